"""The instances that searches are measured on. Half of each set is kept for judging.

The public sets are in the folder `../shared`, beside the clone.
"""

from pathlib import Path
from typing import Literal, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
Half = Literal["tuning", "judging"]


class Set(NamedTuple):
    folder: Path
    pattern: str
    every: int  # the sample of a half takes one instance in so many
    rounding: str | None = None


SETS = {
    "cvrplib": Set(SHARED / "cvrplib", "[ABEP]/*-n[6-9]?-*.vrp", 1),
    "xml100": Set(SHARED / "xml100", "*.vrp", 2),
    "x": Set(SHARED / "cvrplib/X", "X-n1??-*.vrp", 4),
    "paper": Set(ROOT / "instances", "*.vrp", 2),
    "solomon": Set(SHARED / "solomon/classic", "R*.txt", 2),
    "days-50": Set(SHARED / "days/50", "*.vrp", 1),
    "days-100": Set(SHARED / "days/100", "*.vrp", 2),
    "golden": Set(SHARED / "fleets/golden", "*.vrp", 2, "none"),
    "cordeau": Set(SHARED / "fleets/cordeau", "*.vrp", 2, "none"),
    "dlp": Set(SHARED / "fleets/dlp", "*.vrp", 2, "none"),
}


class Entry(NamedTuple):
    set: str
    file: Path
    rounding: str | None


def sample(half: Half) -> list[Entry]:
    """In the order of their names, the files go to the two halves in turn."""
    entries = []
    for name, each in SETS.items():
        if not (files := sorted(each.folder.glob(each.pattern))):
            raise SystemExit(f"There are no instances of {name} in {each.folder}.")
        own = files[half == "judging" :: 2][:: each.every]
        entries += [Entry(name, file, each.rounding) for file in own]
    return entries
