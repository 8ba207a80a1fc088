"""Each node's nearest customers: by cost, or with windows by time."""

from collections.abc import Callable

import numpy as np

from pgmbench.cvrp.distances import row_blocks
from pgmbench.solver.jit.kernels import Floats2, Ints2
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.scans import nearest_customers
from pgmbench.solver.model.times import Times

NEAREST = 64
_WAIT = 0.2  # the share of a wait that counts as distance


def nearest_of(
    network: Network, and_back: bool, check: Callable[[], None], count: int = NEAREST
) -> Ints2:
    """By the arc into the node, or by that and the arc back. `check` is called now and then."""
    nodes, times, found = len(network.demands), network.times, []
    for rows in row_blocks(nodes):
        check()
        arcs = _in_time(times, rows) if network.timed else network.into[rows]
        if and_back and network.timed:
            arcs += _in_time(times.reversed(), rows)
        found.append(nearest_customers(arcs, rows.start, min(count, nodes - 2)))
    return np.concatenate(found)


def _in_time(times: Times, heads: slice) -> Floats2:
    """The time of each arc into these nodes, with a share of any wait. Impossible arcs are last."""
    waits = times.earliest[heads, None] - times.latest - times.travel_into[heads]
    arcs: Floats2 = times.travel_into[heads] + _WAIT * waits.clip(min=0)
    return arcs.clip(max=1e300)
