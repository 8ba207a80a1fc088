"""What the solver is told and what it reports. Light to import: nothing here is compiled."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp.instance import Route

FamilyRule = Literal["paper", "insertion"]
Status = Literal[
    "optimal",
    "converged",
    "time_limit",
    "work_limit",
    "iteration_limit",
    "memory_limit",
    "infeasible",
    "interrupted",
    "error",
]
SearchStatus = Status | Literal["gap_limit"]
SOLVED: tuple[Status, ...] = ("optimal", "converged")
LIMITS: tuple[Status, ...] = ("time_limit", "work_limit", "iteration_limit", "memory_limit")


class Iteration(msgspec.Struct, frozen=True):
    """One solved RMP. The fields are the columns of `iterations.csv`."""

    iteration: int
    elapsed_s: float
    objective: float  # infinite while the RMP uses an artificial column
    reduced_cost: float
    lower_bound: float | None
    rmp_s: float
    lp_s: float
    mu_s: float
    pricing_s: float
    lp_solves: int
    lp_iterations: int
    lp_rows: int
    lp_columns: int
    families: int


class WeightedRoute(msgspec.Struct, frozen=True, omit_defaults=True, repr_omit_defaults=True):
    customers: Route
    weight: float
    vehicle_type: int = 0


class Column(msgspec.Struct, frozen=True, omit_defaults=True, repr_omit_defaults=True):
    """A variable of a user's own problem. `rows` maps a row to its coefficient."""

    cost: float
    rows: Mapping[int, float]
    data: Any = None  # the user's own, which is never stored

    def bare(self) -> "Column":
        return Column(self.cost, self.rows)


class WeightedColumn(msgspec.Struct, frozen=True):
    column: Column
    weight: float


class PricedColumn(msgspec.Struct, frozen=True):
    """What a `Family` is to routing."""

    column: Column
    graph: int | None  # the number of its family in the run, if the method has families


class LpSolution(msgspec.Struct, frozen=True, omit_defaults=True, repr_omit_defaults=True):
    """A fractional solution and its duals: the content of `solution.json`."""

    routes: list[WeightedRoute]
    duals: list[float]
    fleet_dual: float  # of the first vehicle type
    fleet_duals: list[float] = msgspec.field(
        default_factory=list
    )  # of each type, if there are several
    unserved: list[WeightedRoute] = msgspec.field(default_factory=list)  # one customer each
    columns: list[WeightedColumn] = msgspec.field(default_factory=list)  # in place of routes


@dataclass(frozen=True)
class RmpSolution:
    """A master's answer.

    `duals` has one entry a node. `duals[0]` is the fleet row's, so it is at most 0, and an arc
    into node v has the reduced cost `distance - duals[v]`, whether or not v is the depot.
    `routes` is called at most once, and perhaps after later solves, so it must hold its own data.
    """

    objective: float
    duals: NDArray[np.float64]
    routes: Callable[[], Sequence[WeightedRoute]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "duals", np.array(self.duals, np.float64))


class Family(msgspec.Struct, frozen=True):
    """A priced route, and the seed of the random choices that make it an ordering.

    A family that is made from a whole solution has its `others` too: all the routes, end to end,
    are the ordering. One that a user's own rule has ordered has that `ordering`.
    """

    route: Route
    seed: int
    others: tuple[Route, ...] = ()
    vehicle_type: int = 0  # that the route was priced for; the ordering serves every type
    ordering: Route = ()

    def renumbered(self, shift: int) -> "Family":
        route, *others = (tuple(stop + shift for stop in route) for route in self.routes)
        ordering = tuple(stop + shift for stop in self.ordering)
        return Family(route, self.seed, tuple(others), self.vehicle_type, ordering)

    @property
    def routes(self) -> tuple[Route, ...]:
        return self.route, *self.others


class TraceEntry(msgspec.Struct, frozen=True, eq=False, omit_defaults=True):
    """One iteration: the duals that pricing was given, and the routes that it found, best first."""

    iteration: int
    duals: NDArray[np.float64]  # as in `RmpSolution`
    routes: list[Route]
    orderings: list[Route]
    vehicle_types: list[int]  # of each route
    fleet_duals: list[float]  # of each vehicle type; not positive
    columns: list[Column] = msgspec.field(default_factory=list)  # in place of routes


class Recording(msgspec.Struct, frozen=True):
    """The RMPs of an earlier run: its rows, and the families that were new in each."""

    run: str
    method: str
    status: Status
    rows: list[Iteration]
    families: list[list[Family]]
    cpu: str | None = None
    # Of a user's own problem, in place of the families. Each graph is the content of its file.
    columns: list[list[PricedColumn]] = msgspec.field(default_factory=list)
    graphs: list[bytes] = msgspec.field(default_factory=list)


class Result(msgspec.Struct, frozen=True):
    """How a solve ended."""

    status: Status
    objective: float | None
    lower_bound: float | None
    iterations: int
    seconds: float
    solution: LpSolution | None = None
    message: str = ""
    work: float | None = None


class Progress(msgspec.Struct, frozen=True):
    """The state of a search for optimal routes. There is no cost or gap until there are routes."""

    routes: list[list[int]] | None
    cost: float | None
    lower_bound: float
    gap: float | None  # a fraction of the cost
    nodes: int
    seconds: float
    vehicle_types: list[int] | None = None  # of each route
    unserved: list[int] | None = None
    work: float | None = None  # counted, in units of about a second


class Optimized(Progress, frozen=True, kw_only=True):
    """How a search for optimal routes ended."""

    status: SearchStatus
    start_cost: float | None = None  # of the solution that was given

    @classmethod
    def of(
        cls, progress: Progress, status: SearchStatus, start_cost: float | None = None
    ) -> "Optimized":
        return cls(**msgspec.structs.asdict(progress), status=status, start_cost=start_cost)
