"""What a master and pricing hand each other: a solved RMP, and the families of priced routes."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar, overload

from pgmbench.solver.jit.kernels import Ints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.records import Family, WeightedColumn, WeightedRoute
from pgmbench.solver.model.routes import Routes, TypedRoute

_T = TypeVar("_T")


@dataclass(frozen=True)
class Rmp:
    """A master's answer. The public `RmpSolution` is its form for one vehicle type and no cuts.

    A master that is *stabilised* has pricing look at a `separation` point, and not its duals. The
    run does not end if nothing is found there: the master is asked again, with no new families.
    So it must in the end answer with no such point.
    """

    objective: float
    duals: Duals
    routes: Callable[[], Sequence[WeightedRoute]]
    separation: Duals | None = None
    dual_error: float = 0.0  # how far below zero these duals put one of the LP's own columns
    columns: Callable[[], list[WeightedColumn]] = list  # of a user's own problem, for `routes`

    @property
    def duals_to_price(self) -> Duals:
        return self.separation or self.duals


class Priced(Sequence[_T]):
    """The families of the columns that one pricing has found, best first."""

    @abstractmethod
    def identities(self) -> Sequence[Hashable]:
        """Equal columns have equal ones."""


class Families(Priced[Family]):
    """Each becomes a `Family` only when it is asked for, since some masters need just `routes`."""

    def __init__(self, routes: Routes, seeds: Ints | list[int]):
        self.routes, self._seeds = routes, seeds

    @classmethod
    def of(cls, families: Sequence[Family], network: Network) -> "Families":
        if isinstance(families, Families):
            return families
        routes = [TypedRoute(family.route, family.vehicle_type) for family in families]
        made = cls(Routes.of(routes, network), [family.seed for family in families])
        made._listed = list(families)
        return made

    @cached_property
    def _listed(self) -> list[Family]:
        pairs = zip(self.routes.listed(), self._seeds, strict=True)
        return [Family(route.customers, int(seed), (), route.vehicle_type) for route, seed in pairs]

    def identities(self) -> list[bytes]:
        return self.routes.identities()

    def __len__(self) -> int:
        return len(self._seeds)

    def __iter__(self) -> Iterator[Family]:
        return iter(self._listed)

    @overload
    def __getitem__(self, index: int) -> Family: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Family]: ...
    def __getitem__(self, index: int | slice) -> Family | Sequence[Family]:
        return self._listed[index]


Ordered = Callable[[Families], Families]  # gives each the ordering of a user's own rule


def as_they_are(families: _T) -> _T:
    """The built-in rules make an ordering only when a master asks for it."""
    return families
