"""What `bound` and `optimize` both print."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from pgmbench.cvrp.instance import Instance
from pgmbench.report.analysis.grouping import natural_order

_Answer = TypeVar("_Answer", covariant=True)


@dataclass(frozen=True)
class Attempt(Generic[_Answer]):
    """What became of one file."""

    file: Path
    name: str
    status: str
    answer: _Answer | None = None
    skipped: bool = False  # an earlier command found the answer
    resumed: bool = False  # it went on from an earlier search
    instance: Instance | None = None  # kept only if it is the command's one instance

    def names(self, with_file: bool) -> dict[str, object]:
        """The first members of its JSON object."""
        return {"instance": self.name} | ({"file": str(self.file)} if with_file else {})


def in_order(attempts: Iterable[Attempt[_Answer]]) -> list[Attempt[_Answer]]:
    return sorted(attempts, key=lambda attempt: natural_order(str(attempt.file)))


def labelled(lines: dict[str, str]) -> list[str]:
    return [f"{label + ':':15}{value}" for label, value in lines.items()]


def rounded_down(bound: float, decimals: int = 6) -> float:
    """A lower bound with few decimals, which is still one."""
    if round(bound, decimals) == bound:
        return bound
    return math.floor(bound * 10.0**decimals) / 10.0**decimals
