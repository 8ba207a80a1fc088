"""The other ways in which files give deliveries and pickups, turned into the usual sections."""

from pgmbench.cvrp.formats.text import Line, is_number
from pgmbench.cvrp.formats.vrp.nodes import read_depots, read_table
from pgmbench.cvrp.formats.vrp.syntax import WITH_PICKUPS, Document
from pgmbench.plumbing.errors import InputError

_LKH = "PICKUP_AND_DELIVERY_SECTION"
_COLUMNS = ("demand", "earliest", "latest", "service", "pickup", "delivery")
_NO_DEADLINE = 10**7  # LKH-3 has no word for none, so its files without windows write this


def move_pickups(document: Document, nodes: int) -> None:
    if "LINEHAUL_SECTION" in document.sections:  # PyVRP's other name
        _add(document, "DEMAND_SECTION", document.sections["LINEHAUL_SECTION"], "LINEHAUL_SECTION")
    if _LKH in document.sections:
        _split(document, nodes)
    elif WITH_PICKUPS.fullmatch(document.problem_type):
        document.section("BACKHAUL_SECTION" if "DEMAND_SECTION" in document.sections else _LKH)


def _split(document: Document, nodes: int) -> None:
    """As LKH-3 does, this passes over the column of demands and the depot's service time."""
    lines = document.sections[_LKH]
    if not WITH_PICKUPS.fullmatch(document.problem_type):
        raise InputError(
            f"unless TYPE is VRPSPD, {_LKH} sets shipments from one customer to another, which "
            "pgmbench does not model. Write that type if its last two columns are amounts.",
            line=lines[0].number if lines else None,
        )
    table = read_table(lines, _LKH, nodes, *_COLUMNS)
    rows = {node: dict(zip(_COLUMNS, row.text.split(), strict=True)) for node, row in table.items()}
    for depot in read_depots(document, sorted(rows)):
        rows[depot]["service"] = "0"
    sections = {"DEMAND_SECTION": ["delivery"], "BACKHAUL_SECTION": ["pickup"]}
    if not all(_is(row["service"], 0) for row in rows.values()):
        sections["SERVICE_TIME_SECTION"] = ["service"]
    always = all(_is(r["earliest"], 0) and _is(r["latest"], _NO_DEADLINE) for r in rows.values())
    if document.problem_type.endswith("TW") or not always:
        sections["TIME_WINDOW_SECTION"] = ["earliest", "latest"]
    for name, columns in sections.items():
        own = [
            Line(table[node].number, " ".join([str(node), *map(row.__getitem__, columns)]))
            for node, row in rows.items()
        ]
        _add(document, name, own, _LKH)


def _is(word: str, value: int) -> bool:
    return is_number(word) and float(word) == value


def _add(document: Document, name: str, rows: list[Line], source: str) -> None:
    if document.sections.setdefault(name, rows) is not rows:
        cause = f"{source} and {name} say the same. Keep one."
        raise InputError(cause, line=rows[0].number if rows else None)
