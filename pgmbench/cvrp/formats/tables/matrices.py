"""Distances and driving times between the stops, as square tables or as lists of pairs."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.formats.tables.headings import DURATIONS, LENGTHS, Column, Heading
from pgmbench.cvrp.formats.tables.numbers import Numbers
from pgmbench.cvrp.formats.tables.records import Records
from pgmbench.cvrp.formats.tables.sheet import Cell, Row, Sheet, name_key, text_of
from pgmbench.cvrp.formats.tables.stops import Labels, Stops, near
from pgmbench.cvrp.formats.text import is_unlimited, quoted
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.plumbing.errors import InputError

MEASURES = (
    Column("distances", "(road|driving|travel)?dist(ances?)?(matrix)? length", LENGTHS),
    Column("durations", "(driving|drive|travel)?(durations?|times?)(matrix)?", DURATIONS),
)
_NO_ROAD = ("", "-", "x", "na", "n/a", "nan", "none", "null", "unreachable")


@dataclass(frozen=True)
class Matrix:
    """In kilometres or minutes, from the stop of a row to that of a column. NaN is no road."""

    measure: str  # the name of one of MEASURES
    values: Array
    source: str


class Pairs(Records):
    """A row for each pair. `rows` holds only the first, since there may be millions."""

    COLUMNS = (
        Column("from", "(from|origin|source|start)(stop|location)?(name|id)?", holds="text"),
        Column("to", "(to|destination|dest|target|end)(stop|location)?(name|id)?", holds="text"),
        *MEASURES,
        Column("km", "kilomet(er|re)s"),
        Column("minutes", "mins?"),
        Column("value"),
    )
    MOST_ROWS = 1000

    @classmethod
    def is_in(cls, sheet: Sheet) -> bool:
        return cls.columns_in(sheet) > {"from", "to"}

    def matrices(self, stops: Stops, title: Heading | None, source: str) -> list[Matrix]:
        """`title` is the measure and unit that the table's own name gives, if it does."""
        self.remarks()
        columns = [name for name in self.places if name not in ("from", "to")]
        measures = [self._measure(column, title) for column in columns]
        ends = self.places["from"], self.places["to"]
        labels = _labelling(stops, [row[end] for row in self.rows for end in ends])
        find, size = cache(labels.find), len(stops.names)
        values = np.full((len(columns), size, size), -1.0)
        for row in self.sheet.below(self.header):
            if any(row.cells[len(self.header.cells) :]):
                raise self.sheet.error("the row has more cells than the header.", row)
            pairs = [(u, v) for u in find(row[ends[0]]) for v in find(row[ends[1]]) if u != v]
            for matrix, column in zip(values, columns, strict=True) if pairs else ():
                value = _value(self.cell(row, column), self.numbers, self.sheet, row, column)
                if 0 <= matrix[pairs[0]] != value:
                    raise self.sheet.error("an earlier row has another value for this pair.", row)
                for pair in pairs:
                    matrix[pair] = value
        for alike in labels.by_key.values():
            values[np.ix_(range(len(columns)), alike, alike)] = 0
        _check_one_place(stops, labels.by_key.values(), source)
        if (absent := np.argwhere(values[0] < 0)).size:
            u, v = (quoted(labels.texts[stop]) for stop in absent[0])
            more = f", nor for {len(absent) - 1:,} other pairs" * (len(absent) > 1)
            raise self.sheet.error(
                f"there is no row from {u} to {v}{more}. "
                "List both directions, even if they are equal, with an empty cell for no road."
            )
        return [
            Matrix(measure, _converted(matrix, factor), source)
            for matrix, (measure, factor) in zip(values, measures, strict=True)
        ]

    def _measure(self, column: str, title: Heading | None) -> tuple[str, float]:
        heading = self.headings[column]
        measure = {"km": "distances", "minutes": "durations"}.get(column, column)
        stated = bool(heading.unit) or measure != column
        if title and measure in ("value", title.column.name):
            if not stated or heading.factor == title.factor:
                return title.column.name, title.factor
            cause = f"its unit is not the {title.unit} of the table's name. Correct one of them."
        elif stated:
            return measure, heading.factor
        else:
            cause = "its unit is unknown. Name it as in 'distance (km)' or 'duration (min)'."
        raise self.sheet.error(cause, self.header, self.heading(column))


