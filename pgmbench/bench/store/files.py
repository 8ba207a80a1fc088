"""The names of a run folder's files, and the text of its CSV files."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from pgmbench.cvrp.instance import Route
from pgmbench.solver.model.records import Family, Iteration

RECORD = "run.json"
INSTANCE = "instance.vrp"
ROWS = "iterations.csv"
FAMILIES = "families.csv"
SOLUTION = "solution.json"
ORIGINAL_ROWS = "original.csv"
TRACE = "trace.jsonl"

ROWS_HEADER = ",".join(Iteration.__struct_fields__) + "\n"


def format_row(row: Iteration) -> str:
    """Times to a tenth of a microsecond, and every other number in full."""
    cells = (
        "" if value is None else f"{value:.7f}" if name.endswith("_s") else repr(value)
        for name, value in msgspec.structs.asdict(row).items()
    )
    return ",".join(cells) + "\n"


def parse_rows(text: str) -> list[Iteration]:
    rows = []
    for number, cells in enumerate(_records(text, ROWS_HEADER), 1):
        try:
            values = [float(cell) if cell else None for cell in cells]
            fields = dict(zip(Iteration.__struct_fields__, values, strict=True))
            rows.append(msgspec.convert(fields, Iteration, strict=False))
            sound = rows[-1].iteration == number and all(math.isfinite(v or 0) for v in values)
        except ValueError:
            sound = False
        if not sound:
            raise ValueError(f"line {number + 1} is not a valid row")
    return rows


class FamiliesCsv(NamedTuple):
    """`families.csv`, whose last two columns are there only where they say something."""

    typed: bool  # the instance has several vehicle types
    ordered: bool  # the run has a user's own ordering rule

    @property
    def header(self) -> str:
        return f"iteration,seed,route{',vehicle_type' * self.typed}{',ordering' * self.ordered}\n"

    def format(self, iteration: int, families: Sequence[Family]) -> str:
        """The routes of a whole solution have the depot, 0, between them."""
        lines = []
        for family in families:
            cells = [iteration, family.seed, " 0 ".join(map(_spaced, family.routes))]
            cells += [family.vehicle_type] * self.typed
            cells += [_spaced(family.ordering)] * self.ordered
            lines.append(",".join(map(str, cells)) + "\n")
        return "".join(lines)

    def parse(self, text: str, iterations: int) -> list[list[Family]]:
        """The families that were new in each of the first `iterations` RMPs."""
        families: list[list[Family]] = [[] for _ in range(iterations)]
        for iteration, seed, stops, *more in _records(text, self.header):
            if len(more) != self.typed + self.ordered:
                raise ValueError("a row has too many cells or too few")
            if 1 <= int(iteration) <= iterations:
                route, *others = map(_stops, stops.split(" 0 "))
                kind = int(more[0]) if self.typed else 0
                ordering = _stops(more[-1]) if self.ordered else ()
                family = Family(route, int(seed), tuple(others), kind, ordering)
                families[int(iteration) - 1].append(family)
        return families


def _spaced(stops: Route) -> str:
    return " ".join(map(str, stops))


def _stops(text: str) -> Route:
    return tuple(map(int, text.split()))


def _records(text: str, header: str) -> list[list[str]]:
    if not text.startswith(header):
        raise ValueError("its header is missing or wrong")
    # A last line without its line end was cut off while it was written.
    return [line.split(",") for line in text.split("\n")[1:-1]]
