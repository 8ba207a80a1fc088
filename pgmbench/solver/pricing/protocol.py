"""What the loop asks of pricing."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.prices import Prices
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule, Status
from pgmbench.solver.model.rmp import Families, Rmp
from pgmbench.solver.model.routes import Routes


class Pricer(Protocol):
    ending: Status  # what it means when pricing finds nothing

    @property
    def centre(self) -> Duals | None:
        """A guess at the optimal duals, once `first` has been called."""
        ...

    @property
    def lower_bound(self) -> float | None:
        """The best bound on the full LP that has been proven so far."""
        ...

    def prices(self, duals: Duals) -> Prices:
        """The reduced costs of the LP that it prices."""
        ...

    def first(self, rule: FamilyRule) -> Family:
        """The family of the first RMP. With time windows, it may be infeasible or empty."""
        ...

    def price(self, rmp: Rmp, last: bool) -> Families:
        """The families of routes with negative reduced cost, best first.

        With `last`, the run ends after this iteration whatever is found.
        """
        ...


NewPricer = Callable[[Problem, Meter, int, int], Pricer]  # the numbers are the seed and the columns


def seeded(routes: Routes, random: np.random.Generator) -> Families:
    return Families(routes, random.integers(2**31, size=len(routes)))


def first_seeded(routes: Routes, random: np.random.Generator) -> Family:
    """The family of the first route, or with none an empty one."""
    if not len(routes):
        routes = Routes.of_type(np.zeros((1, 1), np.int64))
    return seeded(routes[:1], random)[0]
