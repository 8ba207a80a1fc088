"""Sorting records into groups, and naming each group by what sets it apart."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from pgmbench.plumbing.errors import printable
from pgmbench.solver.methods import METHODS
from pgmbench.solver.model.parameters import base_of

_Key = TypeVar("_Key", bound=Hashable)
_Item = TypeVar("_Item")
Rank = tuple[int, list[str | float]]


def group(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def method_rank(method: str) -> Rank:
    """The built-in methods in their usual order, then the others by name, then by parameters."""
    base, parts = base_of(method), re.split(r"(?<==)(-?\d+\.?\d*(?:e[-+]?\d+)?)", method)
    return [*METHODS, base].index(base), [float(p) if i % 2 else p for i, p in enumerate(parts)]


def natural_order(name: str) -> list[str | int]:
    """Puts n32 before n101."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]{1,18})", name))]


def label(name: str, phrases: Sequence[str], siblings: Sequence[Sequence[str]]) -> str:
    """The name, with the phrases that it takes to tell this group from others of that name."""
    needed = distinguishing_phrases(phrases, siblings)
    return printable(name + (f" ({', '.join(needed)})" if needed else ""))


def brief(label: str) -> str:
    """Without the words in a processor's name that tell nothing."""
    return re.sub(r"\((R|TM)\)| Processor| CPU", "", label)


def distinguishing_phrases(phrases: Sequence[str], siblings: Sequence[Sequence[str]]) -> list[str]:
    needed = []
    for index, phrase in enumerate(phrases):
        alike = [other for other in siblings if other[index] == phrase]
        if phrase and len(alike) < len(siblings):
            needed.append(phrase)
        siblings = alike
    return needed


def pricing_phrases(pricing: str, columns: int, families: str) -> list[str]:
    return [f"{pricing} pricing", f"{columns} column{'s' * (columns > 1)}", f"{families} families"]


def jobs_phrase(jobs: int) -> str:
    return f"--jobs {jobs}"


def listed(names: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
