"""`pgm-paths`: Algorithm 3, tuned, with each path as one column, so that there are no flow rows."""

from typing import Annotated

from msgspec import Meta

from pgmbench.solver.context import AnyContext
from pgmbench.solver.lp.highs import Optimum
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.protocol import NewFamilies
from pgmbench.solver.routing.sweeps import sweeps_of

PathsARound = Annotated[
    Annotated[int, Meta(ge=1, le=2**62)] | None,
    Meta(description="The most paths that a round adds. With None, one for each row."),
]
RemoveEdges = Annotated[bool, Meta(description="Shed unused columns when the LP has grown.")]


class PathPgm:
    """It keeps one warm model, and adds many paths a round."""

    def __init__(
        self, context: AnyContext, *, paths: PathsARound = None, remove_edges: RemoveEdges = True
    ):
        self._meter, self._most_paths, self._remove_edges = context.meter, paths, remove_edges
        self._sweeps = sweeps_of(context)
        self._lp = self._sweeps.path_lp
        self._optimum: Optimum | None = None

    def solve(self, new_families: NewFamilies) -> Rmp:
        sweeps, lp, optimum = self._sweeps, self._lp, self._optimum
        sweeps.add(new_families)
        if optimum is None:
            with self._meter.mu:
                paths = sweeps.guess()
            lp.add(paths)
        if optimum is None or not new_families:
            optimum = lp.solve()
        while True:
            with self._meter.mu:
                paths = sweeps.negative_paths(optimum.duals, self._most_paths, lp.overlap)
            if paths is None:
                break
            if self._remove_edges:
                lp.shed(optimum)
            lp.add(paths)
            before, optimum = optimum, lp.solve()
            if sweeps.unmoved(before.duals, optimum.duals):
                break  # the paths were negative only by rounding error
        self._optimum = optimum
        return lp.solution(optimum)
