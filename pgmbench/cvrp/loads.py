"""What a vehicle has on board: it leaves with all its deliveries, and brings its pickups home."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Amounts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Loads:
    """In whole numbers, each kind in a unit of its own. A depot's rows are zero."""

    deliveries: Amounts  # [node, kind]
    pickups: Amounts  # [node, kind]
    capacities: Amounts  # [kind]

    def on_board(self, route: Sequence[int]) -> Amounts:
        """[leg, kind]: on leaving the depot, and then each stop."""
        stops = [0, *route]
        changes = (self.pickups[stops] - self.deliveries[stops]).cumsum(axis=0)
        return np.asarray(self.deliveries[stops].sum(axis=0) + changes)

    def fit(self, route: Sequence[int]) -> bool:
        return bool((self.on_board(route) <= self.capacities).all())

    def fit_alone(self) -> NDArray[np.bool]:
        """By node."""
        return np.asarray((np.maximum(self.deliveries, self.pickups) <= self.capacities).all(1))
