"""The instances that searches are measured on. Half of each set is kept for judging.

The public sets are in the folder `../shared`, beside the clone.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from shapes import Shape, shapes

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
Half = Literal["tuning", "judging"]


class Set(NamedTuple):
    folder: Path
    pattern: str
    every: int  # the sample of a half takes one instance in so many
    rounding: str | None = None
    time_cost: float = 0  # to add to its vehicles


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
PROOFS = [*SETS]  # most of these are proven. Of the others, most end with a gap.
SETS |= {
    "lorries": Set(SHARED / "lorries", "day-*", 1),
    "days-whole": Set(SHARED / "days/whole", "*.txt", 1),
    "dethloff": Set(SHARED / "rules/dethloff", "*.vrpspd", 1, "none"),
    "sdvrptw": Set(SHARED / "rules/sdvrptw", "*.vrp", 1, "none"),
    "paid-lorries": Set(SHARED / "rules/lorries", "day-*", 1),
    "paid-days": Set(SHARED / "days/50", "*.vrp", 1, time_cost=1),
}
NAMES = [*SETS, "shapes"]


class Entry(NamedTuple):
    set: str
    name: str
    source: Path | Shape
    rounding: str | None = None
    time_cost: float = 0

    def instance(self):
        import pgmbench

        if isinstance(self.source, Shape):
            return self.source.instance()
        read = pgmbench.read_instance(self.source, rounding=self.rounding)
        if not self.time_cost:
            return read
        fleet = [replace(kind, time_cost=self.time_cost) for kind in read.vehicle_types]
        return replace(read, capacity=None, vehicles=None, fleet=fleet)


def sample(half: Half, names: Sequence[str] = PROOFS, whole: bool = False) -> list[Entry]:
    """In the order of their names, the instances of a set go to the two halves in turn."""
    entries = []
    for name in names:
        every = SETS[name].every if name in SETS and not whole else 1
        entries += _whole(name)[half == "judging" :: 2][::every]
    return entries


def _whole(name: str) -> list[Entry]:
    if name == "shapes":
        return [Entry(name, shape.name, shape) for shape in sorted(shapes())]
    each = SETS[name]
    if not (files := sorted(each.folder.glob(each.pattern))):
        raise SystemExit(f"There are no instances of {name} in {each.folder}.")
    paid = "paid-" * name.startswith("paid-")
    return [Entry(name, paid + file.stem, file, *each[3:]) for file in files]
