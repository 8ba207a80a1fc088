"""A second tree, whose nodes are LPs over walks. It bounds a root that pricing cannot solve."""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from pgmbench.solver.bounds.lagrangian import Cutoff
from pgmbench.solver.bounds.walks.master import Relaxation, Start, WalkLp
from pgmbench.solver.bounds.walks.uses import MOST_CUSTOMERS
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rows import Rows
from pgmbench.solver.tree.branching import Branching, Split
from pgmbench.solver.tree.two_index import TwoIndexLp

_VERY_LONG = 40  # stops
# The two-index LP ends once so many rounds have gained this share: as a start, and if urgent.
_TAIL_ROUNDS, _TAIL_GAINS = 10, (2e-3, 1e-4)
_CANDIDATES, _PIVOTS = 20, 40  # of strong branching
_MORE_CLUSTERS = 20  # towns are the sets that matter
_MOST_MEMORY = 0.25  # of the search's, for the open nodes


class WalkTree:
    """The two-index LP comes first. On long routes with no windows it is `urgent`, since it is
    then nearly as strong as the LP over routes, and far quicker.
    """

    def __init__(self, problem: Problem, meter: Meter, cutoff: Cutoff):
        self._problem, self._meter, self._cutoff = problem, meter, cutoff
        instance, network = problem.instance, problem.network
        long = instance.typical_stops >= _VERY_LONG or 2 * network.longest > instance.customers
        self.urgent = long and len(problem.fleet) == 1 and not network.timed

    def bounds(self) -> Iterator[float]:
        """One on all solutions, after each small step."""
        large = self._problem.instance.customers > MOST_CUSTOMERS
        if large and not self.urgent:
            return
        arcs = TwoIndexLp(self._problem, self._meter)
        yield from self._rounds(arcs, _TAIL_GAINS[self.urgent])
        self.urgent = False
        if not large:
            shared = Relaxation(self._problem, self._meter, covering=False)
            yield from _best_first(shared, arcs.bound, _start_from(arcs, shared), self._cutoff)

    def _rounds(self, lp: TwoIndexLp, gain: float) -> Iterator[float]:
        objectives, more = [], True
        while more:
            more = lp.round()
            yield lp.bound
            objectives.append(lp.objective)
            before = objectives[-1 - _TAIL_ROUNDS] if len(objectives) > _TAIL_ROUNDS else -np.inf
            more &= lp.objective - before > gain * self._problem.variable(lp.objective)


def _start_from(arcs: TwoIndexLp, shared: Relaxation) -> Start:
    """No walk is negative at the duals of the two-index LP, so they are a good first centre."""
    duals, rows, of_rows = arcs.duals()
    numbers = shared.constraints.number(rows)
    by_number = np.bincount(numbers, of_rows, shared.constraints.rows.size).astype(float)
    shared.pricer.learn(arcs.flow.walks.nodes)
    shared.pricer.learn(arcs.flow.walks.nodes[:, ::-1])
    fleet = np.zeros(len(shared.problem.fleet))
    return shared.start(Duals(fleet, duals.customers, by_number), rows)


def _best_first(shared: Relaxation, floor: float, root: Start, cutoff: Cutoff) -> Iterator[float]:
    """A node that is not branched on stays among the others, so the least of them is a bound."""
    branching = Branching(shared.problem, shared.meter.work, _MORE_CLUSTERS)
    ages, held = itertools.count(), 0
    nodes: list[tuple[float, int, Start | None]] = [(floor, next(ages), root)]
    while (start := nodes[0][2]) and held < _MOST_MEMORY * shared.meter.memory.allowance:
        bound, lp = heapq.heappop(nodes)[0], WalkLp(shared, start)
        for proven in lp.solve():
            bound = max(bound, proven)
            yield min(bound, nodes[0][0]) if nodes else bound
            if bound > cutoff():
                break
        parent, children = lp.warm_start(), list[Start | None]()
        for row in _branch(lp, branching, cutoff() - bound):
            children.append(parent._replace(rows=parent.rows.joined(row)))
        for child in children or [None]:
            heapq.heappush(nodes, (bound, next(ages), child))
        held += parent.walks.stops.nbytes + 6 * parent.rows.multipliers.nbytes


def _branch(node: WalkLp, branching: Branching, gap: float) -> Split | tuple[()]:
    if gap < 0:
        return ()
    flow, objective = node.lp.fractional().flow, node.lp.columns.optimum().objective

    def gain(row: Rows) -> float:
        return node.lp.estimate(row, _PIVOTS) - objective

    return branching.choose(flow, gain, min(gap, objective), _CANDIDATES) or ()
