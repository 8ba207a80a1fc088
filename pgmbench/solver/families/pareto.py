"""Sweep one family over its undominated loads only, so that any capacity is affordable.

With time windows, the start of service is a second resource beside the load.
"""

from pgmbench.solver.families.fronts import (
    DONE,
    NO_ROOM,
    Fronts,
    begin_sweep,
    blank_fronts,
    close,
    enter_front,
    list_arcs,
    reach,
)
from pgmbench.solver.families.timed_fronts import sweep_in_time
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, hot_kernel
from pgmbench.solver.labelling.completion import completion_bounds, no_completion
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.paths import Paths
from pgmbench.solver.model.times import without_windows


class ParetoSweep:
    def __init__(self, network: Network, meter: Meter):
        self._network, self._meter = network, meter
        self._fronts = blank_fronts(network, 1024)

    def improve(
        self, found: Paths, ordering: Ints, duals: Floats, completion: Floats2, family: int = 0
    ) -> None:
        """Improve `found` with the family's best path that ends at each customer.

        With time, comparing loads too makes for many times the labels, so the first try does not.
        Its paths may then not be the best, but it finds some if any is below the threshold.
        """
        network, by_load = self._network, False
        while True:
            fronts = self._fronts
            if network.timed:
                outcome = sweep_in_time(network, ordering, duals, by_load, fronts, found, family)
            else:
                outcome = _sweep_by_load(
                    network, ordering, duals, completion, fronts, found, family
                )
            if outcome == NO_ROOM:
                self._meter.check()
                self._fronts = blank_fronts(network, 4 * len(fronts.node))
            elif outcome == DONE or by_load:
                return
            else:
                by_load = True

    def completion(self, duals: Floats) -> Floats2:
        """Bounds for `improve`. With time it finds stronger ones for itself, in each family."""
        if self._network.timed:
            return no_completion(self._network)
        return completion_bounds(self._network, duals, self._meter)


@without_windows
@hot_kernel
def _sweep_by_load(
    network: Network,
    ordering: Ints,
    duals: Floats,
    completion: Floats2,
    fronts: Fronts,
    found: Paths,
    family: int,
) -> int:
    threshold = found.reduced_cost[0]  # no route ends at the depot, so its row never changes
    size = begin_sweep(fronts, duals)
    for position, v in enumerate(ordering, 1):
        list_arcs(network, ordering, duals, fronts, position)
        first, size = size, reach(network, fronts, completion, threshold, position, v, size)
        if size < 0:
            return NO_ROOM
        enter_front(fronts, position, v, first, size)
        if size > first:
            close(network, fronts, size - 1, found, family)
    return DONE
