"""Where the paths of an enumeration, from the two ends of a route, meet."""

import numpy as np

from pgmbench.solver.labelling.fixing import WithinGap

_MOVE = 0.025  # of the day or the capacity, for e times as many paths from one end


class Middles:
    """For each vehicle type, a time or a load as it is driven.

    Paths multiply with every stop, so it moves towards the end that had more of them last time.
    """

    def __init__(self) -> None:
        self._driven: dict[int, float] = {}

    def of(self, within: WithinGap) -> float:
        """As the `starts` of these labels count."""
        if within.network.symmetric:  # the same paths then serve both ends
            return within.network.capacity / 2
        if (driven := self._driven.get(within.network.vehicle_type)) is not None:
            return _turned(within, driven)
        if not within.network.times.steps:
            return within.network.capacity / 2
        out, home = (each.time[: each.starts[-1]] for each in (within.starts, within.ends.labels))
        return float(np.median(np.append(out, -home)))

    def balance(self, within: WithinGap, paths: list[int]) -> None:
        network, times = within.network, within.network.times
        if len(paths) > 1 and not network.symmetric:
            span = times.latest[0] - times.earliest[0] if times.steps else network.capacity
            move = _MOVE * span * np.clip(np.log(paths[1] / paths[0]), -2, 2)
            self._driven[network.vehicle_type] = _turned(within, float(self.of(within) + move))


def _turned(within: WithinGap, middle: float) -> float:
    if not within.backwards:
        return middle
    return -middle if within.network.times.steps else within.network.capacity - middle
