"""Solomon's text format, as the keys and sections of the `.vrp` file that means the same."""

import re
from collections.abc import Iterable, Iterator

from pgmbench.cvrp.formats.solomon_headings import (
    COLUMNS,
    column_order,
    fleet_and_capacity,
    is_heading,
)
from pgmbench.cvrp.formats.text import Line, cells, quoted, whole_number
from pgmbench.cvrp.formats.vrp.clock_times import refuse_clock_times
from pgmbench.cvrp.formats.vrp.syntax import Document
from pgmbench.cvrp.limits import MAX_CUSTOMERS
from pgmbench.plumbing.errors import InputError

HEAD_LINES = 20  # enough to know the format by
_HEADER = "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME"
_SIGN = re.compile(
    r"(VEHICLES? )?(NUMBER CAPACITY|CAPACITY NUMBER)$|CUST\.?\s*NO\b", flags=re.IGNORECASE
)
_SKIPPED = re.compile(r'#.*|EOF|"?sep=."?|[\s,;"]*', re.IGNORECASE)  # the last two are a CSV file's
_SECTIONS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("ready time", "due date"),
    "SERVICE_TIME_SECTION": ("service time",),
}


def is_solomon(head: list[Line]) -> bool:
    return any(_SIGN.match(_spaced(line.text)) or column_order(line.text) for line in head)


def scan_solomon(lines: Iterable[Line]) -> Document:
    content = (line for line in lines if not _SKIPPED.fullmatch(line.text))
    keys, columns = _preamble(content)
    document = Document(keys, is_solomon=True)
    rows = _rows(content, columns)
    document.keys["DIMENSION"] = Line(0, str(len(rows)))
    document.keys["EDGE_WEIGHT_TYPE"] = Line(rows[0].number, "EUC_2D")
    for name, wanted in _SECTIONS.items():
        places = [columns.index(column) for column in ("node", *wanted)]
        document.sections[name] = [_select(row, places) for row in rows]
    return document


def _preamble(lines: Iterator[Line]) -> tuple[dict[str, Line], list[str]]:
    """Read a name, the fleet and the capacity, and then the header that names the columns."""
    name, headings = Line(0, ""), list[Line]()
    for line in lines:
        if columns := column_order(line.text):
            if len(re.findall("[,;]", line.text)) >= len(columns) - 1:
                name = Line(name.number, name.text.strip(',; "'))  # a spreadsheet pads every row
            vehicles, capacity = fleet_and_capacity(headings, line.number)
            return {"NAME": name, "VEHICLES": vehicles, "CAPACITY": capacity}, columns
        text = _spaced(line.text)
        if is_heading(text) or (headings and len(text.split()) < len(COLUMNS) - 2):
            headings.append(Line(line.number, text))
        elif headings or _SIGN.match(text):
            raise _no_header(f"{quoted(line.text)} is not", line.number)
        else:
            name = line
    raise _no_header("the file ends before", None)


def _spaced(text: str) -> str:
    return " ".join(" ".join(cells(text)).split())


def _no_header(cause: str, line: int | None) -> InputError:
    remedy = f"Label its columns, in whatever order they stand, with '{_HEADER}'."
    return InputError(f"{cause} the header of Solomon's table. {remedy}", line=line)


def _rows(lines: Iterator[Line], columns: list[str]) -> list[Line]:
    rows: dict[int, Line] = {}
    for line in lines:
        words = cells(line.text)
        row = Line(line.number, " ".join(words))
        refuse_clock_times([row])
        if len(words) != len(columns) or row.text.split() != words:
            raise InputError(
                f"{quoted(' '.join(line.text.split()))} is not a row of Solomon's table. "
                f"Give seven numbers: the {', '.join(columns[:-1])} and {columns[-1]}.",
                line=line.number,
            )
        node = whole_number(words[columns.index("node")], "the node number", line.number)
        if (first := rows.setdefault(node, row)) is not row:
            raise InputError(
                f"node {node} is listed twice, first on line {first.number}. "
                "Correct the number, or remove the row if it is a copy.",
                line=line.number,
            )
        if len(rows) > MAX_CUSTOMERS + 1:
            cause = f"pgmbench's limit is {MAX_CUSTOMERS:,} customers. Use a smaller instance."
            raise InputError(cause, line=line.number)
    if len(rows) < 2:
        raise InputError("Solomon's table needs a row for the depot, and one for each customer.")
    # The format states no size, so only the numbers can show that a row was lost.
    for expected, node in enumerate(sorted(rows), 1 if min(rows) == 1 else 0):
        if node != expected:
            raise InputError(
                f"node {expected} is missing. Add its row. If it was left out on purpose, "
                "number the nodes 0, 1, 2..., from the depot on.",
                line=rows[node].number,
            )
    return list(rows.values())


def _select(row: Line, places: list[int]) -> Line:
    words = row.text.split()
    return Line(row.number, " ".join(words[place] for place in places))
