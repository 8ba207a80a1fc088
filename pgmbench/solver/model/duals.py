"""The duals of a master LP."""

from dataclasses import dataclass, field

import numpy as np

from pgmbench.solver.jit.kernels import Floats

_NO_ROWS = np.zeros(0)


@dataclass(frozen=True, eq=False, slots=True)
class Duals:
    """A user's own problem has no fleet and no customers, so all its duals are in `rows`."""

    vehicles: Floats  # of the limit on each type; not positive
    customers: Floats  # by node, so the depot's entry is 0
    rows: Floats = field(default_factory=lambda: _NO_ROWS)  # of cuts and branches, by their numbers

    @classmethod
    def from_nodes(cls, duals: Floats) -> "Duals":
        """The inverse of `by_node`, for one vehicle type."""
        customers = duals.copy()
        customers[0] = 0
        return cls(duals[:1], customers)

    @classmethod
    def of_rows(cls, rows: Floats) -> "Duals":
        return cls(_NO_ROWS, _NO_ROWS, rows)

    def by_node(self, vehicle_type: int = 0) -> Floats:
        """As the kernels and a user's master have them: the fleet's dual is the depot's."""
        duals = self.customers.copy()
        duals[0] = self.vehicles[vehicle_type]
        return duals

    @property
    def largest(self) -> float:
        return float(np.abs(np.concatenate([self.vehicles, self.customers, self.rows])).max())

    def clipped(self) -> "Duals":
        """Those of the set-cover LP may have the wrong sign, by its tolerance."""
        return Duals(np.minimum(self.vehicles, 0.0), np.maximum(self.customers, 0.0), self.rows)

    def blended(self, share: float, other: "Duals") -> "Duals":
        """This share of these duals, and the rest of the others, which may have more rows."""
        vehicles = share * self.vehicles + (1 - share) * other.vehicles
        rows = (1 - share) * other.rows
        rows[: len(self.rows)] += share * self.rows
        return Duals(vehicles, share * self.customers + (1 - share) * other.customers, rows)

    def moves_from(self, other: "Duals") -> Floats:
        """How far each of the fleet's and the customers' duals is from the other's."""
        moves: Floats = np.concatenate(
            [self.vehicles - other.vehicles, self.customers - other.customers]
        )
        return np.abs(moves)
