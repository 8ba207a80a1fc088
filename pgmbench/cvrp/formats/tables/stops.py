"""The table of stops."""

import difflib
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.formats.tables.account import Account
from pgmbench.cvrp.formats.tables.headings import DURATIONS, LENGTHS, PIECES, Column
from pgmbench.cvrp.formats.tables.records import Records
from pgmbench.cvrp.formats.tables.sheet import Cell, Row, Sheet, name_key, text_of, words_of
from pgmbench.cvrp.formats.tables.times import Times
from pgmbench.cvrp.formats.text import quoted
from pgmbench.cvrp.limits import MAX_CUSTOMERS, MAX_LOAD, MAX_NODES
from pgmbench.plumbing.errors import InputError

_WHO = "(customer|client|stop|shop|store|outlet|site|location|place|company|consignee|recipient)"
_WINDOW = "(time|timewindow|window|tw|deliver|delivery|deliverywindow|deliverytime|slot)?"
NAMES = f"{_WHO}name {_WHO} {_WHO}?(id|code|no|nr|number)"
_LOADS = f"(total|order|gross)?(weight|volume|quantity|qty) load kgs? m3 (numberof|noof)?({PIECES})"
_PICKUP = "(pickups?|collect(ions?)?|returns|backhauls?)"
TRUSTED = ("place", "roads", "times", "units", "straight", "unserved")


