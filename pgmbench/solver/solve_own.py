"""As `solve.py`, for a user's own problem."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from pgmbench.solver.explicit.context import ExplicitContext
from pgmbench.solver.explicit.graph import Graph
from pgmbench.solver.explicit.log import ColumnLog
from pgmbench.solver.explicit.pricing import ColumnPricer, ProblemPricer, RecordedColumns
from pgmbench.solver.explicit.terms import Terms
from pgmbench.solver.jit.signals import signals_between_kernels
from pgmbench.solver.loop import generate
from pgmbench.solver.methods import has_families, load_master
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.own_problem import OwnProblem, RowLimits
from pgmbench.solver.model.records import Column, Recording, Status
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.solve import Solve, start_clock


def prepare_own(problem: OwnProblem, settings: Settings) -> tuple[Solve, list[Graph]]:
    """With the graphs of its families, which the solve adds to."""
    families = has_families(settings.method)
    return _prepare(
        RowLimits.of(problem),
        settings,
        lambda terms, meter: ProblemPricer(problem, terms, meter, settings.columns, families),
    )


def prepare_replay(
    limits: RowLimits, settings: Settings, recording: Recording, graphs: list[Graph]
) -> tuple[Solve, list[Graph]]:
    return _prepare(limits, settings, lambda terms, _: RecordedColumns(recording, graphs, terms))


@signals_between_kernels()
def _prepare(
    limits: RowLimits, settings: Settings, new_pricer: Callable[[Terms, Meter], ColumnPricer]
) -> tuple[Solve, list[Graph]]:
    new_master: Any = load_master(settings.method)
    hard_limit = math.inf if settings.finish_iteration else settings.time_limit
    meter = start_clock(hard_limit, settings.memory_limit, None)
    terms = Terms(limits)
    pricer, log = new_pricer(terms, meter), ColumnLog(limits, terms, meter)

    def work() -> Status:
        with meter.pricing:
            first = pricer.first()
        with meter.rmp:
            master = new_master(ExplicitContext(terms, meter, pricer.graphs))
        return generate(
            master, pricer, meter, log, first, settings.time_limit, settings.max_iterations
        )

    return Solve(meter, log, work, log.entry_of), pricer.graphs


class _Trial:
    """Two rows, and a path that counts in either or both."""

    lower, upper, exact = (1, 1), (1, math.inf), True

    def price(self, duals: Any) -> Iterator[Column]:
        return self.family().cheap_columns(duals)

    def family(self, column: Column | None = None) -> Graph:
        return Graph([0, 0, 1, 1], [1, 1, 2, 2], [2, 1, 2, 1], [0, -1, 1, -1])


def warm_up_own(settings: Settings) -> None:
    """Pay for every first call, without running a user's code."""
    prepare_own(_Trial(), Settings(method=settings.method, columns=2))[0].run()
