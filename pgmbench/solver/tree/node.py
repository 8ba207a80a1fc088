"""A node of the tree, and what the search asks of its LP."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pgmbench.solver.jit.kernels import Flags, Ints
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.rows import ALL_TYPES, AT_MOST, Rows
from pgmbench.solver.tree.generation import WarmStart
from pgmbench.solver.tree.pool_scan import Pool


@dataclass(frozen=True, eq=False)
class Node:
    bound: float
    depth: int


@dataclass(frozen=True, eq=False)
class PricedNode(Node):
    """Its routes are all those that use no forbidden arc."""

    start: WarmStart


@dataclass(frozen=True, eq=False)
class PoolNode(Node):
    """Its routes are some of a pool's."""

    rows: Rows
    pool: Pool
    routes: Ints
    columns: Ints  # to start its LP with; any that are not its routes stay at zero
    basis: tuple[Flags, Flags] | None = None  # its parent's: of the columns, and of the rows


@dataclass(frozen=True, eq=False)
class ArcNode(Node):
    """It has no routes, but a variable for each arc."""

    rows: Rows  # of its branches


class NodeLp(Protocol):
    """A node's LP. Whatever raises its bound may raise `CutOff`."""

    @property
    def bound(self) -> float: ...

    def solve(self) -> None: ...

    def routes(self) -> list[WeightedRoute]:
        """Those of its optimum. If that is whole, they are all of it."""
        ...

    def cut(self) -> bool:
        """Add a round of cuts and solve again. False if that is no longer worth doing."""
        ...

    def shortcut(self, waiting: float) -> list[Node]:
        """Nodes to take this one's place at once, if that promises more than further cuts.

        `waiting` is the least bound of the nodes that could be solved instead.
        """
        ...

    def branch(self) -> list[Node]: ...


def is_pair(row: Rows) -> bool:
    return bool(np.count_nonzero(row.multipliers) == 2 and row.types[0] == ALL_TYPES)


def bars_types(row: Rows) -> bool:
    """Whether a branch lets no vehicle of its types serve any of its customers."""
    return bool(row.limit[0] == 0 and row.sense[0] == AT_MOST)