class Stops(Records):
    """Rows with one name are orders for one place."""

    COLUMNS = (
        Column("name", f"{NAMES} order(id|no|nr|number)? address", holds="text"),
        Column("lat", f"{_WHO}?lat(itude)?"),
        Column("lon", f"{_WHO}?(lon|lng|long|longitude)"),
        Column("x", "xcoord(inate)?", LENGTHS),
        Column("y", "ycoord(inate)?", LENGTHS),
        Column("demand", _LOADS, holds="load"),
        Column("pickup", f"{_PICKUP}(weight|volume|quantity|qty)?", holds="load"),
        Column(
            "opens",
            f"{_WINDOW}(open|from|start|earliest) (open|opening|ready|start|earliest)(time|at)? "
            "earliest(arrival|delivery|start) notbefore",
            holds="time",
        ),
        Column(
            "closes",
            f"{_WINDOW}(close|to|until|till|by|end|latest) (close|closing|due|end)(time|at|by)? "
            "latest(time|arrival|delivery|start) deadline notafter",
            holds="time",
        ),
        Column("window", "(time|delivery)(window|slot) open(ing)?hours", holds="time"),
        Column(
            "service_min",
            "(service|unload|unloading|dwell|handling)(time|duration)? stoptime (stop)?duration",
            DURATIONS,
        ),
        Column(
            "needs", "(required)?skills?(required|needed)? requires requirements?", holds="text"
        ),
        Column("skip_cost", "prize penalty"),
        Column("trust", holds="text"),
    )
    MOST_ROWS = MAX_NODES

    def __init__(self, sheet: Sheet, account: Account):
        super().__init__(sheet, account)
        self.drop_totals()
        if not 2 <= len(self.rows) <= MAX_NODES:
            count = f"over {MAX_NODES:,}" if self.rows[2:] else len(self.rows)
            raise sheet.error(
                f"there are {count} stops, but a day needs a depot and 1 to "
                f"{MAX_CUSTOMERS:,} customers."
            )
        if "name" not in self.places:
            raise sheet.error("the column 'name' is missing. Add it.", self.header)
        self.names = [self.text(row, "name") for row in self.rows]
        self._trusted = [set(words_of(self.cell(row, "trust"))) for row in self.rows]
        for row, name, words in zip(self.rows, self.names, self._trusted, strict=True):
            if not name:
                self.complain("the stop has no name.", row, "name")
            if unknown := words.difference(TRUSTED):
                cause = f"{quoted(min(unknown))} is none of {', '.join(TRUSTED)}."
                self.complain(cause, row, "trust")
        self.amounts = {
            column: np.array([self.number(row, column, 0, MAX_LOAD) for row in self.rows])
            for column in self.load_columns("demand") + self.load_columns("pickup")
        }
        self.has_load = sum(self.amounts.values(), np.zeros(len(self.rows))) != 0
        self.service = np.array(list(map(self._service, self.rows)))
        self.prizes = np.array([self.number(row, "skip_cost", math.inf) for row in self.rows])

    def windows(self, times: Times) -> Array | None:
        if not any(map(self.has, ("opens", "closes", "window"))):
            return None
        return np.array([self.period(row, times, "opens", "closes", "window") for row in self.rows])

    @cached_property
    def labellings(self) -> list["Labels"]:
        """What other tables may call the stops by: their names, or a column such as their ids."""
        others = ([text_of(row[place]) for row in self.rows] for place in self.unread())
        return [Labels(self.names), *map(Labels, filter(all, others))]

    @cached_property
    def in_degrees(self) -> bool:
        return self.has("lat") or self.has("lon")

    def coordinates(self, needed: bool) -> Array | None:
        """Latitude and longitude, or else x and y. Unless they are needed, one may be NaN."""
        limits = {"lat": 90.0, "lon": 180.0} if self.in_degrees else {"x": 1e13, "y": 1e13}
        if self.in_degrees and (self.has("x") or self.has("y")):
            self.complain("give either lat and lon, or x and y.", self.header)
        if not any(map(self.has, limits)):
            return None
        default = None if needed else np.nan
        return np.array(
            [
                [self.number(row, c, default, most) for c, most in limits.items()]
                for row in self.rows
            ]
        )

    def trusts(self, word: str, stop: int | None = None) -> bool:
        """Whether the user has overruled a doubt about this stop, or else about the whole day."""
        return word in (set().union(*self._trusted) if stop is None else self._trusted[stop])

    def doubt(self, word: str, cause: str, stop: int | None = None) -> None:
        """Complain of what is far off, but may be meant."""
        if not self.trusts(word, stop):
            where = "any stop's row" if stop is None else "this row"
            cause += f" If it is right as it is, write '{word}' in {where}, in a column 'trust'."
            error = InputError(cause) if stop is None else self.sheet.error(cause, self.rows[stop])
            self.account.complain(error, word)

    def doubt_pairs(self, odd: NDArray[np.bool], cause: Callable[[int, int], str]) -> None:
        """Complain of the few stops that these roads, by row and column, have in common."""
        np.fill_diagonal(odd, False)
        trusted = [stop for stop in range(len(odd)) if self.trusts("roads", stop)]
        odd[trusted] = odd[:, trusted] = False
        while odd.any() and not self.account.has_enough("roads"):
            stop = int((odd.sum(axis=0) + odd.sum(axis=1)).argmax())
            u, v = (stop, odd[stop].argmax()) if odd[stop].any() else (odd[:, stop].argmax(), stop)
            pair = f"from {quoted(self.names[u])} to {quoted(self.names[v])}"
            self.doubt("roads", f"{pair}, {cause(int(u), int(v))}", stop)
            odd[stop] = odd[:, stop] = False

    def _service(self, row: Row) -> float:
        """A spreadsheet may hold it as a time, such as 0:15."""
        if time := re.fullmatch(
            r"0?([0-3]):([0-5]\d)(?::([0-5]\d))?", self.text(row, "service_min")
        ):
            return 60 * int(time[1]) + int(time[2]) + int(time[3] or 0) / 60
        return self.number(row, "service_min", 0)


class Labels:
    """A text for each stop."""

    def __init__(self, texts: Sequence[str]):
        self.texts = texts
        self.by_key: dict[str, list[int]] = defaultdict(list)
        for stop, text in enumerate(texts):
            self.by_key[name_key(text)].append(stop)

    def __contains__(self, cell: Cell) -> bool:
        return name_key(cell) in self.by_key

    def find(self, cell: Cell) -> list[int]:
        """The stops with this label. Letter case tells only between those that differ in it."""
        found = self.by_key.get(name_key(cell), [])
        return [stop for stop in found if self.texts[stop] == cell] or found


def near(cell: Cell, names: Iterable[str]) -> str:
    """A sentence that names a near miss, if there is one."""
    keys = {name_key(name): name for name in names}
    nearest = difflib.get_close_matches(name_key(cell), keys, n=1)
    return f" Did you mean {quoted(keys[nearest[0]])}?" if nearest else ""
