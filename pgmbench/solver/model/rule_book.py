"""An instance's further rules as arrays, and what they charge whole routes."""

from collections.abc import Sequence

import numpy as np

from pgmbench.cvrp.views import TypeView
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints2, hot_kernel, with_rules
from pgmbench.solver.model.network import FORBIDDEN, Network, travel_of
from pgmbench.solver.model.rules import (
    DEPARTURE,
    LATEST,
    NO_LIMIT,
    PAID,
    RuleBook,
    Rules,
    extends,
)


def rule_book(views: Sequence[TypeView]) -> RuleBook:
    """A view with no loads, as that of leaving a customer out, has no limit on them."""
    first, nodes = views[0].loads, len(views[0].demands)
    loads = np.array([first.deliveries, first.pickups], float) if first else np.zeros((2, nodes, 0))
    unlimited = np.full(loads.shape[2], NO_LIMIT)
    capacities = np.array([view.loads.capacities if view.loads else unlimited for view in views])
    weights = max(views[0].demands.sum(), 1) / loads.sum(axis=1).max(axis=0).clip(1)
    rows = [row for view in views for row in _times(view)]
    times = (np.array([row[part] for row in rows]) for part in range(3))
    return RuleBook(loads, capacities.astype(float), weights, *times)


def _times(view: TypeView) -> list[tuple[Floats, Floats, Floats]]:
    """The windows and the terms, forwards and backwards. All zeros mean that nobody waits."""
    clock = view.clock
    if not clock or (not view.wait_cost and clock.longest == np.inf):
        never = np.zeros(len(view.demands))
        return [(never, never, np.array([0, 0, 0, NO_LIMIT]))] * 2
    leaves, ends = min(clock.last_start, clock.closes[0]), max(clock.first_end, clock.opens[0])
    rows = []
    for opens, closes, departure, end in (
        (clock.opens, clock.closes, leaves, ends),
        (-clock.closes, -clock.opens, -ends, -leaves),
    ):
        opens = np.append(end, opens[1:])
        limits = view.wait_cost / clock.scale, min(clock.longest, NO_LIMIT)
        rows.append((opens, closes, np.array([departure, opens[view.serves].max(), *limits])))
    return rows


def fees_of(rules: Rules, network: Network, stops: Ints2) -> Floats:
    """What each route pays for waiting, or `FORBIDDEN` if it breaks one of these rules."""
    fees, segment = np.empty(len(stops)), np.empty((1, PAID + 1 + 2 * len(rules.capacities)))
    _fees(rules, network, stops, segment, fees)
    return fees


@with_rules
@hot_kernel
def _fees(rules: Rules, network: Network, stops: Ints2, segment: Floats2, fees: Floats) -> None:
    for route in range(len(stops)):
        segment[0] = 0.0
        segment[0, LATEST], last, kept = rules.terms[DEPARTURE], 0, True
        for v in stops[route]:
            kept &= extends(rules, segment, 0, 0, v, travel_of(network, last, v))
            last = v
            if v == 0:
                break
        fees[route] = segment[0, PAID] if kept else FORBIDDEN
