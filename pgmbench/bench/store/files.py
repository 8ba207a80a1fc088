"""The names of a run folder's files, and the text of its CSV files."""

import math
from collections.abc import Sequence

import msgspec

from pgmbench.solver.model.records import Family, Iteration

RECORD = "run.json"
INSTANCE = "instance.vrp"
ROWS = "iterations.csv"
FAMILIES = "families.csv"
SOLUTION = "solution.json"
ORIGINAL_ROWS = "original.csv"

ROWS_HEADER = ",".join(Iteration.__struct_fields__) + "\n"


def families_header(typed: bool) -> str:
    """Only an instance with several vehicle types has the last column."""
    return "iteration,seed,route" + ",vehicle_type" * typed + "\n"


def format_row(row: Iteration) -> str:
    """Times to a tenth of a microsecond, and every other number in full."""
    cells = (
        "" if value is None else f"{value:.7f}" if name.endswith("_s") else repr(value)
        for name, value in msgspec.structs.asdict(row).items()
    )
    return ",".join(cells) + "\n"


def format_families(iteration: int, families: Sequence[Family], typed: bool) -> str:
    """The routes of a whole solution have the depot, 0, between them."""
    lines = []
    for family in families:
        stops = " 0 ".join(" ".join(map(str, route)) for route in family.routes)
        lines.append(f"{iteration},{family.seed},{stops}" + f",{family.vehicle_type}" * typed)
    return "".join(line + "\n" for line in lines)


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


def parse_families(text: str, iterations: int, typed: bool) -> list[list[Family]]:
    """The families that were new in each of the first `iterations` RMPs."""
    families: list[list[Family]] = [[] for _ in range(iterations)]
    for iteration, seed, stops, *kind in _records(text, families_header(typed)):
        if len(kind) != typed:
            raise ValueError("a row has too many cells or too few")
        if 1 <= int(iteration) <= iterations:
            route, *others = (tuple(map(int, part.split())) for part in stops.split(" 0 "))
            family = Family(route, int(seed), tuple(others), *map(int, kind))
            families[int(iteration) - 1].append(family)
    return families


def _records(text: str, header: str) -> list[list[str]]:
    if not text.startswith(header):
        raise ValueError("its header is missing or wrong")
    # A last line without its line end was cut off while it was written.
    return [line.split(",") for line in text.split("\n")[1:-1]]
