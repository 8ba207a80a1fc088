"""The best few solutions that differ, and starts for the annealing that mix two of them.

It keeps as many for each number of routes. Those with fewer are harder to find and poor at first,
so the others would crowd them out before they had improved.
"""

import itertools
import random
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pgmbench.solver.jit.kernels import Floats2
from pgmbench.solver.model.routes import TypedRoute

_FEWEST, _MOST = 4, 8
_ALIKE = 0.1  # two solutions that differ in under this share of their arcs count as one


class _Member(NamedTuple):
    cost: float
    routes: Sequence[TypedRoute]
    arcs: set[tuple[int, int]]


class Elite:
    def __init__(self, distances: Floats2, chance: random.Random):
        self._distances, self._random = distances, chance
        self._members: dict[int, list[_Member]] = {}  # by their number of routes

    @property
    def ready(self) -> bool:
        return sum(map(len, self._members.values())) >= _FEWEST

    def offer(self, routes: Sequence[TypedRoute], cost: float) -> None:
        walks = ((0, *route.customers, 0) for route in routes)
        arcs = {(min(arc), max(arc)) for walk in walks for arc in itertools.pairwise(walk)}
        kept = []
        for member in self._members.get(len(routes), ()):
            if len(arcs - member.arcs) > _ALIKE * len(arcs):
                kept.append(member)
            elif member.cost <= cost:
                return
        self._members[len(routes)] = _best([*kept, _Member(cost, routes, arcs)])

    def crossed(self, size: int | None = None) -> list[TypedRoute]:
        """One member, with another's routes around some customer in place of those most like them.

        That is the route exchange of Nagata and Kobayashi (2010). The annealer mends the overlap.
        Both have `size` routes, if enough members do.
        """
        if len(members := self._members.get(size or 0, [])) < _FEWEST:
            members = _best(itertools.chain(*self._members.values()))
        host, donor = (member.routes for member in self._random.sample(members, 2))
        away = self._distances[self._random.randrange(1, len(self._distances))]
        count = self._random.randint(1, max(1, len(donor) // 2))
        given = sorted(donor, key=lambda route: away[[*route.customers]].mean())[:count]
        taken = {customer for route in given for customer in route.customers}

        def overlap(route: TypedRoute) -> float:
            return len(taken.intersection(route.customers)) / len(route.customers)

        kept = sorted(host, key=overlap, reverse=True)[count:]
        return given + kept if self._random.random() < 0.5 else kept + given


def _best(members: Iterable[_Member]) -> list[_Member]:
    return sorted(members, key=lambda member: member.cost)[:_MOST]
