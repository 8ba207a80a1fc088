"""Distances and driving times between the stops, with NaN where there is no road."""

import json
import logging
import reprlib
from pathlib import Path

import numpy as np

from pgmbench.cvrp.distances import Array, great_circles
from pgmbench.cvrp.formats.tables.sheet import Cell, Row, Sheet, name_key, text_of
from pgmbench.cvrp.formats.tables.stops import Stops, near
from pgmbench.cvrp.formats.tables.values import Numbers
from pgmbench.cvrp.formats.text import is_unlimited, open_text, quoted
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.errors import InputError

_NO_ROAD = ("", "-", "x", "na", "n/a", "nan", "none", "null", "unreachable")
_NEAR_KM, _FARTHEST_ROAD_KM = 0.2, 5  # from a stop to the point on a road that OSRM takes for it


def read_matrix(sheet: Sheet, stops: Stops) -> Array:
    """From the stop of a row to that of a column. It may hold further places."""
    header, rows = sheet.split(stops.is_name)
    if not rows or not any(stops.is_name(text_of(cell)) for cell in header.cells):
        raise sheet.error("a matrix needs the stops' names above its columns and before its rows.")
    label = _label_column(header, rows, stops)
    headings = list(map(text_of, header.cells))
    if len(headings) < len(rows[0].cells) and stops.is_name(text_of(header[label])):
        headings.insert(label, "")  # R writes no corner
    headings[label : label + 1] = [""]
    columns = _places(sheet, stops, headings, [header] * len(headings))
    rows = [rows[i] for i in _places(sheet, stops, [text_of(row[label]) for row in rows], rows)]
    numbers = _numbers(sheet, rows, columns, stops)
    width = len(headings)
    matrix = np.zeros((len(rows), len(rows)))
    for u, row in enumerate(rows):
        needed = max(column for v, column in enumerate(columns) if v != u) + 1
        if any(row.cells[width:]) or (sheet.separator and len(row.cells) < needed):
            raise sheet.error(f"the row has {len(row.cells)} cells, but needs {width}.", row)
        cells = [row[column] for column in columns]
        cells[u] = "0"  # the diagonal may hold anything
        matrix[u] = numbers.read_plain(cells) or [
            _value(cell, numbers, sheet, row, name)
            for cell, name in zip(cells, stops.names, strict=True)
        ]
    _report_gaps(sheet, np.isnan(matrix), rows, stops)
    return matrix


def _numbers(sheet: Sheet, rows: list[Row], columns: list[int], stops: Stops) -> Numbers:
    """The stops may confirm a decimal mark, but not deny one: another program may have saved it."""
    unused = set(".,").difference(*(text_of(rows[0][column]) for column in columns))
    alike = stops.values() if stops.sheet.separator == sheet.separator else ()
    return Numbers(
        sheet.separator,
        lambda: (row[column] for row in rows for column in columns),
        lambda: (cell for cell in alike if unused.isdisjoint(text_of(cell))),
    )


def _label_column(header: Row, rows: list[Row], stops: Stops) -> int:
    """The one with the most names. Row numbers may stand before it."""

    def names(column: int) -> int:
        return sum(map(stops.is_name, {text_of(row[column]) for row in rows}))

    unnamed = [c for c, cell in enumerate(header.cells) if not stops.is_name(text_of(cell))]
    return max([*unnamed[::-1], 0], key=names)


def _places(sheet: Sheet, stops: Stops, labels: list[str], rows: list[Row]) -> list[int]:
    """Where each stop is among the labels of a matrix's rows or columns."""
    what = "column" if len(rows) < 2 or rows[0] is rows[1] else "row"
    places: dict[int, int] = {}
    for place, label in enumerate(labels):
        if stops.is_name(label) and places.setdefault(stops.find(label), place) != place:
            raise sheet.error(f"{quoted(label)} has a second {what}. Keep one.", rows[place])
    for stop, name in enumerate(stops.names):
        if stop not in places:
            others = [label for label in labels if not stops.is_name(label)]
            raise stops.sheet.error(
                f"{quoted(name)} has no {what} in {sheet.source}.{near(name, others)}",
                stops.rows[stop],
                "name",
            )
    return [places[stop] for stop in range(len(stops.names))]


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


def _report_gaps(sheet: Sheet, gaps: np.ndarray, rows: list[Row], stops: Stops) -> None:
    if not gaps.any():
        return
    u, v = np.argwhere(gaps)[0]
    if len(gaps) > 2 and (gaps | gaps.T).sum() == gaps.size - len(gaps):
        cause = "half of the matrix is empty. Fill in both directions, even if they are equal."
        raise sheet.error(cause, rows[u], stops.names[v])
    others = f", nor for {gaps.sum() - 1:,} other pairs" * bool(gaps.sum() > 1)
    sheet.warn(
        f"there is no number here{others}, so no route drives there.", rows[u], stops.names[v]
    )


def read_osrm(path: Path, stops: Stops) -> tuple[Array | None, Array | None]:
    """The kilometres and minutes of a reply from OSRM's table service."""
    with open_text(path) as text:
        try:
            reply = json.load(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is not JSON ({error}).") from None
        if not isinstance(reply, dict) or not reply.keys() & {"distances", "durations"}:
            cause = "it has no distances or durations from OSRM's table service"
            raise InputError(f"{cause}, but only {reprlib.repr(reply)}.")
        _check_sources(reply.get("sources"), stops, path)
        size = len(stops.names)
        return _osrm_matrix(reply, "distances", size, 1000), _osrm_matrix(
            reply, "durations", size, 60
        )


def _osrm_matrix(reply: dict[str, object], key: str, size: int, unit: int) -> Array | None:
    if reply.get(key) is None:
        return None
    try:
        matrix = np.array(reply[key], np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"'{key}' must be rows of numbers, all of one length.") from None
    if matrix.shape != (size, size):
        raise InputError(
            f"'{key}' has the shape {matrix.shape}, but there are {size} stops. "
            "Ask OSRM for all the stops, in the order of their table."
        )
    np.fill_diagonal(matrix, 0)
    if (outside := (matrix < 0) | (matrix > MAX_DISTANCE)).any():
        u, v = np.argwhere(outside)[0]
        raise InputError(
            f"{key}[{u}][{v}] is {matrix[u, v]:g}. Where there is no road, write null."
        )
    return matrix / unit


def _check_sources(sources: object, stops: Stops, path: Path) -> None:
    """The reply has no names, but its places show if the stops have been sorted since."""
    if not stops.in_degrees or not isinstance(sources, list) or len(sources) != len(stops.names):
        return
    try:
        lat_lon = np.array([source["location"] for source in sources], float).reshape(-1, 2)[
            :, ::-1
        ]
    except (KeyError, TypeError, ValueError):
        return
    if (own := stops.coordinates(needed=False)) is None:
        return
    apart = great_circles(own, lat_lon)
    offsets = apart.diagonal()
    far = offsets > _FARTHEST_ROAD_KM
    moved = (apart.min(axis=1) < offsets / 20) & (offsets > _NEAR_KM)  # it is at another's place
    if far.any() or moved.any():
        stop = int((moved if moved.any() else far).argmax())
        cause = (
            f"its place for {quoted(stops.names[stop])} is {offsets[stop]:.1f} km from that stop."
        )
        remedy = "Ask OSRM for the stops in the order of their table, each as longitude,latitude."
        if moved.sum() > 1 or far.all():
            raise InputError(f"{cause} {remedy}")
        logging.getLogger(__name__).warning("Warning: %s: %s %s", path, cause, remedy)
