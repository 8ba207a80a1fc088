"""All that the paper's algorithms ask of a problem: its rows, and its families' edges and paths.

Routing meets this in `routing/`, without ever listing more of a graph than it must. A user's own
problem meets it in `explicit/`. Each has its own form of a family and of a path, which the masters
only hand on.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from pgmbench.solver.lp.column_lp import PooledLp
from pgmbench.solver.lp.flow import Edges, Flows, Mu
from pgmbench.solver.lp.highs import BaseLp, Optimum, Options
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.rmp import Rmp

NewFamilies = Sequence[Any]


class Master(Protocol):
    """A class that is called with a context. `master_checks.py` fits a user's own to this."""

    def solve(self, new_families: NewFamilies) -> Rmp:
        """Solve the RMP over these families and all that were given before.

        With none, the LP's own terms may have changed since the last RMP.
        """
        ...


class OwnContext(Protocol):
    """What a master is given for a user's own problem. Routing's `Context` has the same members.

    But it leaves the last two to `routing/`, so that a solve loads no kernels but its method's.
    """

    @property
    def meter(self) -> Meter: ...

    @property
    def tolerance(self) -> float:
        """A reduced cost counts as negative below minus this."""
        ...

    def new_lp(self, options: Options) -> BaseLp:
        """One with the problem's rows."""
        ...

    def column_lp(self) -> PooledLp[Any]:
        """A feasible one."""
        ...

    def columns_of(self, families: NewFamilies) -> Any:
        """Those that the families were made from."""
        ...

    def graphs(self) -> "WholeGraphs": ...
    def sweeps(self) -> "Sweeps": ...


class WholeGraphs(Protocol):
    """The families edge by edge, for `bl` and for PGM as published."""

    @property
    def flows(self) -> Flows: ...

    def add(self, families: NewFamilies) -> None: ...

    def add_whole(self, families: NewFamilies) -> Edges:
        """Raises LimitReached if an LP of these edges and all those returned before cannot fit."""
        ...

    def mu(self, duals: Duals) -> Iterable[Mu]:
        """Of each family so far."""
        ...


class PartialLp(Protocol):
    """The RMP over the paths that it has been given, less those that it has shed."""

    overlap: float  # about how often the paths of one round may count in each row

    def add(self, paths: Any) -> None: ...
    def solve(self) -> Optimum: ...
    def shed(self, optimum: Optimum) -> object: ...
    def solution(self, optimum: Optimum) -> Rmp: ...


class Sweeps(Protocol):
    """The families path by path, for the tuned PGM."""

    @property
    def path_lp(self) -> PartialLp:
        """A feasible LP with a column for each path."""
        ...

    def edge_lp(self, optimum: Optimum | None) -> PartialLp | None:
        """An LP over edges to go on with, from this optimum of `path_lp`, or None for now."""
        ...

    def add(self, families: NewFamilies) -> None:
        """The earlier families must have no negative path at the next duals."""
        ...

    def guess(self) -> Any:
        """Paths that the first RMP is likely to use."""
        ...

    def negative_paths(self, duals: Duals, most: int | None, overlap: float) -> Any | None:
        """By default, up to one for each row. None only if no family has any."""
        ...

    def unmoved(self, before: Duals, after: Duals) -> bool:
        """Whether two duals are too close for a negative path to have been priced out between."""
        ...
