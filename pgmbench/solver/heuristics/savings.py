"""A good solution to make the first family from: Clarke and Wright's savings heuristic."""

import numpy as np

from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family

_NEAREST = 40


def savings_family(problem: Problem, meter: Meter) -> Family:
    """Join routes end to start, greatest saving first. They may outnumber a tight fleet.

    A customer who is late alone, and joins no other, is left as a late route. With several types
    they are routes of the envelope, which no real vehicle may be able to drive.
    """
    network, view = problem.network, problem.envelope.view
    tails = problem.nearest[1:, :_NEAREST]
    heads = np.broadcast_to(np.arange(1, len(tails) + 1)[:, None], tails.shape)
    saved = (network.into[0, tails] + network.costs[0, heads] - network.into[heads, tails]).ravel()
    order = np.argsort(-saved, kind="stable")

    meter.check()
    routes = {customer: [customer] for customer in range(1, len(tails) + 1)}
    loads, owner = network.demands.tolist(), list(range(len(tails) + 1))
    joins = tails.ravel()[order].tolist(), heads.ravel()[order].tolist(), saved[order].tolist()
    for tail, head, saving in zip(*joins, strict=True):
        if saving < -view.fixed_cost and len(routes) <= (view.count or len(routes)):
            break
        a, b = owner[tail], owner[head]
        if a == b or loads[a] + loads[b] > network.capacity:
            continue
        first, second = routes[a], routes[b]
        if network.symmetric and first[0] == tail:
            first.reverse()
        if network.symmetric and second[-1] == head:
            second.reverse()
        meet = first[-1] == tail and second[0] == head
        if meet and not (view.clock and view.clock.delay(first + second)):
            first += routes.pop(b)
            loads[a] += loads[b]
            for customer in second:
                owner[customer] = a
    route, *others = map(tuple, routes.values())
    return Family(route, 0, tuple(others))
