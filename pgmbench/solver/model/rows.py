"""The rows that cuts and branches add to an LP whose columns are walks: routes, or single arcs."""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import (
    Bytes2,
    Case,
    Flags,
    Flags2,
    Floats,
    Floats2,
    Ints,
    Ints2,
    Masks2,
    inlined,
    kernel,
)
from pgmbench.solver.model.routes import Routes

AT_LEAST, AT_MOST = 1, -1
ENTRIES, TOUCHES = 0, 1  # in place of a divisor
ALL_TYPES = -1  # as a mask with a bit for each type
_TYPES = np.arange(64)

# A rank-1 cut's memory has a mask for each node, in which bit `u % CLASSES` stands for neighbour u.
# It holds an edge if each end has the other's bit. A cut is valid with any memory, so it does no
# harm that nodes share bits.
CLASSES, EVERY_EDGE = 16, np.uint16(2**16 - 1)

with_rows = Case()  # marks the kernels that only an LP with cuts or branches calls


class Walks(NamedTuple):
    """A walk starts at any node, and ends at the depot or with its row."""

    nodes: Ints2
    vehicle_type: Ints

    @classmethod
    def of(cls, routes: Routes) -> "Walks":
        nodes = np.zeros((len(routes), routes.stops.shape[1] + 1), np.int64)
        nodes[:, 1:] = routes.stops
        return cls(nodes, routes.vehicle_type)

    @classmethod
    def of_arcs(cls, arcs: Ints2) -> "Walks":
        return cls(arcs, np.zeros(len(arcs), np.int64))


class Flow(NamedTuple):
    """An LP's optimum: the walks that it uses, which are routes or single arcs."""

    walks: Walks
    values: Floats

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """The tail, head and flow of each arc of each walk."""
        tails, heads = self.walks.nodes[:, :-1], self.walks.nodes[:, 1:]
        driven = tails != heads
        flows = np.broadcast_to(self.values[:, None], tails.shape)
        return tails[driven], heads[driven], flows[driven]

    def edges(self) -> Ints2:
        """Those between customers."""
        arcs = np.column_stack(self.arcs()[:2])
        return np.unique(np.sort(arcs[arcs.all(axis=1)]), axis=0)


