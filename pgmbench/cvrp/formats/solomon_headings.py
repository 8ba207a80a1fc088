"""What the labels of a Solomon file say its numbers are. Their order is never assumed."""

import re
from collections.abc import Iterator

from pgmbench.cvrp.formats.text import Line, is_number, quoted
from pgmbench.plumbing.errors import InputError

COLUMNS = {
    "node": r"CUST|(?<![A-Z])(?:NODE|ID|NO)(?![A-Z])",
    "x": r"(?<![A-Z])X|(?:COORD|POS|LOC)X",
    "y": r"(?<![A-Z])Y|(?:COORD|POS|LOC)Y",
    "demand": "DEMAND",
    "ready time": "READY|EARLIEST",
    "due date": "DUE|LATEST",
    "service time": "SERVICE",
}
_WORD = re.compile(r"VEHICLES?|NUMBER|CAPACITY|CUSTOMERS?|OF")
_FORM = "Write the heading 'NUMBER  CAPACITY', and those two values below it in that order."


def column_order(text: str) -> list[str] | None:
    """The keys of `COLUMNS` as they stand in the line, if it is the header of the table."""
    text = text[:500].upper().lstrip(' ,;"')
    starts = {}
    for column, label in COLUMNS.items():
        found = [match.start() for match in re.finditer(label, text)]
        if not found or (len(found) > 1 and column != "node"):  # 'CUST NO.' matches twice
            return None
        starts[column] = found[0]
    # A comment may describe the columns too, but it starts with something else.
    return sorted(starts, key=starts.__getitem__) if 0 in starts.values() else None


def is_heading(text: str) -> bool:
    """Whether the line starts with a label of the part above the table, and is not a title."""
    words = _words(text)
    labels = [bool(_WORD.fullmatch(word)) for word in words]
    return any(labels[:1]) and all(
        label or not word[0].isalpha() for word, label in zip(words, labels, strict=True)
    )


def fleet_and_capacity(headings: list[Line], header_line: int) -> tuple[Line, Line]:
    """Each value stands beside its label or below it."""
    found: dict[str, Line] = {}
    for labels, values in _labelled_values(headings):
        meanings = _meanings(labels, len(values))
        if len(meanings) != len(values) or found.keys() & meanings:
            raise InputError(
                "the labels do not tell which values are the number of vehicles and their "
                f"capacity. {_FORM}",
                line=values[0].number,
            )
        found.update(zip(meanings, values, strict=True))
    if len(found) < 2:
        raise InputError(
            f"a file in Solomon's format needs the number of vehicles and their capacity. {_FORM}",
            line=header_line,
        )
    return found["fleet"], found["capacity"]


def _words(text: str) -> list[str]:
    return re.sub("[:=_]", " ", text.upper()).split()


def _labelled_values(headings: list[Line]) -> Iterator[tuple[list[Line], list[Line]]]:
    """Each run of labels, with the run of values that follows it."""
    labels, values = list[Line](), list[Line]()
    for line in headings:
        for word in _words(line.text):
            if _WORD.fullmatch(word):
                if values:
                    yield labels, values
                    labels, values = [], []
                labels.append(Line(line.number, word.removesuffix("S")))
            elif is_number(word) or word[0].isdigit():  # a damaged number is named later
                values.append(Line(line.number, word))
            else:
                cause = f"{quoted(line.text)} is neither the fleet nor the capacity. {_FORM}"
                raise InputError(cause, line=line.number)
    if values:
        yield labels, values


def _meanings(labels: list[Line], values: int) -> list[str]:
    words = [label.text for label in labels]
    if "CUSTOMER" in words:
        return []
    if "CAPACITY" not in words:
        return ["fleet"]
    capacity = words.index("CAPACITY")
    if "NUMBER" in words:
        fleet = words.index("NUMBER")
    else:
        # VEHICLE labels a value only if it shares a line with CAPACITY, above two values.
        vehicle = Line(labels[capacity].number, "VEHICLE")
        if values == 1 or labels.count(vehicle) != 1:
            return ["capacity"]
        fleet = labels.index(vehicle)
    return ["fleet", "capacity"] if fleet < capacity else ["capacity", "fleet"]
