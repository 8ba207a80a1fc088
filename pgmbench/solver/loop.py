"""Algorithms 1 and 2. They are one loop: the master decides what a priced column adds."""

import math
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from pgmbench.solver.context import Context
from pgmbench.solver.families.start import starting_routes
from pgmbench.solver.log import BaseLog
from pgmbench.solver.model.audit import WrongAnswerError
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule, Status
from pgmbench.solver.model.rmp import Families, Ordered, Priced, Rmp, as_they_are
from pgmbench.solver.pricing.protocol import Pricer
from pgmbench.solver.protocol import Master

# From pricing's first family to all those of the first RMP, since one may not make it feasible.
FirstFamilies = Callable[[Problem, Meter, Family], list[Family]]
_Master = TypeVar("_Master", bound=Master)


class Pricing(Protocol):
    """What the loop asks of any problem's pricer. `Pricer` has the details, and routing's more."""

    ending: Status

    def price(self, rmp: Rmp, last: bool) -> Priced[Any]: ...


def set_up(
    new_master: Callable[[Context], _Master],
    first_families: FirstFamilies,
    problem: Problem,
    pricer: Pricer,
    meter: Meter,
    rule: FamilyRule,
    ordered: Ordered = as_they_are,
) -> tuple[_Master, Families]:
    """A master of routing, and the families of its first RMP."""
    with meter.pricing:
        first = first_families(problem, meter, pricer.first(rule))
        families = ordered(Families.of(first, problem.network))
    with meter.rmp:
        start = starting_routes(problem, families, rule, meter)
        return new_master(Context(problem, start, meter, rule, pricer.centre)), families


def generate(
    master: Master,
    pricer: Pricing,
    meter: Meter,
    log: BaseLog[Any],
    families: Priced[Any],
    time_limit: float = math.inf,
    max_iterations: int | None = None,
    between_iterations: Callable[[], None] = lambda: None,
    ordered: Callable[[Any], Priced[Any]] = as_they_are,
) -> Status:
    """Solve the RMP and price, in turns, until pricing finds nothing.

    These limits act between iterations; the meter's own act inside them too.
    """
    known = set(families.identities())
    while True:
        last = log.iterations + 1 == max_iterations
        with meter.rmp:
            rmp = master.solve(families)
        priced = None
        try:
            with meter.pricing:
                priced = ordered(pricer.price(rmp, last))
        finally:  # the RMP is solved, even if a limit ends its pricing
            log.record(rmp, families, priced)
        if not priced and not rmp.separation:
            return pricer.ending
        if not known.isdisjoint(columns := priced.identities()):
            raise WrongAnswerError("The master's duals are not optimal: a column was priced twice.")
        known.update(columns)
        if last:
            return "iteration_limit"
        if meter.elapsed >= time_limit:
            return "time_limit"
        meter.check()
        between_iterations()
        meter.schedule.pause()
        meter.begin_iteration()
        families = priced
