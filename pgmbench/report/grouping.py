"""Sorting records into groups, and naming each group by what sets it apart."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from pgmbench.errors import printable
from pgmbench.solver.methods import METHODS

_Key = TypeVar("_Key", bound=Hashable)
_Item = TypeVar("_Item")


def group(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def method_rank(method: str) -> tuple[int, str]:
    """The built-in methods in their usual order, and then the others by name."""
    return [*METHODS, method].index(method), method


def label(method: str, phrases: Sequence[str], siblings: Sequence[Sequence[str]]) -> str:
    """The method, with the phrases that it takes to tell this group from the method's others."""
    telling = []
    for index, phrase in enumerate(phrases):
        alike = [other for other in siblings if other[index] == phrase]
        if phrase and len(alike) < len(siblings):
            telling.append(phrase)
        siblings = alike
    return printable(method + (f" ({', '.join(telling)})" if telling else ""))


def pricing_phrases(pricing: str, columns: int, families: str) -> list[str]:
    return [f"{pricing} pricing", f"{columns} column{'s' * (columns > 1)}", f"{families} families"]