def read_square(sheet: Sheet, stops: Stops, title: Heading, source: str) -> Matrix:
    """Rows and columns are matched by their labels, and may include other places."""
    labels = _labelling(stops, list(chain.from_iterable(row.cells for row in sheet.head[:5])))
    header = sheet.header(labels.__contains__)
    rows = list(sheet.below(header))
    named = sum(cell in labels for cell in header.cells)
    if not rows or not named or (named <= 2 and len(rows) > 2 * len(labels.texts)):
        raise sheet.error(
            "a matrix needs the stops' names above its columns and before its rows, or else the "
            f"columns from, to and {title.column.name[:-1]}."
        )
    covered = {number for number, _ in sheet.merged}
    if merged := [row for row in rows if row.number in covered]:
        raise sheet.error("the row has a merged cell. Give each cell its own value.", merged[0])
    label = _label_column(header, rows, labels)
    headings = list(map(text_of, header.cells))
    if len(headings) < len(rows[0].cells) and header[label] in labels:
        headings.insert(label, "")  # R writes no corner
    headings[label : label + 1] = [""]
    columns = _places(sheet, stops, labels, headings, "column", source)
    names = [text_of(row[label]) for row in rows]
    rows = [rows[place] for place in _places(sheet, stops, labels, names, "row", source)]
    numbers = _numbers(sheet, rows, columns, stops)
    alike = defaultdict(list)  # the stops of each column
    for stop, column in enumerate(columns):
        alike[column].append(stop)
    _check_one_place(stops, alike.values(), source)
    width, last, matrix = len(headings), sorted(alike)[-2:], np.zeros((len(rows), len(rows)))
    for u, row in enumerate(rows):
        needed = max((column for column in last if column != columns[u]), default=0) + 1
        if any(row.cells[width:]) or (sheet.separator and len(row.cells) < needed):
            raise sheet.error(f"the row has {len(row.cells)} cells, but needs {width}.", row)
        padded = row.cells + [""] * (width - len(row.cells))
        padded[columns[u]] = "0"  # the diagonal may hold anything
        cells = [padded[column] for column in columns]
        matrix[u] = numbers.read_plain(cells) or [
            _value(cell, numbers, sheet, row, name)
            for cell, name in zip(cells, labels.texts, strict=True)
        ]
    gaps = np.isnan(matrix)
    if len(gaps) > 2 and gaps.any() and (gaps | gaps.T).sum() == gaps.size - len(gaps):
        u, v = np.argwhere(gaps)[0]
        cause = "half of the matrix is empty. Fill in both directions, even if they are equal."
        raise sheet.error(cause, rows[u], labels.texts[v])
    return Matrix(title.column.name, _converted(matrix, title.factor), source)


def _labelling(stops: Stops, cells: list[Cell]) -> Labels:
    """The names, unless the table uses another column of the stops far more."""
    keys = set(map(name_key, cells))
    names, *others = stops.labellings
    if len(keys & names.by_key.keys()) > 1:
        return names
    return max([names, *others], key=lambda labels: len(keys & labels.by_key.keys()))


def _numbers(sheet: Sheet, rows: list[Row], columns: list[int], stops: Stops) -> Numbers:
    """The stops may confirm a decimal mark, but not deny one: another program may have saved it."""
    unused = set(".,").difference(*(text_of(rows[0][column]) for column in columns))
    alike = stops.values() if stops.sheet.separator == sheet.separator else ()
    return Numbers(
        sheet.separator,
        lambda: (row[column] for row in rows for column in columns),
        lambda: (cell for cell in alike if unused.isdisjoint(text_of(cell))),
    )


def _label_column(header: Row, rows: list[Row], labels: Labels) -> int:
    """The one with the most labels. Row numbers may stand before it."""

    def count(column: int) -> int:
        return sum(cell in labels for cell in {row[column] for row in rows})

    unnamed = [column for column, cell in enumerate(header.cells) if cell not in labels]
    return max([*unnamed[:5][::-1], 0], key=count)


def _places(
    sheet: Sheet, stops: Stops, labels: Labels, texts: list[str], what: str, source: str
) -> list[int]:
    """Where each stop is among a matrix's rows or columns. Orders for one place may share one."""
    own, places = Labels(texts), [0] * len(labels.texts)
    if absent := [stop for stop, label in enumerate(labels.texts) if label not in own]:
        name, others = labels.texts[absent[0]], [text for text in texts if text not in labels]
        more = f", nor have {len(absent) - 1:,} other stops" * (len(absent) > 1)
        cause = f"{quoted(name)} has no {what} in {source}{more}.{near(name, others)}"
        raise stops.sheet.error(cause, stops.rows[absent[0]], stops.heading("name"))
    for stop, label in enumerate(labels.texts):
        found, alike = own.find(label), labels.find(label)
        if len(found) not in (1, len(alike)) or len(own.by_key[name_key(label)]) > len(
            labels.by_key[name_key(label)]
        ):
            raise sheet.error(f"{quoted(label)} has a second {what}. Keep one.")
        places[stop] = found[alike.index(stop) % len(found)]
    return places


def _check_one_place(stops: Stops, groups: Iterable[list[int]], source: str) -> None:
    """Stops that share their roads must share their coordinates."""
    for first, *others in groups:
        for other in others:
            rows = stops.rows[first], stops.rows[other]
            cells = ({stops.text(row, axis) for row in rows} for axis in ("lat", "lon", "x", "y"))
            if any(len(texts - {""}) > 1 for texts in cells):
                cause = f"{quoted(stops.names[other])} is also in row {rows[0].number}, at another"
                cause += f" place, but {source} has it once. Give each its own name."
                stops.complain(cause, rows[1], "name")


def _value(cell: Cell, numbers: Numbers, sheet: Sheet, row: Row, column: str) -> float:
    if isinstance(cell, float) and 0 <= cell <= MAX_DISTANCE:
        return cell
    if name_key(cell) in _NO_ROAD or is_unlimited(text_of(cell)):
        return np.nan
    try:
        if not 0 <= (value := numbers.read(cell)) <= MAX_DISTANCE:
            raise InputError(f"{text_of(cell)} must lie between 0 and {MAX_DISTANCE:g}.")
    except InputError as error:
        raise sheet.error(f"{error} If there is no road, leave it empty.", row, column) from None
    return value


def _converted(values: Array, factor: float) -> Array:
    """Dividing metres by 1000 gives the very numbers that kilometres are written as."""
    return values if factor == 1 else values * factor if factor > 1 else values / round(1 / factor)
