"""Feasible duals from any others (Christofides, Mingozzi and Toth, 1981).

Each customer takes a share, by weight, of the reduced cost of the route through it that is best for
its weight. The shares of any route's customers then add up to at most its reduced cost.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.bounds.ascent.table import DEPOT, ITSELF, Table
from pgmbench.solver.jit.kernels import Floats, Ints, hot_kernel, inlined
from pgmbench.solver.jit.vector import fmin

_MOST_RATES = 8  # tried for a customer; two or three nearly always find the least


class Shares(NamedTuple):
    share: Floats
    visits: Floats  # by the customers' best routes, each driven as often as its customer's share
    routes: Floats  # how often that is


@inlined
def _best_pair(
    out: Table, back: Table, v: int, customers: int, own: int, rate: float, least_back: Floats
) -> tuple[float, int, int]:
    """The two labels at v that fit together at the least cost, less `rate` a unit of weight."""
    width, limit, timed = out.width, len(least_back) - 1, len(out.time) > 0
    level, least = customers * width, np.inf
    for weight in range(own, limit + 1):
        least = fmin(least, back.cost[weight * level + v * width] - rate * weight)
        least_back[weight] = least
    least, pair = np.inf, (DEPOT, DEPOT)
    for weight in range(own, limit + 1):
        for one in range(weight * level + v * width, weight * level + (v + 1) * width):
            cost, rest = out.cost[one] - rate * weight, limit + own - weight
            if cost + least_back[rest] >= least:
                break
            while rest >= own and cost + least_back[rest] < least:
                for other in range(rest * level + v * width, rest * level + (v + 1) * width):
                    both = cost + (back.cost[other] - rate * rest)
                    if both >= least:
                        break
                    late = timed and out.time[one] > -back.time[other]
                    if out.memory[one] & back.memory[other] == ITSELF and not late:
                        least, pair = both, (one, other)
                rest -= 1
    return least, pair[0], pair[1]


@inlined
def _visit(table: Table, label: int, amount: float, visits: Floats) -> None:
    while table.parent[label] != DEPOT:
        label = table.parent[label]
        visits[label // table.width % len(visits)] += amount


@hot_kernel
def share_out(
    out: Table, back: Table, duals: Floats, weights: Ints, work: Floats, found: Shares
) -> None:
    """Dinkelbach's method finds each least ratio. `work` has an entry for each weight."""
    customers, rate = len(duals), 0.0  # the last customer's rate is a good first guess
    for v in range(customers):
        own = weights[v]
        for attempt in range(_MOST_RATES):
            least, one, other = _best_pair(out, back, v, customers, own, rate, work)
            if one == DEPOT:  # no route serves v, so any dual is feasible
                break
            least += duals[v] + rate * own  # both labels count v
            # This holds at any rate, since v makes up for all that a route through it lacks.
            found.share[v] = rate * own + min(least, 0.0)
            total = one // (customers * out.width) + other // (customers * out.width) - own
            rate += least / total
            if attempt == _MOST_RATES - 1 or abs(least) <= 1e-9 * (duals[v] + abs(rate) * own):
                found.routes[v] = own / total
                found.visits[v] += own / total
                _visit(out, one, own / total, found.visits)
                _visit(back, other, own / total, found.visits)
                break
