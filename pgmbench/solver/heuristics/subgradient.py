"""Good duals without an LP, by subgradient ascent on a Lagrangian estimate of the LP's value."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Ints, kernel
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.network import FORBIDDEN
from pgmbench.solver.model.paths import Paths, priced
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes, widened

_FIRST_STEP, _LAST_STEP = 0.15, 0.004  # as shares of the duals' norm
_SHORT_STEPS = 0.01, 0.001
_MOMENTUM = 0.6
_NO_RATE = 1e20  # only a route with a forbidden arc has more


@dataclass(frozen=True)
class Step:
    estimate: float  # proves nothing, since only the routes found are looked at
    duals: Duals
    routes: Routes  # that were found, without the columns of `stops` that none of them needs


def ascend(
    problem: Problem, search: Callable[[Prices], Paths], rounds: int, start: Duals | None = None
) -> Iterator[Step]:
    """`search` returns a good route that ends at each customer, whether negative or not.

    From a `start` that is already good, it takes only short steps.
    """
    network = problem.network
    weights = network.weights
    duals = (network.costs[0] + network.into[0]) * weights / (len(network.lightest) - 1)
    if network.times.steps:  # load says little, so every customer counts alike
        weights = np.sign(weights)
        possible = network.times.travel_into < np.inf
        arcs = network.into.min(axis=1, where=possible, initial=network.into.max())
        duals = weights * (arcs + (network.costs[0] + network.into[0]) / network.longest)
    direction, ends = np.zeros(len(duals)), (_FIRST_STEP, _LAST_STEP)
    if start is not None:
        duals, ends = start.customers, _SHORT_STEPS
    for length in np.geomspace(*ends, rounds) * np.linalg.norm(duals):
        paths = search(problem.prices(problem.duals_of(duals)))
        shares, slope = _shares(paths, weights)
        stops = paths.stops[1:, : paths.stops.argmin(axis=1).max() + 1].copy()
        feasible = problem.duals_of(np.maximum(duals + shares, 0))
        yield Step(float((duals + shares).sum()), feasible, Routes(stops, paths.vehicle_type[1:]))
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * slope / (np.linalg.norm(slope) or 1)
        duals = duals + length * direction + weights * (shares.sum() / weights.sum())


def settled_routes(problem: Problem, steps: Sequence[Step], count: int) -> Routes:
    """The routes of an ascent's later rounds that are best for its last duals, best first."""
    later = [step.routes for step in steps[len(steps) * 3 // 8 :]]
    width = max(found.stops.shape[1] for found in later)
    routes = Routes.joined(*(Routes(widened(r.stops, width), r.vehicle_type) for r in later))
    costs, distinct = np.unique(priced(routes, problem.prices(steps[-1].duals)), return_index=True)
    # A search may find nothing, or only a route that its vehicle cannot drive.
    best = routes[distinct[(routes.stops[distinct, 0] > 0) & (costs < FORBIDDEN)][:count]]
    return Routes(widened(best.stops, problem.network.longest + 1), best.vehicle_type)


@kernel
def _shares(paths: Paths, weights: Ints) -> tuple[Floats, Floats]:
    """Give each customer its share, by weight, of the reduced cost of its best route.

    Returns the shares, and how far those routes fall short of covering each customer once.
    """
    nodes, rows = len(weights), len(paths.stops)
    rate, best, total = np.full(nodes, _NO_RATE), np.zeros(nodes, np.int64), np.zeros(rows)
    for row in range(1, rows):
        for v in paths.stops[row]:
            total[row] += weights[v]
        for v in paths.stops[row]:
            if v != 0 and paths.reduced_cost[row] / total[row] < rate[v]:
                rate[v], best[v] = paths.reduced_cost[row] / total[row], row
    shares, slope = np.zeros(nodes), np.ones(nodes)
    for u in range(1, nodes):
        if best[u] != 0:
            shares[u] = rate[u] * weights[u]
            for v in paths.stops[best[u]]:
                slope[v] -= weights[u] / total[best[u]]
    slope[0] = 0
    return shares, slope
