"""One measurement of the check, beside its floor or its budget in the config."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import tomlkit

from pgmbench.cvrp.formats.text import open_text
from pgmbench.plumbing.atomic import write_atomically

Announce = Callable[[str], None]


class CheckError(RuntimeError):
    """A method failed, or did not reach the right value."""


@dataclass(frozen=True)
class Finding:
    baseline: str | None  # whose cost over the method's the value is; without one, it is a cost
    method: str
    measure: str
    value: float
    limit: float
    table: tuple[str | int, ...]  # the keys, below [check], of the table that has the limit
    margin: float

    @property
    def passed(self) -> bool:
        return self.value >= self.limit if self.baseline else self.value <= self.limit

    @property
    def new_limit(self) -> float:
        share = 1 - self.margin
        return float(f"{self.value * share if self.baseline else self.value / share:.3g}")


def update_limits(path: Path, findings: Sequence[Finding]) -> None:
    """Set each floor and budget to the measurement and a margin, keeping the file's comments."""
    with open_text(path) as text:
        document: Any = tomlkit.parse(text.read())
    for finding in findings:
        reduce(getitem, finding.table, document["check"])[finding.measure] = finding.new_limit
    write_atomically(path, tomlkit.dumps(document).encode())
