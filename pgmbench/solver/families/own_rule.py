"""A user's own rule from a route to an ordering, with checks on what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from pgmbench.cvrp.instance import Instance, Route
from pgmbench.solver.model.audit import WrongAnswerError, ordering_fault, shown, whole_numbers
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Families

OrderingRule = Callable[[Instance, Route, np.random.Generator], Sequence[int]]


@dataclass(frozen=True)
class OwnRule:
    """Each family carries its ordering from here on, so that a replay needs none of this code."""

    name: str
    function: OrderingRule
    problem: Problem
    seed: int

    def __call__(self, families: Families) -> Families:
        return Families.of([*map(self._ordered, families)], self.problem.network)

    def _ordered(self, family: Family) -> Family:
        if family.others or family.ordering:
            return family
        instance, source = self.problem.instance, f"The ordering rule {self.name}"
        shift = instance.depots - 1  # the user sees the instance's own numbers
        route, random = (
            family.renumbered(shift).route,
            np.random.default_rng([self.seed, family.seed]),
        )
        ordering = whole_numbers(self.function(instance, route, random), source)
        if fault := ordering_fault(instance, ordering, route):
            raise WrongAnswerError(
                f"{source} returned {shown(ordering) or 'nothing'} for the route {shown(route)}. "
                f"That ordering {fault}."
            )
        return replace(family, ordering=tuple(stop - shift for stop in ordering))
