"""The fleet of CVRPLIB's heterogeneous instances, which list each kind of vehicle once."""

from pgmbench.cvrp.formats.text import Line, whole_number
from pgmbench.cvrp.formats.vrp.syntax import KIND_LISTS, Document
from pgmbench.cvrp.limits import MAX_CUSTOMERS, MAX_TYPES
from pgmbench.plumbing.errors import InputError


def list_each_vehicle(document: Document) -> None:
    """Turn the lists, with a value for each kind, into sections with a row for each vehicle."""
    if not (given := [name for name in KIND_LISTS if name in document.sections]):
        return
    key = document.key("VEHICLE_KINDS")
    if not 1 <= (kinds := whole_number(key.text, "VEHICLE_KINDS", key.number)) <= MAX_TYPES:
        cause = f"VEHICLE_KINDS is {key.text}. Keep it from 1 to {MAX_TYPES}."
        raise InputError(cause, line=key.number)
    lists = {
        name: _values(document, name, kinds)
        for name in {"CAPACITIES", "NUMBER_OF_VEHICLES", *given}
    }
    counts = [
        whole_number(n.text, "a number of vehicles", n.number)
        for n in lists.pop("NUMBER_OF_VEHICLES")
    ]
    for name, values in lists.items():
        if (section := KIND_LISTS[name]) in document.sections:
            raise InputError(f"{name} and {section} say the same. Keep one.", line=values[0].number)
        each = (
            v for v, n in zip(values, counts, strict=True) for _ in range(min(n, MAX_CUSTOMERS))
        )
        document.sections[section] = [
            Line(v.number, f"{k} {v.text}") for k, v in enumerate(each, 1)
        ]


def _values(document: Document, name: str, kinds: int) -> list[Line]:
    values = [Line(row.number, word) for row in document.section(name) for word in row.text.split()]
    if len(values) != kinds:
        cause = f"{name} has {len(values)} values, but VEHICLE_KINDS is {kinds}. Correct one."
        raise InputError(cause, line=values[0].number if values else None)
    return values
