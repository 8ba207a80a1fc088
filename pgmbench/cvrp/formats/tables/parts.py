"""What each file of a day's folder, or each sheet of its workbook, is for."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.headings import recognise
from pgmbench.cvrp.formats.tables.matrices import MEASURES, Pairs
from pgmbench.cvrp.formats.tables.plan_table import PlanTable
from pgmbench.cvrp.formats.tables.sheet import IsHeading, Sheet, is_numeric, read_csv, words_of
from pgmbench.cvrp.formats.tables.stops import Stops
from pgmbench.cvrp.formats.tables.workbook import is_workbook, read_sheet, sheet_names
from pgmbench.cvrp.formats.text import TextFile
from pgmbench.plumbing.errors import InputError

_TEXT = (".csv", ".tsv", ".txt")
_OTHER_DATA = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers", ".npy", ".npz", ".parquet", ".gz")
_TABLES = {"stops": "stops", "vehicles": "vehicles", "fleet": "vehicles"}
_NOTES = re.compile(r"notes?|readme|info|about|help|instructions?|licen[cs]e")
_TO_PASS_OVER = "If it is no part of this day, start its name with #."


@dataclass(frozen=True)
class Part:
    path: Path  # its file, or its workbook
    title: str | None = None  # of its sheet
    roads: str = ""  # the words of its name that make it some vehicles' own

    @property
    def name(self) -> str:
        return self.path.name if self.title is None else f"sheet '{self.title}'"

    @property
    def stem(self) -> str:
        """Without those words."""
        stem = self.path.stem if self.title is None else self.title
        if not self.roads:
            return stem
        return re.sub(f"^{self.roads}( |$)| {self.roads}$", "", " ".join(words_of(stem)), count=1)

    @property
    def is_table(self) -> bool:
        return self.title is not None or (self.path.suffix.lower() in _TEXT and self.path.is_file())

    @property
    def role(self) -> str | None:
        """The table that its name makes it."""
        if not self.is_table or self.stem.startswith("#"):
            return None
        if (heading := recognise(self.stem, MEASURES)) and heading.unit:
            return heading.column.name
        return _TABLES.get("".join(words_of(self.stem)))

    def sheet(self, is_heading: IsHeading, most_rows: int = 10**9) -> Sheet:
        if self.title is None:
            return read_csv(self.path, is_heading)
        return read_sheet(self.path, self.title, most_rows)


@dataclass
class Parts:
    tables: dict[str, Part] = field(default_factory=dict)  # by role
    others: list[Part] = field(default_factory=list)

    @classmethod
    def of(cls, path: Path, account: Account) -> "Parts":
        parts = cls()
        for part in _listed(path):
            if not (role := part.role):
                parts.others.append(part)
            elif (first := parts.tables.setdefault(role, part)) != part:
                cause = f"{first.name} and {part.name} are the same table. Keep one."
                account.complain(InputError(cause, path))
        return parts

    def account_for_others(
        self, stops: Stops, own_roads: Collection[str], account: Account
    ) -> list[Part]:
        """Returns those that hold roads. Any other that may hold a part of the day is refused."""
        roads = []
        for part in (_with_owner(other, own_roads) for other in self.others):
            with account.complaining():
                if part.role in ("distances", "durations") or _holds_roads(part, stops):
                    roads.append(part)
                else:
                    account.notes["Passed over"].append(part.name)
        return roads


def holds_tables(path: Path) -> bool:
    """Whether it is a folder or a workbook with a table of stops."""
    with suppress(InputError):
        return (path.is_dir() or is_workbook(path)) and any(
            p.role == "stops" for p in _listed(path)
        )
    return False


def _with_owner(part: Part, own_roads: Collection[str]) -> Part:
    """Its name may start or end with a vehicle's `roads`. The longest counts: e-bike, not bike."""
    words = " ".join(words_of(part.stem))
    owners = (w for w in own_roads if f"{words} ".startswith(f"{w} ") or words.endswith(f" {w}"))
    return part if part.stem[0] == "#" else replace(part, roads=max(owners, key=len, default=""))


def _listed(path: Path) -> list[Part]:
    if not path.is_dir():
        return [Part(path, title) for title in sheet_names(path)]
    try:
        return [Part(entry) for entry in sorted(path.iterdir()) if entry.name[0] not in ".~"]
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}).", path) from None


def _holds_roads(part: Part, stops: Stops) -> bool:
    """False for what cannot bear on the day, such as notes, a plan, a picture or another day."""
    if part.stem.startswith("#") or _NOTES.fullmatch("".join(words_of(part.stem))):
        return False
    suffix = part.path.suffix.lower()
    if part.is_table:
        names = stops.labellings[0]
        sheet = part.sheet(
            lambda text: (
                text in names
                or is_numeric(text)
                or Pairs.is_heading(text)
                or PlanTable.is_heading(text)
            ),
            most_rows=0,
        )
        if Pairs.is_in(sheet):
            return True
        cells = (cell for row in sheet.head for cell in row.cells)
        is_plan = "route" in PlanTable.columns_in(sheet) and not {"lat", "x"} & Stops.columns_in(
            sheet
        )
        if is_plan or not any(cell in names or is_numeric(cell) for cell in cells):
            return False
    elif suffix == ".json" and part.path.is_file():
        text = TextFile(part.path).open().read()
        if '"instance_hash"' in text:  # the record of a search
            return False
        if part.stem.lower() == "osrm" or re.search(r'"(distances|durations)"\s*:', text):
            return True
    elif holds_tables(part.path) or not (suffix in _OTHER_DATA or _has_roads_within(part.path)):
        return False
    end = ".csv" * (part.title is None)
    raise InputError(
        f"{part.name} is not read, but may hold a part of the day. The tables are stops{end}, "
        f"vehicles{end}, and for roads distances_km{end} and durations_min{end}, whose names give "
        "their units. A further word in such a name must be a vehicle's 'roads'. " + _TO_PASS_OVER,
        part.path.parent if part.title is None else part.path,
    )


def _has_roads_within(path: Path) -> bool:
    return path.is_dir() and any(p.role or p.name == "osrm.json" for p in _listed(path))
