"""The exact search over elementary routes, by decremental state-space relaxation.

Each pass solves an ng-route relaxation. If its best routes repeat customers, neighbourhoods grow
to forbid those cycles. A pass keeps only what lay on a negative route of the one before, so the
late passes, whose neighbourhoods are large, are cheap all the same.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Ints, inlined, kernel
from pgmbench.solver.labelling.labels import Labels, Neighbourhoods
from pgmbench.solver.labelling.ng import NgSearch, TooManyLabels
from pgmbench.solver.model.network import FORBIDDEN, Network
from pgmbench.solver.model.paths import Paths, blank_paths, finish_trace
from pgmbench.solver.model.prices import Subproblem
from pgmbench.solver.model.rule_book import fees_of

_MENDED = 15  # the most routes whose cycles one pass forbids
_EXAMINED = 100_000  # of its negative routes


class Pass(NamedTuple):
    least: float  # no route has a lower reduced cost
    best: Ints  # labels that close to negative ng-routes, cheapest first
    costs: Floats  # of those routes
    found: Paths  # the elementary ones among them

    @property
    def exact(self) -> bool:
        return bool(self.found.reduced_cost.min(initial=0.0) <= self.least)


def passes(ng: NgSearch, subproblem: Subproblem) -> Iterator[Pass]:
    """Go on with a search until its best route is elementary."""
    while not (last := one_pass(ng, subproblem)).exact:
        yield last
    yield last


def one_pass(ng: NgSearch, subproblem: Subproblem, most: float = np.inf) -> Pass:
    closed = ng.label(subproblem, most)
    best = np.flatnonzero(closed < 0)
    if len(best) > _EXAMINED:
        best = best[closed[best].argpartition(_EXAMINED)[:_EXAMINED]]
    best = best[closed[best].argsort(kind="stable")]
    network, labels = subproblem.network, ng.labels.unruled()
    found = blank_paths(network, 0.0)
    count, overfull = _harvest(network, labels, best, closed, ng.forward, ng.near, found)
    kept = np.arange(count)
    if ng.rules and not ng.with_loads:
        kept = kept[fees_of(ng.rules, network, found.stops[:count]) < FORBIDDEN]
        overfull |= bool(count and 0 not in kept and found.reduced_cost[0] == closed[best[0]])
    ng.with_loads |= overfull
    return Pass(float(closed.min()), best, closed[best], found.take(kept))


def pass_within(ng: NgSearch, subproblem: Subproblem, labels: float) -> Pass | None:
    """The next pass, unless it needs more labels than this. Then nothing changes."""
    try:
        return one_pass(ng, subproblem, labels)
    except TooManyLabels:
        return None


@inlined
def _admit(near: Neighbourhoods, v: int, customer: int) -> bool:
    """Put a customer in v's neighbourhood. Returns whether that changed it."""
    for i in range(near.sizes[v]):
        if near.members[v, i] == customer:
            return False
    if near.sizes[v] == near.members.shape[1]:  # the next pass makes room
        return False
    near.members[v, near.sizes[v]] = customer
    near.sizes[v] += 1
    return True


@kernel
def _harvest(
    network: Network,
    labels: Labels,
    best: Ints,
    closed: Floats,
    forward: bool,
    near: Neighbourhoods,
    found: Paths,
) -> tuple[int, bool]:
    """Keep the elementary routes among these labels, and forbid the cycles of the best others.

    Those are taken one for each last stop, so that they differ. Returns the number kept, and
    whether the best is elementary but above the capacity, as it may be if the pass ignored loads.
    """
    nodes = len(near.sizes)
    walk = np.empty(len(labels.cheapest), np.int64)
    seen_by, seen_at = np.full(nodes, -1), np.zeros(nodes, np.int64)
    mended, cyclic, kept = np.zeros(nodes, np.int64), 0, 0
    overfull = False
    for end in best:
        mend = cyclic < _MENDED and not mended[labels.node[end]]
        label, count, load, elementary, grown = end, 0, 0, True, False
        while label != 0 and (elementary or mend):
            v = labels.node[label]
            if seen_by[v] == end:
                elementary = False
                for between in walk[seen_at[v] + 1 : count if mend else 0]:
                    grown |= _admit(near, between, v)
            walk[count], seen_by[v], seen_at[v] = v, end, count
            label, count, load = labels.parent[label], count + 1, load + network.demands[v]
        if elementary and load > network.capacity:
            overfull |= end == best[0]
        elif elementary and kept < nodes:
            found.reduced_cost[kept] = closed[end]
            for i in range(count):
                found.stops[kept, i] = walk[i if forward else count - 1 - i]
            finish_trace(found.stops[kept], count)
            kept += 1
        elif grown:
            mended[labels.node[end]], cyclic = 1, cyclic + 1
    return kept, overfull
