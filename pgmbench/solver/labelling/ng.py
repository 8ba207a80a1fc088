"""The ng-route relaxation, as a series of passes that each prune the next."""

import numpy as np

from pgmbench.plumbing.memory import GB
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, hot_kernel, with_rules
from pgmbench.solver.labelling.cells import Guide
from pgmbench.solver.labelling.completion import completion_bounds
from pgmbench.solver.labelling.labels import (
    Labels,
    Neighbourhoods,
    blank_labels,
    label_bytes,
    labels_for,
)
from pgmbench.solver.labelling.passes import label
from pgmbench.solver.labelling.profiles import NO_PROFILES, Profiles
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network, travel_of
from pgmbench.solver.model.prices import Subproblem
from pgmbench.solver.model.rank1 import NO_RANK1
from pgmbench.solver.model.rules import Rules, blank_segments, closing_fee
from pgmbench.solver.model.vehicles import Vehicles

_WORD = 64
_NEIGHBOURS, _NEIGHBOURS_BY_TIME = 8, 3  # at first; by time, no table prunes the first pass
_APPROACH = 3, 6
_FIRST_ROOM, _GROWTH = 2**17, 8  # of the stores, in labels; a pass that overflows starts again
_MOST_LABEL_BYTES = 0.35 * GB  # of one pass. Pricing keeps two passes, and so does the bound.


class TooManyLabels(LimitReached):
    """A pass has outgrown its budget. If the solve cannot do without that pass, this ends it."""

    def __init__(self) -> None:
        super().__init__("memory_limit", "The exact search has too many labels to keep.")


