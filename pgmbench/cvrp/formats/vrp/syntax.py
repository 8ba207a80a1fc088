"""Split a `.vrp` file into keys and sections, and refuse those that change the problem."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from pgmbench.cvrp.decimals import recover_decimals
from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.formats.text import Line, is_unlimited, quoted, whole_number
from pgmbench.cvrp.formats.vrp.unknown_keys import refusal, unmodelled
from pgmbench.cvrp.limits import MAX_CUSTOMERS, MAX_NODES, MAX_TYPES
from pgmbench.plumbing.errors import InputError

# Each may be a key for all vehicles or a section, and sets this field of a VehicleType.
VEHICLE_KEYS = {
    "CAPACITY": None,
    "VEHICLES_DEPOT": "start",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_ALLOWED_CLIENTS": "allowed",
    # PyVRP's dialect lacks the rest.
    "VEHICLES_UNIT_DURATION_COST": "duration_cost",
    "VEHICLES_UNIT_TIME_COST": "time_cost",
    "VEHICLES_END_DEPOT": "end",
    "VEHICLES_RETURN": "returns",
    "VEHICLES_SHIFT": "shift",
    "VEHICLES_SPEED": "speed",
    "VEHICLES_NAME": "name",
    "VEHICLES_DISTANCES": "distances",
    "VEHICLES_DURATIONS": "durations",
    "VEHICLES_TYPE": None,
}
# Each has a value for every one of the VEHICLE_KINDS, and stands for this section.
KIND_LISTS = {
    "CAPACITIES": "CAPACITY_SECTION",
    "FIXED_COSTS": "VEHICLES_FIXED_COST_SECTION",
    "VARIABLE_COSTS": "VEHICLES_UNIT_DISTANCE_COST_SECTION",
    "NUMBER_OF_VEHICLES": "",
}
_KEYS = (
    *VEHICLE_KEYS,
    "VEHICLE_KINDS",
    "NAME",
    "TYPE",
    "DIMENSION",
    "VEHICLES",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "DISTANCE",
    "SERVICE_TIME",
    "SCALE",
    "DEGREES",
    "CLOCK_TIMES",
    "NO_ROAD",
    "LOAD_NAMES",
)
_SECTIONS = (
    "NODE_COORD_SECTION",
    "DEMAND_SECTION",
    "LINEHAUL_SECTION",
    "BACKHAUL_SECTION",
    "PICKUP_AND_DELIVERY_SECTION",
    "DEPOT_SECTION",
    "EDGE_WEIGHT_SECTION",
    "TIME_WINDOW_SECTION",
    "SERVICE_TIME_SECTION",
    "PRIZE_SECTION",
    "OPTIONAL_SECTION",
    "EDGE_DURATION_SECTION",
    "EDGE_MATRICES_SECTION",
    "NODE_NAME_SECTION",
    *(f"{key}_SECTION" for key in VEHICLE_KEYS),
)
WITH_PICKUPS = re.compile(r"VRP[SM]PD(TW)?|MVRPB")  # in any order, unlike those of VRPB
# SDVRP is split deliveries, but SDVRPTW is PyVRP's name for lists of allowed customers.
_TYPES = re.compile(
    rf"{WITH_PICKUPS.pattern}|[AD]CVRP|C?OVRP|SDVRPTW|C?PTP|(MD|H|HFF?|PC|FSM)*C?VRP(TW)?|"
)
_HARMLESS = re.compile(
    r"COMMENTS?|NODE_COORD_TYPE|DISPLAY_DATA_(TYPE|SECTION)"
    r"|BEST_KNOWN\w*|BKS|OPTIM(UM|AL\w*)|SEED|DATE|YEAR|VERSION"
    r"|AUTHORS?|CREAT\w+|GENERAT\w+|SOURCE|URL|LICEN[CS]E|REFERENCE|DESCRIPTION|NOTES?|REMARKS?"
    r"|(\w+_)?UNITS?(_OF_\w+)?"
)
_KEY_LINE = re.compile(r"([A-Za-z][\w-]*(?: [A-Za-z]+(?= *:))*)\s*([:=]?)\s*(.*)", re.DOTALL)


@dataclass
class Document:
    keys: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)
    warnings: list[Line] = field(default_factory=list)
    doubts: list[Line] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    is_solomon: bool = False
    is_copy: bool = False  # pgmbench wrote it, so its numbers are just what was meant

    @property
    def problem_type(self) -> str:
        return self.keys.get("TYPE", Line(0, "")).text.upper()

    def warn(self, text: str, line: int) -> None:
        self.warnings.append(Line(line, text))

    def doubt(self, text: str, line: int) -> None:
        """The file is valid, but read as it stands it is likely not the problem that was meant."""
        self.doubts.append(Line(line, text))

    def settle_doubts(self) -> None:
        """Refuse it until its author has chosen, which the author of a copy has."""
        if self.doubts and not self.is_copy:
            first, *others = sorted(self.doubts, key=lambda doubt: doubt.number)
            lines = [first.text, *(f"- line {each.number}: {each.text}" for each in others)]
            raise InputError("\n".join(lines), line=first.number)

    def recover_times(self, numbers: Array, line: int) -> None:
        """Where they may decide whether a vehicle is late, take the noise from these decimals."""
        limits = ("TIME_WINDOW", "DISTANCE", "VEHICLES_MAX_DURATION", "VEHICLES_SHIFT")
        timed = any(name.startswith(limits) for name in (*self.keys, *self.sections))
        if timed and not self.is_copy and recover_decimals(numbers):
            self.warn(
                "these numbers look rounded by single precision, so their decimals were recovered.",
                line,
            )

    def key(self, name: str) -> Line:
        if name not in self.keys:
            usual = ", such as EUC_2D for rounded straight lines" * (name == "EDGE_WEIGHT_TYPE")
            raise InputError(f"{name} is missing. Add a line '{name} : <value>'{usual}.")
        return self.keys[name]

    def section(self, name: str) -> list[Line]:
        if name not in self.sections:
            raise InputError(f"{name} is missing. Add it, or fetch the file again if it was cut.")
        return self.sections[name]


def scan(lines: Iterable[Line]) -> Document:
    """Read as a stream, so that an instance past the limit is refused before it is held."""
    document = Document()
    section, rows = "", list[Line]()
    ended = False
    for line in lines:
        number, content = line.number, line.text
        if content.startswith("#"):
            continue
        if content.upper() == "EOF":
            ended = True
        elif ended:
            raise InputError("text follows EOF. Remove it, or move EOF to the end.", line=number)
        elif (
            "VEHICLE_KINDS" in document.keys
            and (name := content.upper().rstrip(" :")) in KIND_LISTS
        ):
            section, rows = name, _open_section(document, name, Line(number, ""))
        elif match := _keyword(content, bool(section)):
            key = re.sub("[ -]", "_", match[1].upper())
            section = key if key.endswith("_SECTION") else ""
            if section:
                rows = _open_section(document, key, Line(number, match[3]))
            else:
                _add_key(document, key, Line(number, match[3]))
        elif not section:
            _refuse_stray(line)
        elif len(rows) > _most_rows(section):
            raise _too_large(f"{section} is too long", number)
        else:
            rows.append(line)
    if not document.keys and not document.sections:
        raise InputError("the file is empty. Give an instance in the VRPLIB format.")
    return document


def _most_rows(section: str) -> float:
    if section.startswith("EDGE_"):
        return math.inf
    per_vehicle = section.removesuffix("_SECTION") in VEHICLE_KEYS
    return MAX_CUSTOMERS * MAX_TYPES if per_vehicle else MAX_NODES


def _keyword(content: str, in_section: bool) -> re.Match[str] | None:
    """A key needs its colon unless it is well known, so that a damaged number is not one."""
    if match := _KEY_LINE.fullmatch(content):
        key = match[1].upper()
        known = key in _KEYS or key.endswith("_SECTION") or _HARMLESS.fullmatch(key)
        if match[2] or known or (not in_section and unmodelled(key)):
            return match
    return None


def _open_section(document: Document, name: str, rest: Line) -> list[Line]:
    rows = [rest] if rest.text else []
    if name in document.sections:
        raise InputError(f"{name} appears twice. Put its rows under one heading.", line=rest.number)
    if name in _SECTIONS or name in KIND_LISTS:
        document.sections[name] = rows
    elif not _HARMLESS.fullmatch(name):
        _refuse_unknown(name, rest.number)
    return rows


def _add_key(document: Document, key: str, value: Line) -> None:
    if key == "COMMENT":
        document.comments.append(value.text)
    if key not in _KEYS or _constrains_nothing(key, value.text):
        _pass_over(document, key, value)
        return
    first = document.keys.setdefault(key, value)
    if first.text != value.text:
        raise InputError(f"{key} differs from line {first.number}. Keep one.", line=value.number)
    if key == "DIMENSION" and whole_number(value.text, key, value.number) > MAX_NODES:
        raise _too_large(f"DIMENSION is {value.text}", value.number)
    if key == "TYPE" and not _TYPES.fullmatch(value.text.upper()):
        feature = unmodelled(value.text.upper())
        raise InputError(
            f"TYPE is {quoted(value.text)}{f', with {feature}' if feature else ''}, which "
            "pgmbench does not model. Write CVRP, or CVRPTW for time windows, only if that is "
            "the problem that you mean to solve.",
            line=value.number,
        )


def _pass_over(document: Document, key: str, value: Line) -> None:
    """Skip a key that cannot be a constraint. Any that is unknown might be."""
    if not (_HARMLESS.fullmatch(key) or _constrains_nothing(key, value.text)):
        _refuse_unknown(key, value.number)


def _constrains_nothing(key: str, value: str) -> bool:
    if re.fullmatch(r"((NUM|NUMBER|NO|NB|N)_(OF_)?)?DEPOTS", key):
        return value == "1"
    return bool(re.search("MAX|LIMIT", key)) and is_unlimited(value)


def _refuse_unknown(key: str, line: int) -> None:
    raise InputError(refusal(key, _KEYS + _SECTIONS), line=line)


def _refuse_stray(line: Line) -> None:
    if re.match(r"ROUTE\s*#", line.text.upper()):
        raise InputError("this is a solution file. Give the .vrp file that it belongs to.")
    raise InputError(
        f"{quoted(line.text)} is neither 'KEY : value' nor inside a section. If it is a row, "
        "put it below its section's heading, and if it is only a remark, start it with #. "
        "The file must be in the VRPLIB format or in Solomon's. A table of stops must be named "
        "stops.csv.",
        line=line.number,
    )


def _too_large(what: str, line: int) -> InputError:
    return InputError(
        f"{what}: pgmbench's limit is {MAX_CUSTOMERS:,} customers, beside the depots. "
        "Correct it, or use a smaller instance.",
        line=line,
    )
