"""The names of a run folder's files, and the text of its CSV files."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from pgmbench.cvrp.instance import Route
from pgmbench.solver.model.own_problem import RowLimits
from pgmbench.solver.model.records import Column, Family, Iteration, PricedColumn

RECORD = "run.json"
INSTANCE = "instance.vrp"
ROWS = "iterations.csv"
FAMILIES = "families.csv"
SOLUTION = "solution.json"
ORIGINAL_ROWS = "original.csv"
TRACE = "trace.jsonl"
LIMITS, GRAPHS = "limits.csv", "graphs"  # of a user's own problem

ROWS_HEADER = ",".join(Iteration.__struct_fields__) + "\n"
COLUMNS_HEADER, _LIMITS_HEADER = "iteration,graph,cost,rows\n", "lower,upper\n"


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
            if fields["objective"] == math.inf:  # its RMP used an artificial column
                del fields["objective"]
            finite = all(math.isfinite(value or 0) for value in fields.values())
            sound = rows[-1].iteration == number and finite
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


def format_columns(iteration: int, columns: Sequence[PricedColumn]) -> str:
    """`families.csv` of a user's own problem. A column's rows read `row:coefficient ...`."""
    lines = []
    for each in columns:
        rows = " ".join(f"{row}:{value!r}" for row, value in each.column.rows.items())
        graph = "" if each.graph is None else each.graph
        lines.append(f"{iteration},{graph},{each.column.cost!r},{rows}\n")
    return "".join(lines)


def parse_columns(text: str, iterations: int, row_count: int) -> list[list[PricedColumn]]:
    columns: list[list[PricedColumn]] = [[] for _ in range(iterations)]
    for iteration, graph, cost, entries in _records(text, COLUMNS_HEADER):
        rows = {int(row): float(value) for row, value in (e.split(":") for e in entries.split())}
        known = all(0 <= row < row_count for row in rows)
        if not known or not math.isfinite(float(cost) + sum(rows.values())):
            raise ValueError("a column is impossible")
        if 1 <= int(iteration) <= iterations:
            priced = PricedColumn(Column(float(cost), rows), int(graph) if graph else None)
            columns[int(iteration) - 1].append(priced)
    return columns


def format_limits(limits: RowLimits) -> str:
    pairs = zip(limits.lower, limits.upper, strict=True)
    return _LIMITS_HEADER + "".join(f"{low!r},{high!r}\n" for low, high in pairs)


def parse_limits(text: str) -> RowLimits:
    pairs = [(float(low), float(high)) for low, high in _records(text, _LIMITS_HEADER)]
    return RowLimits([low for low, _ in pairs], [high for _, high in pairs])


def graph_name(number: int) -> str:
    return f"{GRAPHS}/{number}.npz"


def _spaced(stops: Route) -> str:
    return " ".join(map(str, stops))


def _stops(text: str) -> Route:
    return tuple(map(int, text.split()))


def _records(text: str, header: str) -> list[list[str]]:
    if not text.startswith(header):
        raise ValueError("its header is missing or wrong")
    # A last line without its line end was cut off while it was written.
    return [line.split(",") for line in text.split("\n")[1:-1]]
