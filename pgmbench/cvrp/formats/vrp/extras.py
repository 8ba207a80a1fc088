"""The prizes, names and units of a `.vrp` file."""

import math
import re

import numpy as np

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.fields import Degrees
from pgmbench.cvrp.formats.text import Line, is_unlimited, number, quoted
from pgmbench.cvrp.formats.vrp.names import parse_name
from pgmbench.cvrp.formats.vrp.nodes import node_rows
from pgmbench.cvrp.formats.vrp.syntax import Document
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.plumbing.errors import InputError

SCALE_COMMENT = "demands and capacity multiplied by"


def read_prizes(document: Document, ids: list[int]) -> Array | None:
    """A prize of 0 is a required visit, as in PyVRP, unless OPTIONAL_SECTION has a 1."""
    for_profit = document.problem_type.endswith("PTP")  # where any customer may be left out
    if not (for_profit or document.sections.keys() & {"PRIZE_SECTION", "OPTIONAL_SECTION"}):
        return None
    rows = node_rows(document, "PRIZE_SECTION", ids, "prize")
    prizes = np.array([_prize(row) for row in rows])
    optional = (prizes > 0) | for_profit
    if "OPTIONAL_SECTION" in document.sections:
        flags = node_rows(document, "OPTIONAL_SECTION", ids, "0-or-1")
        optional = np.array([_choice(flag, "OPTIONAL_SECTION", "0", "1") == "1" for flag in flags])
    return np.where(optional, prizes, np.inf)


def read_names(document: Document, ids: list[int]) -> list[str] | None:
    if "NODE_NAME_SECTION" not in document.sections:
        return None
    return [parse_name(row.text) for row in node_rows(document, "NODE_NAME_SECTION", ids, "name")]


def read_degrees(document: Document) -> Degrees | None:
    if key := document.keys.get("DEGREES"):
        return (
            "decimal" if _choice(key, "DEGREES", "DECIMAL", "MINUTES") == "DECIMAL" else "minutes"
        )
    return "minutes" if document.key("EDGE_WEIGHT_TYPE").text.upper() == "GEO" else None


def has_clock_times(document: Document) -> bool:
    key = document.keys.get("CLOCK_TIMES")
    return key is not None and _choice(key, "CLOCK_TIMES", "YES", "NO") == "YES"


def read_no_road(document: Document) -> float | None:
    if not (key := document.keys.get("NO_ROAD")):
        return None
    if (distance := float(number(key.text, "NO_ROAD", key.number))) <= 0:
        raise InputError(f"NO_ROAD is {key.text}. Make it positive.", line=key.number)
    return distance


def written_scales(document: Document, kinds: int) -> list[int]:
    """What the writer multiplied the loads by. It is a comment, so that any reader can skip it."""
    pattern = SCALE_COMMENT + r" ([1-9]\d{0,30})" * kinds
    found = filter(None, (re.fullmatch(pattern, comment) for comment in document.comments))
    return next((list(map(int, match.groups())) for match in found), [1] * kinds)


def read_units(document: Document, kinds: int) -> tuple[str, ...]:
    if not (key := document.keys.get("LOAD_NAMES")):
        return ()
    if len(set(names := key.text.split())) != kinds or len(names) != kinds:
        cause = f"LOAD_NAMES is {quoted(key.text)}. Give one word for each kind of load."
        raise InputError(cause, line=key.number)
    return tuple(names)


def _prize(row: Line) -> float:
    if is_unlimited(row.text):
        return math.inf
    if not 0 <= (prize := float(number(row.text, "a prize", row.number))) <= MAX_DISTANCE:
        cause = f"a prize is {row.text}. Keep it between 0 and {MAX_DISTANCE:g}."
        raise InputError(cause, line=row.number)
    return prize


def _choice(line: Line, what: str, *valid: str) -> str:
    if line.text.upper() not in valid:
        cause = f"{what} has {quoted(line.text)}. Write {' or '.join(valid)}."
        raise InputError(cause, line=line.number)
    return line.text.upper()
