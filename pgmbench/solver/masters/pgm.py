"""`pgm`: Algorithm 3, tuned. It keeps one warm model and adds many paths a round."""

from collections.abc import Callable, Sequence
from typing import Protocol

from pgmbench.solver.lp import Optimum
from pgmbench.solver.masters.edge_lp import EdgeLp
from pgmbench.solver.masters.protocol import Context
from pgmbench.solver.paths import Paths, best_spread
from pgmbench.solver.records import Family, RmpSolution
from pgmbench.solver.sweep.families import FamilySweep


class PartialLp(Protocol):
    """The RMP over the paths that it has been given, less those that it has shed."""

    def add(self, paths: Paths) -> None: ...
    def solve(self) -> Optimum: ...
    def shed(self, optimum: Optimum) -> object: ...
    def solution(self, optimum: Optimum) -> RmpSolution: ...


class TunedPgm:
    partial_lp: Callable[[Context], PartialLp] = EdgeLp
    overlap = 2.0  # see best_spread; each path brings its own rows, so near repeats do not pay
    opening = 2  # paths a customer in the first LP

    def __init__(self, context: Context):
        self._context = context
        self._families = FamilySweep(context.problem, context.meter)
        self._lp = self.partial_lp(context)
        self._optimum: Optimum | None = None

    def solve(self, new_families: Sequence[Family]) -> RmpSolution:
        orderings = [self._context.ordering(family) for family in new_families]
        customers, mu = self._context.instance.customers, self._context.meter.mu
        with mu:
            if self._optimum is None:
                paths = self._families.open(orderings, self.opening * customers)
            else:  # the old families hold nothing negative for the last duals
                paths = self._families.extend(orderings, self._optimum.duals)
                paths = best_spread(paths, customers, self.overlap)
        while self._optimum is None or len(paths.stops):
            if self._optimum is not None:
                self._lp.shed(self._optimum)
            self._lp.add(paths)
            previous, self._optimum = self._optimum, self._lp.solve()
            if previous and not self._optimum.iterations:  # negative only by rounding error
                break
            with mu:
                paths = self._families.negative_paths(self._optimum.duals)
                paths = best_spread(paths, customers, self.overlap)
        return self._lp.solution(self._optimum)
