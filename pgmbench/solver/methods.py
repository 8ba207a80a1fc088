"""The table from a method's name to its master. Light to import: masters load on demand."""

import importlib
import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import msgspec

from pgmbench.plumbing.errors import InputError, printable, suggest
from pgmbench.solver.model.own_code import is_own, load_own
from pgmbench.solver.model.parameters import Method, base_of

if TYPE_CHECKING:
    from pgmbench.cvrp.instance import Instance
    from pgmbench.solver.context import Context
    from pgmbench.solver.protocol import Master

METHODS = {
    "bl": "pgmbench.solver.masters.baseline:Baseline",
    "bl-warm": "pgmbench.solver.masters.baseline_warm:WarmBaseline",
    "pgm-paper": "pgmbench.solver.masters.pgm_paper:PublishedPgm",
    "pgm": "pgmbench.solver.masters.pgm:TunedPgm",
    "pgm-paths": "pgmbench.solver.masters.pgm_paths:PathPgm",
    "pgm-lazy": "pgmbench.solver.masters.pgm_lazy:LazyPgm",
    "cg": "pgmbench.solver.masters.cg:ColumnGeneration",
    "cg-box": "pgmbench.solver.masters.cg_box:BoxedGeneration",
    "cg-doi": "pgmbench.solver.masters.cg_doi:SmoothGeneration",
    "bl-ipx": "pgmbench.solver.masters.baseline_ipx:IpxBaseline",
    "bl-block": "pgmbench.solver.masters.baseline_block:BlockBaseline",
    "cg-detour": "pgmbench.solver.masters.cg_detour:DetourGeneration",
}
# Pricing may find nothing at their duals, and yet the run goes on.
STABILISED = ("cg-box", "cg-doi", "cg-detour")
# Their RMPs hold only the priced routes, so they need no orderings.
WITHOUT_FAMILIES = ("cg", *STABILISED)
# These put one customer in another's place, which time may not allow.
_SWAPPING = ("cg-doi", "cg-detour")
# The others are built on one depot and one matrix, as the protocol of a user's master is.
WITH_FLEETS = ("pgm-lazy", "pgm-paths", "cg", "cg-box")
WITH_RULES = ("pgm-lazy", "cg", "cg-box")  # the others take every path of a family for a route
# The others are built on customers and distances.
FOR_ANY_PROBLEM = ("cg", "bl", "bl-warm", "bl-ipx", "pgm-paper", "pgm", "pgm-paths")


@dataclass(frozen=True)
class Parameter:
    name: str
    default: object
    meaning: str


def solves_to_the_end(method: str) -> bool:
    """Whether each of its RMPs has one right value, which a replay can then check."""
    return base_of(method) not in ("pgm-lazy", *STABILISED)


def has_families(method: str) -> bool:
    return base_of(method) not in WITHOUT_FAMILIES


def check_for_own_problem(method: str) -> None:
    if base_of(method) not in FOR_ANY_PROBLEM:
        raise InputError(
            f"{base_of(method)} solves only routing. For a problem of your own, use "
            f"{', '.join(FOR_ANY_PROBLEM[:-1])} or {FOR_ANY_PROBLEM[-1]}."
        )


def beyond_plain(instance: "Instance") -> str:
    if instance.ruled or instance.pickups is not None or instance.demands.ndim > 1:
        return "several loads, pickups, paid waiting or a longest working day"
    return "vehicle types, several depots or optional customers"


def check_instance(method: str, instance: "Instance") -> None:
    """Refuse a method that is not sound on this instance."""
    method, name = base_of(method), printable(instance.name)
    able = WITH_RULES if instance.ruled else WITH_FLEETS
    if method not in able and not instance.plain:
        raise InputError(
            f"{method} cannot solve {name}, which has {beyond_plain(instance)}. "
            f"Use {', '.join(able[:-1])} or {able[-1]}."
        )
    if method in _SWAPPING and instance.timed:
        raise InputError(
            f"{method} cannot solve {name}, which has time windows or a limit on route length. "
            "Swapping one customer for another can make a route late or too long, so no price for "
            "a swap is valid. Use cg-box or cg."
        )


def expanded(methods: Iterable[str]) -> list[str]:
    """The name of each run that these stand for. It refuses a wrong one before any work starts."""
    names = []
    for method in map(Method.parse, methods):
        for each in method.grid():
            if each.values or each.base not in METHODS:  # loading a master takes a second
                _configured(each)
            names.append(name_of(each))
    return list(dict.fromkeys(names))


def named(typed: Iterable[str], present: Collection[str]) -> list[str]:
    """Those of the present names that a user means. A bare one stands for all its parameters."""
    found = []
    for text in typed:
        found += [name for name in present if text in (name, name.partition("[")[0])]
        if text not in present and text.endswith("]"):
            found += [name for name in map(name_of, Method.parse(text).grid()) if name in present]
    return list(dict.fromkeys(found))


def name_of(method: Method) -> str:
    """To a built-in method 1.0 is 1, so the two are one run."""

    def short(value: object) -> object:
        whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
        return int(cast(float, value)) if whole and method.base in METHODS else value

    return str(Method(method.base, {name: short(value) for name, value in method.values.items()}))


def load_master(method: str) -> "Callable[[Context], Master]":
    """What makes the master of a built-in name or of `module:Name`, with its parameters."""
    parsed = Method.parse(method)
    if any(isinstance(value, list) for value in parsed.values.values()):
        raise InputError(f"'{method}' is a grid. Give each parameter one value, or use `run`.")
    return _configured(parsed)


def parameters_of(base: str) -> list[Parameter]:
    """Those of a built-in method, whose class declares them as annotated keywords."""
    return [
        Parameter(each.name, each.default, each.annotation.__metadata__[-1].description)
        for each in _keywords(master_class(base))
    ]


def master_class(base: str) -> type:
    if base in METHODS:
        module, name = METHODS[base].split(":")
        return cast(type, getattr(importlib.import_module(module), name))
    if not is_own(base):
        raise InputError(
            f"unknown method '{base}'. {suggest(base, METHODS)} "
            "A master of your own is named module:Name."
        )
    return cast(type, load_own(base, "master"))


def _keywords(master: type) -> list[inspect.Parameter]:
    """All that it takes after the context."""
    return list(inspect.signature(master).parameters.values())[1:]


def _configured(method: Method) -> "Callable[[Context], Master]":
    master = master_class(method.base)
    keywords = {each.name: each for each in _keywords(master)}
    values: dict[str, Any] = dict(method.values)
    takes_any = any(each.kind is each.VAR_KEYWORD for each in keywords.values())
    for name, value in Method.parse(name_of(method)).values.items():
        if name not in keywords and not takes_any:
            advice = suggest(name, keywords) if keywords else "It has none."
            raise InputError(f"{method.base} has no parameter '{name}'. {advice}")
        if method.base in METHODS:
            try:
                values[name] = msgspec.convert(value, keywords[name].annotation)
            except msgspec.ValidationError as error:
                cause = str(error).replace("`", "").replace(" | null", " or None")
                raise InputError(
                    f"the {name} of {method.base} cannot be {value!r}. {cause}."
                ) from None
    return partial(master, **values)