class NgSearch:
    """Passes alternate direction. Between two, neighbourhoods may grow and duals may fall."""

    def __init__(self, vehicles: Vehicles, meter: Meter):
        self._vehicles, self._meter = vehicles, meter
        self._store_bytes = min(_MOST_LABEL_BYTES, meter.memory.spare / 5)
        self._stores: list[Labels] = []
        self._room, self._profiles = _FIRST_ROOM, (NO_RANK1, NO_PROFILES)
        self.labels = blank_labels(vehicles.network, 1, 1)._replace(
            rules=vehicles.rules[0]
        )  # of the last pass
        self.near = Neighbourhoods(np.zeros((0, 0), np.int64), np.zeros(0, np.int64))
        self._passes, self._sizes = 0, self.near.sizes
        self.with_loads = True
        self._grown = self.near, self.with_loads  # as they were before the restart

    def restart(self, neighbours: int | None = None) -> None:
        """Forget the passes so far, so that the prices may change freely.

        The neighbourhoods shrink too: with no pass to prune it, the first must be a cheap one.
        """
        self._grown = self.near, self.with_loads
        if neighbours is None:
            neighbours = _NEIGHBOURS_BY_TIME if self._vehicles.network.times.steps else _NEIGHBOURS
        nearest = self._vehicles.neighbours[:, :neighbours]
        nodes, size = nearest.shape
        self._first_size = size
        members = np.pad(nearest, ((0, 0), (0, _WORD - size)))
        self.near, self._passes = Neighbourhoods(members, np.full(nodes, size)), 0
        # Where time binds, loads multiply the labels, so they count only once they have mattered.
        self.with_loads = not self._vehicles.network.times.steps

    def approach(self, subproblem: Subproblem, most: float) -> int:
        """After a restart, make passes with smaller neighbourhoods, to prune the first real one.

        That pays in a large search. Returns the labels that it took.
        """
        sizes, labels = self.near.sizes.copy(), 0
        try:
            for size in (size for size in _APPROACH if size < self._first_size):
                self.near.sizes[:] = size
                self.label(subproblem, most)
                labels += self.size
        finally:
            self.near.sizes[:] = sizes
        return labels

    def regrow(self, share: float, loads: bool = True) -> None:
        """After a restart, give the neighbourhoods this share of what they had gained before it.

        They stay within one word. Nothing else may have changed them since the restart.
        """
        grown, with_loads = self._grown
        if len(grown.sizes):
            first = self._first_size
            sizes = first + (share * (np.minimum(grown.sizes, _WORD - 1) - first)).astype(np.int64)
            self.near = Neighbourhoods(grown.members[:, :_WORD].copy(), sizes)
            self.with_loads |= with_loads and loads

    @property
    def ramp(self) -> list[tuple[float, bool]]:
        """After a restart, the steps by which to `regrow`. Each one's pass prunes the next."""
        by_time = self._vehicles.network.times.steps > 0
        return [(0.5, False), *[(1.0, False)] * (by_time and self._grown[1]), (1.0, True)]

    def follow(self, other: "NgSearch") -> None:
        """Go on from another search's last pass, without disturbing it."""
        self.labels, self._passes, self._sizes = other.labels, other._passes, other._sizes
        self.near = Neighbourhoods(other.near.members.copy(), other.near.sizes.copy())
        self.with_loads = other.with_loads

    def undo_growth(self) -> None:
        """Go back to the neighbourhoods of the last pass."""
        self.near.sizes[:] = self._sizes

    @property
    def rules(self) -> Rules | None:
        """In the direction of driving."""
        return self._vehicles.rules[0]

    @property
    def loads_matter(self) -> bool:
        """Whether this search, or the one before it, had to count them."""
        return self._passes > 0 and (self.with_loads or self._grown[1])

    @property
    def size(self) -> int:
        """The number of labels in the last pass."""
        return int(self.labels.starts[-1])

    @property
    def forward(self) -> bool:
        """Whether the last pass's paths run in the direction of driving."""
        return self._passes % 2 == 1

    def label(self, subproblem: Subproblem, most: float = np.inf) -> Floats:
        """Make a pass. Returns the reduced cost of driving each of its labels straight home.

        If it needs more than `most` labels, it raises TooManyLabels and changes nothing.
        """
        self._meter.check()
        network, duals, cuts = subproblem
        network = network.reversed() if self.forward else network
        rules = self._vehicles.rules[self.forward]
        if not self.with_loads:
            network = network._replace(demands=np.zeros_like(network.demands))
            rules = rules and rules._replace(
                deliveries=0 * rules.pickups, pickups=0 * rules.pickups
            )
        if self._passes:
            completion = self._opposite_completion()
        elif network.times.steps:
            completion = np.full_like(self.labels.least, -np.inf)
        else:
            completion = completion_bounds(network, duals, self._meter)
        guide = Guide(completion, self.labels, self._passes > 0)
        labels, size = self._fill(Subproblem(network, duals, cuts), rules, guide, most)
        self.labels, self._passes, self._sizes = labels, self._passes + 1, self.near.sizes.copy()
        if self.near.sizes.max() == self.near.members.shape[1]:  # make room for them to grow
            members = np.pad(self.near.members, ((0, 0), (0, _WORD)))
            self.near = self.near._replace(members=members)
        closed: Floats = labels.cost[:size] + network.into[0, labels.node[:size]]
        if network.timed:
            home = labels.time[:size] + network.times.travel_into[0, labels.node[:size]]
            closed[home > network.times.latest[0]] = np.inf
        if rules:
            _add_closing_fees(network, rules, labels.segments, labels.node, closed)
        closed[0] = 0
        return closed

    def guide(self) -> Guide:
        """The last pass, as ways home for paths from the other end."""
        return Guide(self._opposite_completion(), self.labels, True)

    def _opposite_completion(self) -> Floats2:
        """A path from the depot to v, driven the other way, is a way home from v."""
        least, duals = self.labels.least, self.labels.duals
        network, own = self._vehicles.network, np.arange(len(least))[:, None]
        if network.times.steps:  # the mirror image of each step's start
            span = (network.times.latest[0] - network.times.earliest[0]) / network.times.width
            steps = np.maximum(int(span + 1e-6) + 2 - own, 0) + self.labels.lag[0]
        else:
            steps = own + network.weights
        costs: Floats2 = np.take_along_axis(least, steps.clip(max=len(least) - 1), axis=0)
        costs += duals + duals[0]
        return costs

    def _fill(
        self, subproblem: Subproblem, rules: Rules | None, guide: Guide, most: float
    ) -> tuple[Labels, int]:
        """The labels of a pass, and how many there are."""
        (network, duals, cuts), words = subproblem, self.near.members.shape[1] // _WORD
        affordable = int(self._store_bytes / label_bytes(words, network.timed)) - 1
        more = cuts.words + blank_segments(rules, 1).shape[1]  # words, beside a label's own
        most = int(max(1, min(most, affordable / (1 + more / 8))))
        if cuts is not self._profiles[0]:
            self._profiles = cuts, Profiles.of(cuts)
        while True:
            room = min(most, self._room)
            store = self._free_store(max(1, min(affordable, self._room)), words)
            labels = labels_for(store, duals, cuts, self._profiles[1], room, rules)
            size = label(network, self.near, guide, labels, room, self._meter)
            if size >= 0:
                return labels, size
            if room == most:
                raise TooManyLabels
            more = min(most, _GROWTH * room) * label_bytes(words, network.timed)
            if more > self._meter.memory.free:
                raise LimitReached("memory_limit", "The exact search has run out of memory.")
            self._room *= _GROWTH

    def _free_store(self, room: int, words: int) -> Labels:
        """Two stores take turns. Their pages take no memory until they are touched."""
        self._stores = [
            store
            for store in self._stores
            if store.memory.shape[1] == words and len(store.node) > room
        ]
        for store in self._stores:
            if store.node is not self.labels.node:
                return store
        self._stores.append(blank_labels(self._vehicles.network, room + 1, words))
        return self._stores[-1]


@with_rules
@hot_kernel
def _add_closing_fees(
    network: Network, rules: Rules, segments: Floats2, node: Ints, closed: Floats
) -> None:
    for path in range(len(closed)):
        closed[path] += closing_fee(rules, segments, path, travel_of(network, node[path], 0))
