"""Find a user's own problem, master, pricer or ordering rule by its name, `module:name`."""

import importlib
import re
import sys
from pathlib import Path
from typing import Any, Literal

from pgmbench.plumbing.errors import InputError

Role = Literal["problem", "master", "pricer", "ordering rule"]
_NEEDS = {  # an attribute, and the same in words
    "problem": ("price", "a class with the methods price and family"),
    "master": ("solve", "a class with a solve method"),
    "pricer": ("price", "a class with a price method"),
    "ordering rule": ("__call__", "a function of an instance, a route and a random generator"),
}


def is_own(name: str) -> bool:
    return bool(re.fullmatch(r"\w+(\.\w+)*:\w+", name))


def load_own(name: str, role: Role) -> Any:
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    module, attribute = name.split(":")
    try:
        found = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise InputError(
            f"cannot load the {role} '{name}' ({type(error).__name__}: {error}). Its module must "
            "be installed, on PYTHONPATH or in the current folder."
        ) from error
    _check(found, role, f"'{name}'")
    return found


def name_of_own(given: object, role: Role) -> str:
    """A name as it is, and `module:name` for the class or the function itself."""
    if isinstance(given, str):
        return str(given)
    _check(given, role, repr(given))
    return f"{given.__module__}:{getattr(given, '__name__', type(given).__name__)}"


def _check(found: object, role: Role, shown: str) -> None:
    attribute, words = _NEEDS[role]
    if not callable(found) or not hasattr(found, attribute):
        raise InputError(f"{shown} is no {role}: it must be {words}.")
