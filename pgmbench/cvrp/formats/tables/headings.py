"""Which column a heading names and in what unit, or else whether it may be a remark."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from pgmbench.cvrp.formats.tables.sheet import name_key, words_of

# Each pattern of a unit, and what one of it is in kilometres, minutes or km/h.
Units = Mapping[str, float]
MILE = 1.609344
LENGTHS: Units = {"kms?|kilomet(er|re)s?": 1, "m|met(er|re)s?": 1e-3, "mi|miles?": MILE}
DURATIONS: Units = {"mins?|minutes?": 1, "s|secs?|seconds?": 1 / 60, "h|hrs?|hours?": 60}
SPEEDS: Units = {"km(per)?h(r|our)?|kph": 1, "mph": MILE, "m(per)?s": 3.6}
# These convert within their own table, and any other unit of load only into itself.
WEIGHTS: Units = {
    "kgs?|kilo(gram)?s?": 1,
    "t|ton(ne)?s?": 1e3,
    "g|grams?": 1e-3,
    "lbs?": 0.45359237,
}
VOLUMES: Units = {"m3|cbm": 1, "l|lit(er|re)s?": 1e-3}
PIECES = "pallets?|boxes|cartons?|cases?|crates?|parcels?|packages?|cages?|units?|pieces?|items?"

_LONGEST = 80  # letters of a heading; split at the wrong separator, a whole row is one cell
_SAYS_NOTHING = {
    "eur",
    "euro",
    "usd",
    "gbp",
    "chf",
    "hh",
    "mm",
    "ss",
    "hhmm",
    "deg",
    "degrees",
    "wgs84",
}
_UNMODELLED = {
    r"\b(trips|reloads?)\b": "several trips",
    r"\b(breaks?|lunch)\b": "breaks",
    r"\b(windows?|opens|closes|from|to) ?2\b": "a second time window",
    r"\bmax(imum)? (?!load|weight|capacity|payload|volume|pallets|kg|m3"
    r"|(work\w* |shift |route )?(hours|hrs|duration|time))": (
        "such a limit; max_hours and a shift limit a route's time"
    ),
}
_FREE_TEXT = re.compile(r"\b(notes?|comments?|remarks?|description|instructions?|info|memo)$")
_RULE = re.compile(
    r"\b(vehicles?|vans?|trucks?|lorry|skills?|needs?|requi\w+|must|only|allowed|restrict\w*|access"
    r"|windows?|times?|hours?|open\w*|clos\w+|start|end|depots?|priority|costs?|rates?|limits?"
    r"|temp\w*|frozen|chilled|cool\w*|active|available|cancel\w*|after|before|of|slots?"
    r"|garage|warehouse|hub|yard|base|origin|pick ?ups?|collect\w*|backhauls?|returns)\b"
)
_LABEL = re.compile(
    r"\b(address|street|city|town|county|state|country|zip|postcode|postal|phone|tel|telephone"
    r"|mobile|fax|e ?mail|contact|driver|name|plate|registration|id|ref|reference|code|no|nr|number"
    r"|invoice|value|unnamed|index)( line)?( ?\d+)?$"
)
_SAME_FOR_ALL = re.compile(r"\b(date|day|weekday|status)$")
_PAST = re.compile(r"\b(order|created?|creation|invoice|booking) date$")
# A cell that says one of these is a rule, whatever its heading.
_RULING = re.compile(r"pick.?up|collect(ion)?|return|cancell?ed|on hold|[ap]m|morning|afternoon")
_FLAGS = {"yes", "no", "y", "n", "true", "false", "x", "ja", "nein", "oui", "non", "✓"}


@dataclass(frozen=True)
class Column:
    name: str
    others: str = ""  # patterns of its other headings, without their spaces, the likeliest first
    units: Units = field(default_factory=dict)
    holds: Literal["number", "load", "time", "text"] = "number"
    stems: str = ""  # further patterns, which name it only if a unit follows


@dataclass(frozen=True)
class Heading:
    column: Column
    rank: int  # 0 is the column's own name
    unit: str  # as written, if it is
    factor: float


def recognise(text: str, columns: Sequence[Column]) -> Heading | None:
    """A heading that starts with # is a remark, but for one such as '# of vehicles'."""
    if len(text) > _LONGEST:
        return None
    text = re.sub(r"(?i)^#\s*of\b", "number of", text)
    words = [word for word in words_of(text) if word not in _SAYS_NOTHING]
    if text.startswith("#") or unmodelled(text):
        return None
    for column in columns:
        names = [column.name.replace("_", ""), *column.others.split()]
        for rank, name in enumerate(names):
            if re.fullmatch(name, "".join(words)):
                return Heading(column, rank, "", 1)
        names += column.stems.split()
        for cut in range(len(words) - 1, 0, -1):
            stem, unit = "".join(words[:cut]), "".join(w for w in words[cut:] if w != "in")
            rank = next((r for r, name in enumerate(names) if re.fullmatch(name, stem)), -1)
            if rank >= 0 and (factor := _factor(column, unit, rank == 0 or "(" in text)):
                return Heading(column, rank, unit, factor)
    return None


def factor_of(unit: str, units: Units) -> float | None:
    return next((factor for pattern, factor in units.items() if re.fullmatch(pattern, unit)), None)


def unmodelled(text: str) -> str | None:
    words = " ".join(words_of(text))
    return next((name for pattern, name in _UNMODELLED.items() if re.search(pattern, words)), None)


def why_no_remark(
    text: str, cells: Collection[str], absent: Sequence[str], names: Collection[str]
) -> str | None:
    """Why an unknown column with these cells may be part of the problem, if it may.

    `absent` are the columns that the table lacks, and `names` those of stops, vehicles and skills.
    """
    words, keys = " ".join(words_of(text)), set(map(name_key, cells))
    if _FREE_TEXT.search(words) or _PAST.search(words):
        return None
    if feature := unmodelled(text):
        return f"pgmbench does not model {feature}."
    if _SAME_FOR_ALL.search(words):
        return "Its rows differ, so some may not belong to this day." if len(keys) > 1 else None
    if ruling := sorted(filter(_RULING.fullmatch, keys)):
        return f"It may be a constraint, since a cell says '{ruling[0]}'."
    assigns = all(key in names for key in keys) and not re.search("city|town", words)
    if _LABEL.search(words) and not (_RULE.search(words) or assigns):
        return None
    if meant := difflib.get_close_matches(words.replace(" ", "_"), absent, 1, 0.75):
        return f"Did you mean '{meant[0]}'?"
    if (
        _RULE.search(words)
        or keys <= _FLAGS
        or any(key in names or re.match(r"\W?\d", key) for key in keys)
    ):
        return f"It may be a constraint. The table can also have: {', '.join(absent)}."
    return None


def _factor(column: Column, unit: str, surely_a_unit: bool) -> float | None:
    if column.holds != "load":
        return factor_of(unit, column.units)
    if _FREE_TEXT.search(unit):
        return None
    usual = "|".join([*WEIGHTS, *VOLUMES, PIECES])
    return 1 if surely_a_unit or re.fullmatch(usual, unit) else None
