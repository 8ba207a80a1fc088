"""What a worker does for a user's own problem. Only such a job loads these kernels."""

import io
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace
from scipy.sparse import csr_array

from pgmbench.bench.execution.job import Built, Ended, Event, Job, Solved
from pgmbench.bench.execution.work import LpWork, Work
from pgmbench.bench.problems import made_from
from pgmbench.solver.explicit.graph import Graph
from pgmbench.solver.explicit.passes import SINK
from pgmbench.solver.model.records import Iteration, PricedColumn, Result
from pgmbench.solver.solve import Solve, load_kernels
from pgmbench.solver.solve_own import prepare_own, prepare_replay, warm_up_own


def load_own_work(job: Job) -> Callable[[], Work]:
    settings, recording, limits = job.settings, job.recording, job.instance.limits
    assert settings.problem and limits
    load_kernels([(settings, False)], cores=1)  # others may be timing runs
    warm_up_own(settings)
    if recording:
        graphs = [*map(unpack_graph, recording.graphs)]
        prepare = partial(prepare_replay, limits, settings, recording, graphs)
    else:
        with tempfile.TemporaryDirectory() as folder:
            problem = made_from(settings.problem, job.instance, Path(folder))
        prepare = partial(prepare_own, problem, settings)
    return lambda: _OwnWork(*prepare(), job.trace)


class _OwnWork(LpWork):
    """It sends no column's `data`, which may be anything."""

    def __init__(self, solve: Solve, graphs: list[Graph], traced: bool):
        super().__init__(solve, True, traced)
        self._graphs, self._sent = graphs, 0

    def _send_row(
        self, send: Callable[[Event], None], row: Iteration, new: Sequence[PricedColumn]
    ) -> None:
        for graph in self._graphs[self._sent : row.families]:
            with self.meter.clock.standing_still():
                began, content = time.perf_counter(), pack_graph(graph)
                paused_s = self.meter.clock.paused_s + time.perf_counter() - began
                send(Built(content, paused_s))
            self._sent += 1
        send(Solved(row, [], [PricedColumn(each.column.bare(), each.graph) for each in new]))

    def _ended(self, result: Result) -> Ended:
        if solution := result.solution:
            bare = [replace(used, column=used.column.bare()) for used in solution.columns]
            result = replace(result, solution=replace(solution, columns=bare))
        return Ended(result)


def pack_graph(graph: Graph) -> bytes:
    """The edges that lie on a path, with the sink as the highest vertex again."""
    tails, heads, (costs, starts, rows, values), vertices = graph.dag
    heads, file = np.where(heads == SINK, vertices, heads), io.BytesIO()
    np.savez_compressed(
        file, tails=tails, heads=heads, costs=costs, starts=starts, rows=rows, values=values
    )
    return file.getvalue()


def unpack_graph(content: bytes) -> Graph:
    with np.load(io.BytesIO(content), allow_pickle=False) as file:
        starts, rows = file["starts"], file["rows"]
        shape = len(starts) - 1, rows.max(initial=0) + 1
        matrix = csr_array((file["values"], rows, starts), shape)
        matrix.check_format()  # the kernels trust its indices
        return Graph(file["tails"], file["heads"], file["costs"], matrix)
