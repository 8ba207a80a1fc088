"""Why a key, section or type that pgmbench does not read is refused, and what to do about it."""

import difflib
import re
from collections.abc import Iterable

from pgmbench.cvrp.formats.text import quoted

# In both tables the first match counts, so the narrow patterns come first.
_OTHER_NAMES = {
    r"^(?!.*(WINDOW|MAX|LIMIT|START|END)).*(SERVICE|STAND_TIME|STOP_(TIME|DURATION)).*_SECTION$": (
        "service times",
        "SERVICE_TIME_SECTION",
    ),
    r"^(SERVICE|STAND|STOP)_(TIME|DURATION)S?$": ("a service time", "SERVICE_TIME"),
    r"^(DIST(ANCE)?S?|COSTS?)(_MATRIX)?_SECTION$|^DISTANCE_MATRIX$": (
        "a matrix of distances",
        "EDGE_WEIGHT_SECTION, with 'EDGE_WEIGHT_TYPE : EXPLICIT' and its EDGE_WEIGHT_FORMAT",
    ),
    r"^((NUM|NUMBER|NO|NB|N|MAX)_(OF_)?)?(VEHICLES|TRUCKS|SALESMEN)$|^FLEET(_SIZE)?$": (
        "the size of the fleet",
        "VEHICLES",
    ),
    r"^(VEHICLES?|TRUCK|MAX)_(CAPACITY|LOAD)$": ("the capacity", "CAPACITY"),
    r"^(VEHICLES?|TRUCKS?)_CAPACIT(Y|IES)_SECTION$": (
        "each vehicle's capacity",
        "CAPACITY_SECTION",
    ),
    r"^(PICK_?UPS?|BACKHAULS|RETURNS)_SECTION$": ("pickups", "BACKHAUL_SECTION"),
    r"^(VEHICLE_)?FIXED_COSTS?_SECTION$": ("fixed costs", "VEHICLES_FIXED_COST_SECTION"),
    r"^(VEHICLE_)?FIXED_COSTS?$": ("a fixed cost", "VEHICLES_FIXED_COST"),
}
_TRAVEL_TIMES = (
    r"^(?!.*(MAX|LIMIT)).*"
    r"((TRAVEL|DRIV|TRANSIT|EDGE|ARC_)\w*(TIME|DURATION)|(TIME|DURATION)S?_MATRIX|SPEED)"
)
_BARE_TIMES = r"(TIME|DURATION)S?_SECTION"
_UNMODELLED = {
    r"BREAK": "breaks",
    r"RELEASE": "release times",
    r"DISTANCE|DURATION|LENGTH|(MAX|LIMIT)\w*TIME|TIME_LIMIT": (
        "a limit on route distance or duration other than DISTANCE and VEHICLES_MAX_DURATION"
    ),
    r"RELOAD|^MTVRP|TRIPS": "several trips for a vehicle",
    r"PD(TW)?$|^PDP|SHIPMENT": "shipments from one customer to another",
    r"^VRPB(TW)?$": "backhauls that must follow all deliveries",
    r"MUTUALLY_EXCLUSIVE|^GVRP": "groups of customers of which one is served",
    r"^SDVRP": "split deliveries",
}
_TYPO = 0.8  # a looser match would take RELEASE_TIME for SERVICE_TIME


def unmodelled(key: str) -> str | None:
    """The feature that the key or type stands for, if it is one that pgmbench lacks."""
    return next((name for pattern, name in _UNMODELLED.items() if re.search(pattern, key)), None)


def refusal(key: str, known: Iterable[str]) -> str:
    for pattern, (content, name) in _OTHER_NAMES.items():
        if re.search(pattern, key):
            return f"{key} seems to give {content}. If it does, rename it to {name}."
    if re.search(_TRAVEL_TIMES, key) or re.fullmatch(_BARE_TIMES, key):
        service = " If these are service times, rename it to SERVICE_TIME_SECTION."
        return (
            f"{key} sets travel times apart from the distances. Give them as a full matrix in "
            "EDGE_DURATION_SECTION. Without them, any windows would be checked against the "
            "distances, which is another problem."
        ) + service * bool(re.fullmatch(_BARE_TIMES, key))
    if meant := _misspelt(key, known):
        return f"{quoted(key)} is unknown. Did you mean '{meant}'?"
    if re.search(r"DEPOTS$", key):
        return f"{key} is not read. List several depots in DEPOT_SECTION, and remove this line."
    if feature := unmodelled(key):
        return (
            f"{key} sets {feature}, which pgmbench does not model. "
            "Remove it to solve a different problem, without that."
        )
    return (
        f"{quoted(key)} is unknown, and may be a constraint. Remove it only if it is not, "
        "since the problem would otherwise change. A line that starts with # is a remark."
    )


def _misspelt(key: str, known: Iterable[str]) -> str | None:
    """The shared ending is left out, since it makes any two sections look alike."""
    section = key.endswith("_SECTION")
    stems = {k.removesuffix("_SECTION"): k for k in known if k.endswith("_SECTION") == section}
    stem = key.removesuffix("_SECTION")
    nearest = difflib.get_close_matches(stem, stems, 1, _TYPO)
    # A whole word more, as in MAX_DISTANCE, is another key and no slip.
    return stems[nearest[0]] if nearest and abs(len(stem) - len(nearest[0])) <= 2 else None
