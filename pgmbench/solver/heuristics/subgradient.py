"""Good duals without an LP, by subgradient ascent on a Lagrangian estimate of the LP's value."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Ints, Ints2, kernel
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.paths import Paths, first_family_paths, reduced_costs

_FIRST_STEP, _LAST_STEP = 0.15, 0.004  # as shares of the duals' norm
_SHORT_STEPS = 0.01, 0.001
_MOMENTUM = 0.6


@dataclass(frozen=True)
class Step:
    estimate: float  # proves nothing, since only the routes found are looked at
    duals: Floats
    stops: Ints2  # of the routes found, without the columns that none of them needs


def ascend(
    network: Network, search: Callable[[Floats], Paths], rounds: int, start: Floats | None = None
) -> Iterator[Step]:
    """`search` returns a good route that ends at each customer, whether negative or not.

    From a `start` that is already good, it takes only short steps.
    """
    weights = network.weights
    duals = (network.costs[0] + network.into[0]) * weights / (len(network.lightest) - 1)
    if network.times.steps:  # load says little, so every customer counts alike
        weights = np.sign(weights)
        possible = network.times.travel_into < np.inf
        arcs = network.into.min(axis=1, where=possible, initial=network.into.max())
        duals = weights * (arcs + (network.costs[0] + network.into[0]) / network.longest)
    direction, ends = np.zeros(len(duals)), (_FIRST_STEP, _LAST_STEP)
    if start is not None:
        duals, ends = np.append(0, start[1:]), _SHORT_STEPS
    for length in np.geomspace(*ends, rounds) * np.linalg.norm(duals):
        paths = search(duals)
        shares, slope = _shares(paths, weights)
        stops = paths.stops[1:, : paths.stops.argmin(axis=1).max() + 1].copy()
        yield Step(float((duals + shares).sum()), np.maximum(duals + shares, 0), stops)
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * slope / (np.linalg.norm(slope) or 1)
        duals = duals + length * direction + weights * (shares.sum() / weights.sum())


def settled_routes(network: Network, steps: Sequence[Step], count: int) -> Paths:
    """The routes of an ascent's later rounds that are best for its last duals, best first."""
    later = [step.stops for step in steps[len(steps) * 3 // 8 :]]
    width = max(stops.shape[1] for stops in later)
    stops = np.concatenate([_widened(stops, width) for stops in later])
    _, distinct = np.unique(reduced_costs(stops, network.costs, steps[-1].duals), return_index=True)
    distinct = distinct[stops[distinct, 0] > 0]  # with windows, a search may find nothing
    return first_family_paths(_widened(stops[distinct[:count]], network.longest + 1))


def _widened(stops: Ints2, width: int) -> Ints2:
    wide = np.zeros((len(stops), width), np.int64)
    wide[:, : stops.shape[1]] = stops
    return wide


@kernel
def _shares(paths: Paths, weights: Ints) -> tuple[Floats, Floats]:
    """Give each customer its share, by weight, of the reduced cost of its best route.

    Returns the shares, and how far those routes fall short of covering each customer once.
    """
    nodes = len(weights)
    rate, best, total = np.full(nodes, np.inf), np.zeros(nodes, np.int64), np.zeros(nodes)
    for row in range(1, nodes):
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
