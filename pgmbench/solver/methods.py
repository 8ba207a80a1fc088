"""The table from a method's name to its master. Light to import: masters load on demand."""

import importlib
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, cast

from pgmbench.errors import InputError, printable, suggest

if TYPE_CHECKING:
    from pgmbench.cvrp.instance import Instance
    from pgmbench.solver.context import Context, Master
    from pgmbench.solver.model.records import Pricing
    from pgmbench.solver.pricing.protocol import NewPricer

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
# These put one customer in another's place, which time may not allow.
_SWAPPING = ("cg-doi", "cg-detour")
# The others are built on one depot and one matrix, as the protocol of a user's master is.
WITH_FLEETS = ("pgm-lazy", "pgm-paths", "cg", "cg-box")


def check_methods(methods: Iterable[str]) -> None:
    """Refuse a wrong name before any work starts, without waiting for the kernels to load."""
    for method in methods:
        if method not in METHODS:
            load_master(method)


def check_instance(method: str, instance: "Instance") -> None:
    """Refuse a method that is not sound on this instance."""
    if method not in WITH_FLEETS and not instance.plain:
        raise InputError(
            f"{method} cannot solve {printable(instance.name)}, which has vehicle types, several "
            f"depots or optional customers. Use {', '.join(WITH_FLEETS[:-1])} or {WITH_FLEETS[-1]}."
        )
    if method in _SWAPPING and instance.timed:
        raise InputError(
            f"{method} cannot solve {printable(instance.name)}, which has time windows or a limit "
            "on route length. Swapping one customer for another can make a route late or too long, "
            "so no price for a swap is valid. Use cg-box or cg."
        )


def built_in(method: str) -> str:
    """The method, or a stand-in to load the kernels with if it is a user's own."""
    return method if method in METHODS else "pgm"


def load_pricer(pricing: "Pricing") -> "NewPricer":
    if pricing == "exact":
        from pgmbench.solver.pricing.exact import ExactPricer

        return ExactPricer
    from pgmbench.solver.pricing.topological import TopologicalPricer

    return TopologicalPricer


def name_of_master(method: object) -> str:
    """A name as it is, and `module:Name` for a master's class."""
    if isinstance(method, str):
        return method
    if not isinstance(method, type) or not hasattr(method, "solve"):
        raise InputError(f"the method must be a name or a class with a solve method: {method!r}.")
    return f"{method.__module__}:{method.__name__}"


def load_master(method: str) -> "Callable[[Context], Master]":
    """The class behind a built-in name, or behind `module:Name`."""
    target = METHODS.get(method, method)
    if not re.fullmatch(r"\w+(\.\w+)*:\w+", target):
        raise InputError(
            f"unknown method '{method}'. {suggest(method, METHODS)} "
            "A master of your own is named module:Name."
        )
    if method not in METHODS and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    module, name = target.split(":")
    try:
        master = getattr(importlib.import_module(module), name)
    except Exception as error:
        if method in METHODS:
            raise
        raise InputError(
            f"cannot load the method '{method}' ({type(error).__name__}: {error}). Its module must "
            "be installed, on PYTHONPATH or in the current folder."
        ) from error
    if not callable(master) or not hasattr(master, "solve"):
        raise InputError(f"'{method}' is not a master: it must be a class with a solve method.")
    return cast("Callable[[Context], Master]", master)
