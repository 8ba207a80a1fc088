"""A solution with few vehicles under time windows: Solomon's sequential insertion heuristic."""

import numpy as np

from pgmbench.cvrp.instance import Route
from pgmbench.solver.jit.kernels import Floats, Ints
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.times import Times


def inserted_routes(network: Network, meter: Meter) -> list[Route]:
    """Fill one vehicle after another. A customer who cannot be served alone may be left out."""
    routes: list[Route] = []
    waiting, stops = np.arange(1, len(network.demands)), np.zeros(2, np.int64)
    while True:
        meter.check()
        if choice := _best_insertion(network, stops, waiting):
            leg, index = choice
            stops, waiting = np.insert(stops, leg + 1, waiting[index]), np.delete(waiting, index)
        elif len(stops) > 2:
            routes.append(tuple(stops[1:-1].tolist()))
            stops = np.zeros(2, np.int64)
        else:
            return routes


def _best_insertion(network: Network, stops: Ints, waiting: Ints) -> tuple[int, int] | None:
    """The leg and the waiting customer that save the most time over a trip of its own."""
    times, tails, heads = network.times, stops[:-1, None], stops[1:, None]
    sooner, later = _starts(times, stops), -_starts(times.reversed(), stops[::-1])[::-1]
    start = times.starts(sooner[:-1, None], times.travel[tails, waiting], waiting)
    onward = start + times.travel[waiting, heads]
    fits = (start <= times.latest[waiting]) & (onward <= later[1:, None])
    fits &= network.demands[waiting] <= network.capacity - network.demands[stops].sum()
    if not fits.any():
        return None
    legs, indices = np.nonzero(fits)
    customers = waiting[indices]
    if len(stops) == 2:  # begin with the most urgent
        best = times.latest[customers].argmin()
    else:
        tail, head, distances = stops[legs], stops[legs + 1], network.costs
        detour = distances[tail, customers] + distances[customers, head] - distances[tail, head]
        best = (detour - distances[0, customers]).argmin()
    return int(legs[best]), int(indices[best])


def _starts(times: Times, stops: Ints) -> Floats:
    starts = times.earliest[stops]
    for k in range(1, len(stops)):
        starts[k] = times.starts(starts[k - 1], times.travel[stops[k - 1], stops[k]], stops[k])
    return starts
