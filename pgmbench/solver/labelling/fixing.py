"""Arc fixing by reduced cost.

Feasible duals prove a bound, and a solution costs at least that bound plus the reduced cost of any
one of its routes. So a better solution has only routes whose reduced cost is within the gap, and
an arc that lies on no such route can be forbidden. With the gap as the threshold, those
routes are the ones that pricing looks for, and its labelling finds the paths that lead to them.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pgmbench.solver.jit.kernels import Flags2, Ints, hot_kernel, inlined
from pgmbench.solver.labelling.cells import (
    Guide,
    Scratch,
    blank_scratch,
    extend,
    is_completed,
    locate,
    remember,
)
from pgmbench.solver.labelling.elementary import one_pass
from pgmbench.solver.labelling.labels import LOOKED_AT, TRIED, Labels, Neighbourhoods
from pgmbench.solver.labelling.ng import NgSearch, TooManyLabels
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import FORBIDDEN, Network
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.times import step_of

_TIGHTENINGS, _TIGHT_LABELS = 3, 2.5  # further passes at most, and times as many labels for each
_WORD = 64  # neighbours, which fixing and enumeration keep in one word
_LOOSE = 1.15  # times the gap, below which only a cycle can have put a route


@dataclass(frozen=True)
class WithinGap:
    """Labels from both ends of the routes within a gap. They last until the search's next pass."""

    gap: float
    network: Network  # in the direction of `starts`
    backwards: bool  # whether that is against the direction of driving
    near: Neighbourhoods
    starts: Labels
    ends: Guide


def within_gap(
    ng: NgSearch, prices: Prices, vehicle_type: int, gap: float, most: int, tight: bool = False
) -> WithinGap | None:
    """None if a pass takes over `most` labels.

    The neighbourhoods grow, in steps, to those with which pricing has just ended. An enumeration
    follows every path that the labels seem to complete, so it repays `tight` ones: from both ends
    alike, and with no cycle that makes a route far cheaper than any true one.
    """
    subproblem = prices.raised(gap).subproblem(vehicle_type)
    ng.restart()
    found, symmetric = None, subproblem.network.symmetric
    shares = [(0.0, False), *ng.ramp[symmetric:]]
    try:
        ng.approach(subproblem, most)
        for made in range(len(shares) + _TIGHTENINGS * tight):
            before, grown = ng.labels, made >= len(shares) - 1
            if 0 < made < len(shares):
                ng.regrow(*shares[made])
            if tight and grown:
                least = one_pass(ng, subproblem, _TIGHT_LABELS * most).least
            else:
                least = ng.label(subproblem, most).min()
            if symmetric or made:
                network = subproblem.network.reversed() if ng.forward else subproblem.network
                starts, ends = ng.labels if symmetric else before, ng.guide()
                found = WithinGap(gap, network, ng.forward, ng.near, starts, ends)
            enough = (symmetric or made >= len(shares)) and least > -_LOOSE * gap
            if grown and (enough or ng.near.sizes.max() >= _WORD):
                break
    except TooManyLabels:
        ng.regrow(1)  # for the next search to grow to
        return found if symmetric else None  # the pass has overwritten the older labels
    return found


def unusable_arcs(within: WithinGap, meter: Meter) -> Flags2:
    network, labels = within.network, within.starts.unruled()
    ends = within.ends._replace(labels=within.ends.labels.unruled())
    usable = np.zeros(network.costs.shape, bool)
    usable[:, 0] = labels.cheapest.min(axis=0) + network.into[0] < 0
    scratch = blank_scratch(network, labels, 0)
    meter.interruptibly(partial(_mark, network, within.near, ends, labels, scratch, usable))
    meter.work.add("arc fixing", *scratch.query.tally)
    if network.symmetric:  # a route within the gap is so in both directions
        usable = usable & usable.T
    return np.ascontiguousarray(~usable.T if within.backwards else ~usable)


@inlined
def _is_usable(
    network: Network,
    near: Neighbourhoods,
    ends: Guide,
    labels: Labels,
    scratch: Scratch,
    u: int,
    v: int,
) -> bool:
    """Whether the arc joins some label at u to some label from the other end at v."""
    (steps, nodes), new = labels.cheapest.shape, labels.starts[-1]  # the first free label
    arc, by_time = network.into[v, u] - labels.duals[v], network.times.steps > 0
    for step in range(steps if by_time else steps - network.weights[v]):
        scratch.query.tally[LOOKED_AT] += 1
        reached = step + network.weights[v]
        home = ends.completion[1 if by_time else steps - 1 - reached, v]
        for old in range(labels.starts[step * nodes + u], labels.starts[step * nodes + u + 1]):
            cost = labels.cost[old] + arc
            if cost + home >= 0:
                break
            scratch.query.tally[TRIED] += 1
            if not extend(network, labels, old, v, cost, new):
                continue
            if by_time and cost + ends.completion[step_of(network.times, labels.time[new]), v] >= 0:
                continue
            if remember(near, scratch.position, labels, old, new) and is_completed(
                network, ends, labels, scratch, reached, new, 0.0
            ):
                return True
    return False


@hot_kernel
def _mark(
    network: Network,
    near: Neighbourhoods,
    ends: Guide,
    labels: Labels,
    scratch: Scratch,
    usable: Flags2,
    stop: Ints,
) -> None:
    for v in range(1, len(usable)):
        locate(near, scratch.position, v, True)
        for u in range(len(usable)):
            if u != v and network.into[v, u] < FORBIDDEN and not stop[0]:
                usable[u, v] = _is_usable(network, near, ends, labels, scratch, u, v)
        locate(near, scratch.position, v, False)
