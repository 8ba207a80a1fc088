"""The table of stops."""

import difflib
from collections import defaultdict

import numpy as np

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.formats.tables.records import Columns, Records
from pgmbench.cvrp.formats.tables.sheet import Cell, Sheet, name_key, text_of
from pgmbench.cvrp.formats.text import quoted
from pgmbench.cvrp.limits import MAX_CUSTOMERS, MAX_NODES
from pgmbench.errors import InputError

COLUMNS = Columns(
    known=(
        *("name", "lat", "lon", "x", "y", "demand"),
        *("opens", "closes", "service_min", "needs", "skip_cost"),
    ),
    required=("name",),
    text=("name", "needs", "opens", "closes"),
    hints={
        r"stop|customer|client|place|location|id|(stop|customer)_(name|id)": "name",
        r"weight\w*|quantity|qty|load|kg|demand_\w+": "demand",
        r"from|earliest|ready\w*|open\w*|\w*start": "opens",
        r"to|until|latest|due\w*|deadline|clos\w*|\w*end": "closes",
        r"service\w*|duration\w*": "service_min",
        r"skills?|requires?|requirements?": "needs",
        r"prize|penalty|optional": "skip_cost",
    },
)


class Stops(Records):
    def __init__(self, sheet: Sheet):
        super().__init__(sheet, COLUMNS)
        if not 2 <= len(self.rows) <= MAX_NODES:
            raise sheet.error(
                f"there are {len(self.rows):,} stops, but a day needs a depot and 1 to "
                f"{MAX_CUSTOMERS:,} customers."
            )
        self.names = [self.text(row, "name") for row in self.rows]
        if "" in self.names:
            raise sheet.error("the stop has no name.", self.rows[self.names.index("")], "name")
        self._named = defaultdict(list)
        for index, name in enumerate(self.names):
            self._named[name_key(name)].append(index)

    def is_name(self, text: str) -> bool:
        return name_key(text) in self._named

    def find(self, cell: Cell) -> int:
        """The index of the one stop with this name."""
        found = self._named.get(name_key(cell), [])
        found = [index for index in found if self.names[index] == cell] or found
        if not found:
            raise InputError(f"no stop is named {quoted(text_of(cell))}.{near(cell, self.names)}")
        if len(found) > 1:
            first, second = (self.rows[index] for index in found[:2])
            cause = (
                f"{quoted(text_of(cell))} is also in row {first.number}. Give each its own name."
            )
            raise self.sheet.error(cause, second, "name")
        return found[0]

    @property
    def in_degrees(self) -> bool:
        return self.has("lat") or self.has("lon")

    def coordinates(self, needed: bool) -> Array | None:
        """Latitude and longitude, or else x and y. If they are not needed, they may have gaps."""
        limits = {"lat": 90.0, "lon": 180.0} if self.in_degrees else {"x": 1e13, "y": 1e13}
        if self.in_degrees and (self.has("x") or self.has("y")):
            raise self.sheet.error("give either lat and lon, or x and y.", self.header)
        if not any(map(self.has, limits)):
            return None
        default = None if needed else np.nan
        points = np.array(
            [
                [self.number(row, c, default, most) for c, most in limits.items()]
                for row in self.rows
            ]
        )
        if (gaps := np.isnan(points).any(axis=1)).any():
            self.sheet.warn(
                "a coordinate is missing, so there is no map.", self.rows[gaps.argmax()]
            )
            return None
        return points


def near(cell: Cell, names: list[str]) -> str:
    """A sentence that names a near miss, if there is one."""
    keys = {name_key(name): name for name in names}
    nearest = difflib.get_close_matches(name_key(cell), keys, n=1)
    return f" Did you mean {quoted(keys[nearest[0]])}?" if nearest else ""