class Rows(NamedTuple):
    """Each row limits a count, summed over the routes, from below or from above.

    The count is of a route's `ENTRIES` into a set of customers, or of whether it `TOUCHES` the set
    at all. Or else the row is a rank-1 cut, which adds up the multipliers of a route's stops, and
    counts how often the divisor goes into that. The sum starts again after any edge that is not in
    the cut's memory.

    An LP has each row multiplied by its `sense`, so that no dual is negative.
    """

    multipliers: Bytes2  # [row, node]; 1 for the members of a set
    memory: Masks2
    divisor: Ints
    sense: Ints
    limit: Ints
    branch: Flags  # whether it defines a node of a tree, unlike a cut, which may be dropped
    weights: Bytes2  # [row, vehicle type], by which it multiplies that type's counts

    @classmethod
    def entering(
        cls,
        sets: Flags2,
        sense: int,
        limit: Ints | int,
        branch: bool = False,
        types: Ints | int = ALL_TYPES,
    ) -> "Rows":
        fields = [np.full(len(sets), each) for each in (ENTRIES, sense, limit, branch)]
        fields.append((np.full(len(sets), types)[:, None] >> _TYPES & 1).astype(np.uint8))
        return cls(sets.astype(np.uint8), np.zeros(sets.shape, np.uint16), *fields)

    @classmethod
    def rank1(cls, multipliers: Bytes2, divisor: Ints) -> "Rows":
        """Their memories hold every edge."""
        limit = multipliers.sum(axis=1, dtype=np.int64) // divisor
        rows = cls.entering(multipliers > 0, AT_MOST, limit)
        return rows._replace(multipliers=multipliers, divisor=divisor).unordered()

    @classmethod
    def none(cls, nodes: int) -> "Rows":
        return cls.entering(np.zeros((0, nodes), bool), AT_LEAST, 0)

    @property
    def size(self) -> int:
        return len(self.limit)

    @property
    def sets(self) -> Flags2:
        return self.multipliers > 0

    @property
    def is_rank1(self) -> Flags:
        return self.divisor > TOUCHES

    @property
    def counts_vehicles(self) -> Flags:
        """Each route enters the set of all customers exactly once."""
        return np.asarray(self.multipliers[:, 1:].all(axis=1) & ~self.is_rank1)

    @property
    def types(self) -> Ints:
        """A bit for each vehicle type whose routes it counts."""
        return np.asarray(((self.weights > 0) << _TYPES).sum(axis=1))

    def counted(self, vehicle_type: Ints) -> Ints2:
        """By [route, row], how many times the row counts a route of that type."""
        return self.weights.T[vehicle_type].astype(np.int64)

    def take(self, which: Ints | Flags | slice) -> "Rows":
        return Rows._make(field[which] for field in self)

    def joined(self, other: "Rows") -> "Rows":
        return Rows._make(np.concatenate([self[i], other[i]]) for i in range(len(self)))

    def identities(self) -> list[bytes]:
        """Equal rows have equal bytes."""
        numbers = np.column_stack([self.divisor, self.sense, self.limit, self.branch])
        words = self.memory.view(np.uint8), numbers.view(np.uint8)
        rows = np.hstack([self.multipliers, self.weights, *words])
        return [row.tobytes() for row in rows]

    def distinct(self) -> "Rows":
        places = {key: place for place, key in enumerate(self.identities())}
        return self.take(np.array([*places.values()], np.int64))

    def unordered(self) -> "Rows":
        """Rows that count a route's customers whatever their order: touches, and whole memories."""
        memory = np.full_like(self.memory, EVERY_EDGE)
        return self._replace(memory=memory, divisor=np.maximum(self.divisor, TOUCHES))

    def counts(self, walks: Walks, undirected: bool = False) -> Floats2:
        """By [walk, row]."""
        counts = self._of_any_type(walks.nodes, undirected)
        typed = np.count_nonzero(self.weights != 1)
        return counts * self.counted(walks.vehicle_type) if typed else counts

    def _of_any_type(self, walks: Ints2, undirected: bool) -> Floats2:
        entering = self.divisor == ENTRIES
        if entering.all():
            return _entries(walks, np.ascontiguousarray(self.sets.T), undirected)
        multipliers, memory = self.multipliers.T.copy(), self.memory.T.copy()
        divisor = np.maximum(self.divisor, 1).astype(np.uint8)[None]
        quotients = _quotients(walks, multipliers, memory, divisor)
        counts: Floats2 = np.minimum(quotients, np.where(self.is_rank1, np.inf, 1.0))
        counts[:, entering] = self.take(entering)._of_any_type(walks, False)
        return counts


@inlined
def bit_of(neighbour: int) -> np.uint16:
    return np.uint16(1 << neighbour % CLASSES)


@with_rows
@kernel
def _quotients(walks: Ints2, multipliers: Bytes2, memory: Masks2, divisor: Bytes2) -> Bytes2:
    """The tables are by [node, row]. A count stops at 255, which only a set's touches reach."""
    counts = np.zeros((len(walks), multipliers.shape[1]), np.uint8)
    remainder = np.empty(multipliers.shape[1], np.uint8)
    for walk in range(len(walks)):
        remainder[:] = 0
        for i in range(1, walks.shape[1]):
            u, v, count = walks[walk, i - 1], walks[walk, i], counts[walk]
            if v == 0:
                break
            tail, head = bit_of(u), bit_of(v)
            for row in range(len(remainder)):
                kept = (np.uint16(memory[v, row] & tail) != 0) & (
                    np.uint16(memory[u, row] & head) != 0
                )
                total = np.uint8((remainder[row] if kept else np.uint8(0)) + multipliers[v, row])
                reached = total >= divisor[0, row]
                remainder[row] = np.uint8(total - divisor[0, row]) if reached else total
                count[row] += reached & (count[row] < 255)
    return counts


@with_rows
@kernel
def _entries(walks: Ints2, inside: Flags2, undirected: bool) -> Floats2:
    """How often each walk enters each set; if `undirected`, on average over its two directions.

    `inside` is by [node, set].
    """
    entries = np.zeros((len(walks), inside.shape[1]))
    entering, leaving = (0.5, 0.5) if undirected else (1.0, 0.0)
    for row in range(len(walks)):
        for i in range(1, walks.shape[1]):
            u, v = walks[row, i - 1], walks[row, i]
            for cut in range(inside.shape[1]):
                crossing = entering if inside[v, cut] else leaving
                entries[row, cut] += crossing * (inside[u, cut] != inside[v, cut])
            if v == 0:
                break
    return entries
