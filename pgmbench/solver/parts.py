"""A run's master, pricer and ordering rule, built in or a user's own. Light to import."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

from pgmbench.cvrp.instance import Instance
from pgmbench.plumbing.errors import InputError, printable, suggest
from pgmbench.solver.methods import (
    METHODS,
    beyond_plain,
    check_for_own_problem,
    check_instance,
    load_master,
)
from pgmbench.solver.model.own_code import Role, is_own, load_own
from pgmbench.solver.model.parameters import base_of
from pgmbench.solver.model.records import FamilyRule, Recording
from pgmbench.solver.model.settings import Settings

if TYPE_CHECKING:
    from pgmbench.solver.context import Context
    from pgmbench.solver.model.problem import Problem
    from pgmbench.solver.model.rmp import Ordered
    from pgmbench.solver.pricing.protocol import NewPricer
    from pgmbench.solver.protocol import Master

PRICINGS, RULES = ("topological", "exact"), get_args(FamilyRule)


class Own(NamedTuple):
    """The classes and the function that a program gave, in place of names to load."""

    master: Any = None
    pricer: Any = None
    rule: Any = None


NO_OWN = Own()


@dataclass(frozen=True)
class Parts:
    master: "Callable[[Context], Master]"
    pricer: "NewPricer"
    ordered: "Callable[[Problem], Ordered]"


def check_names(pricing: str | None, families: str | None) -> None:
    """Refuse what is neither built in nor of the form `module:name`. Nothing is loaded."""
    for key, name, known in (("pricing", pricing, PRICINGS), ("families", families, RULES)):
        if name is not None and name not in known and not is_own(name):
            advice = f"{suggest(name, known)} One of your own is named module:name."
            raise InputError(f"'{key}' cannot be '{name}'. {advice}")


def check_parts(settings: Settings, instance: Instance, own: Own = NO_OWN) -> None:
    """Refuse parts that cannot be loaded, or that do not go with each other or the instance."""
    check_names(None if own.pricer else settings.pricing, None if own.rule else settings.families)
    check_instance(settings.method, instance)
    if _own(settings.pricing, own.pricer, "pricer") and not instance.plain:
        raise InputError(
            f"a pricer of your own cannot price {printable(instance.name)}, which has "
            f"{beyond_plain(instance)}. Use topological or exact."
        )
    if (
        _own(settings.families, own.rule, "ordering rule")
        and base_of(settings.method) == "pgm-lazy"
    ):
        raise InputError(
            "pgm-lazy orders only the customers near each route, in compiled code, so it cannot "
            "use an ordering rule of your own. Use pgm-paths or pgm."
        )


def check_own_problem(settings: Settings) -> None:
    """Refuse what only routing has."""
    check_for_own_problem(settings.method)
    default = Settings(method="")
    for name in ("pricing", "families", "vehicles", "rounding"):
        if getattr(settings, name) != getattr(default, name):
            raise InputError(
                f"'{name}' is a setting of routing. A problem of your own has its own pricing, "
                "families and rows, so leave it out."
            )


def built_in(settings: Settings) -> Settings:
    """Stand-ins for a user's own parts, which need the same kernels, and no limits."""
    base = base_of(settings.method)
    return Settings(
        method=base if base in METHODS else "pgm",
        pricing=settings.pricing if settings.pricing in PRICINGS else "topological",
        families=built_in_rule(settings.families),
    )


def built_in_rule(families: str) -> FamilyRule:
    """With a user's own rule, the first family is made as the paper makes it."""
    return "insertion" if families == "insertion" else "paper"


def load_parts(settings: Settings, own: Own = NO_OWN, recording: Recording | None = None) -> Parts:
    """A replay loads no pricer and no rule, since their routes and orderings are recorded."""
    from pgmbench.solver.families.own_rule import OwnRule
    from pgmbench.solver.master_checks import CheckedMaster
    from pgmbench.solver.model.rmp import as_they_are
    from pgmbench.solver.pricing.recorded import RecordedPricer

    master: Any = own.master or load_master(settings.method)
    if base_of(settings.method) not in METHODS:
        master = partial(CheckedMaster, master)
    if recording:
        return Parts(
            master, lambda each, *_: RecordedPricer(each, recording), lambda _: as_they_are
        )
    pricer = _load_pricer(settings.pricing, _own(settings.pricing, own.pricer, "pricer"))
    if rule := _own(settings.families, own.rule, "ordering rule"):
        return Parts(master, pricer, partial(OwnRule, settings.families, rule, seed=settings.seed))
    return Parts(master, pricer, lambda _: as_they_are)


def _own(name: str, given: object, role: Role) -> Any:
    """None for a built-in name."""
    return given or (load_own(name, role) if is_own(name) else None)


def _load_pricer(name: str, own: Any) -> "NewPricer":
    if own:
        from pgmbench.solver.pricing.own import OwnPricer

        return partial(OwnPricer, name, own)
    if name == "exact":
        from pgmbench.solver.pricing.exact import ExactPricer

        return ExactPricer
    from pgmbench.solver.pricing.topological import TopologicalPricer

    return TopologicalPricer
