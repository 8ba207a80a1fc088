"""The relaxation of a node in branch and cut: the two-index LP, for routes too long to price.

All nodes share one LP, whose capacity cuts hold everywhere. Only the rows of branches are swapped.
"""

from pgmbench.solver.bounds.lagrangian import CutOff
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.tree.branching import undecided
from pgmbench.solver.tree.node import ArcNode, Node
from pgmbench.solver.tree.shared import Shared
from pgmbench.solver.tree.tailing_off import TailingOff
from pgmbench.solver.tree.two_index import TwoIndexLp

_POOR_ROUND, _POOR_ROUNDS = 0.01, 3


class ArcLp:
    def __init__(self, lp: TwoIndexLp, node: ArcNode, shared: Shared):
        self._lp, self._node, self._shared = lp, node, shared
        self._tail = TailingOff(_POOR_ROUND, _POOR_ROUNDS, shared.problem)
        lp.branch_to(node.rows)

    @property
    def bound(self) -> float:
        return max(self._node.bound, self._lp.bound)

    def solve(self) -> None:
        while self._lp.solve():
            self._check()
        self._check()

    def routes(self) -> list[WeightedRoute]:
        """The routes that whole edges form, each in its cheaper direction."""
        view = self._shared.problem.envelope.view
        ways = [(walk, walk[::-1]) for walk in self._lp.whole_walks()[0]]
        return [WeightedRoute(min(both, key=view.cost), 1.0) for both in ways]

    def cut(self) -> bool:
        """A whole solution that is not feasible cannot be branched on, so it is always cut off."""
        tailed_off = self._tail.reached(self._lp.objective, self._shared.incumbent.cutoff)
        if not (self._lp.cut_whole_walks() or (not tailed_off and self._lp.cut(thorough=False))):
            return False
        self.solve()
        return True

    def shortcut(self, waiting: float) -> list[Node]:
        return []

    def branch(self) -> list[Node]:
        lp, shared, node = self._lp, self._shared, self._node
        flow, gap = lp.flow, shared.incumbent.cutoff - self.bound
        chosen = shared.branching.choose(flow, lp.gain, gap, shared.tuning.arc_candidates)
        rows = chosen or undecided(flow, node.rows, (None,))
        return [ArcNode(self.bound, node.depth + 1, node.rows.joined(row)) for row in rows]

    def _check(self) -> None:
        if self.bound > self._shared.incumbent.cutoff:
            raise CutOff
