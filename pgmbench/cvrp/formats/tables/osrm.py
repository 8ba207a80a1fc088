"""A reply from OSRM's table service, or from openrouteservice's, which has the same shape."""

from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp.distances import Array, great_circles
from pgmbench.cvrp.formats.tables.headings import MILE
from pgmbench.cvrp.formats.tables.matrices import Matrix
from pgmbench.cvrp.formats.tables.stops import Stops
from pgmbench.cvrp.formats.text import open_text, quoted
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.plumbing.errors import InputError

_PER_KM = {"m": 1000, "km": 1, "mi": 1 / MILE}
_ROUNDING = {"distances": 0.1, "durations": 1}  # OSRM may give this little below 0, in km and min
_SAME_PLACE_KM = 0.1
_USUAL_SNAP_KM, _FARTHEST_SNAP_KM = 1, 5  # from a stop to the road that is taken for it
_ASK_AGAIN = "Ask again for the stops as they are now, each as longitude,latitude."


class _Waypoint(msgspec.Struct):
    """The nearest point on a road, and its metres from the place that was asked for."""

    location: tuple[float, float]
    distance: float | None = None
    snapped_distance: float | None = None  # openrouteservice's name

    @property
    def snap_km(self) -> float:
        metres = self.snapped_distance if self.distance is None else self.distance
        return np.nan if metres is None else metres / 1000


class _Query(msgspec.Struct):
    units: str = "m"


class _Metadata(msgspec.Struct):
    query: _Query = msgspec.field(default_factory=_Query)


class _Reply(msgspec.Struct):
    distances: list[msgspec.Raw] | None = None  # a row is decoded only to go into its array
    durations: list[msgspec.Raw] | None = None
    sources: list[_Waypoint] | None = None
    destinations: list[_Waypoint] | None = None
    fallback_speed_cells: list[tuple[int, int]] = []
    metadata: _Metadata = msgspec.field(default_factory=_Metadata)
    message: str = ""


def read_reply(path: Path, stops: Stops, points: Array | None) -> list[Matrix]:
    """The reply has no names, but its places tell which stop each row and column is for."""
    with open_text(path) as text:
        try:
            content = text.read().strip("\ufeff\x1a").replace("NaN", "null")  # as Python saves it
            reply = msgspec.json.decode(content, type=_Reply, strict=False)
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(f"it is not a reply from OSRM's table service ({error}).") from None
        if (units := reply.metadata.query.units) not in _PER_KM:
            raise InputError(f"its unit, {quoted(units)}, is none of {', '.join(_PER_KM)}.")
        given = {"distances": (reply.distances, _PER_KM[units]), "durations": (reply.durations, 60)}
        tables = {key: _table(key, rows) / unit for key, (rows, unit) in given.items() if rows}
        if not tables:
            raise InputError(f"it has no distances or durations. {reply.message}".strip())
        rows, columns = _order(reply, stops, points if stops.in_degrees else None, path.name)
        shape = len(reply.sources or rows), len(reply.destinations or reply.sources or columns)
        for key, table in tables.items():
            if table.shape != shape:
                cause = f"'{key}' has the shape {table.shape}, but there are {len(rows)} stops."
                raise InputError(f"{cause} {_ASK_AGAIN}")
            tables[key] = table = table[np.ix_(rows, columns)]
            np.fill_diagonal(table, 0)
            if (outside := (table < -_ROUNDING[key]) | (table > MAX_DISTANCE)).any():
                u, v = np.argwhere(outside)[0]
                cause = f"{key}[{rows[u]}][{columns[v]}] is out of range."
                raise InputError(f"{cause} Where there is no road, write null.")
            np.maximum(table, 0, out=table)
        _doubt_estimates(reply, stops, rows, columns, path.name)
    return [Matrix(key, table, path.name) for key, table in tables.items()]


def _table(key: str, rows: list[msgspec.Raw]) -> Array:
    decode = msgspec.json.Decoder(list[float | None], strict=False).decode
    try:
        return np.array([np.array(decode(row), np.float64) for row in rows])
    except (msgspec.DecodeError, ValueError):
        raise InputError(f"'{key}' must be rows of numbers, all of one length.") from None


def _order(
    reply: _Reply, stops: Stops, points: Array | None, source: str
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The row and the column of each stop."""
    rows = np.arange(len(stops.names))
    if not reply.sources:
        return rows, rows
    if points is not None:
        rows = _matched(reply.sources, stops, points, source)
    elif len(reply.sources) != len(rows):
        raise InputError(f"it has {len(reply.sources)} places for {len(rows)} stops. {_ASK_AGAIN}")
    if reply.destinations in (None, reply.sources):
        return rows, rows
    apart = great_circles(_lat_lon(reply.sources)[rows], _lat_lon(reply.destinations or []))
    if (apart.min(axis=1, initial=np.inf) > _SAME_PLACE_KM).any():
        raise InputError(f"its destinations are not its sources. {_ASK_AGAIN}")
    return rows, _best(apart, rows)


def _matched(
    waypoints: list[_Waypoint], stops: Stops, points: Array, source: str
) -> NDArray[np.intp]:
    """A waypoint lies as far from its stop as the reply says, unless the stop has moved since."""
    snaps, own = np.array([each.snap_km for each in waypoints]), np.arange(len(points))
    apart = great_circles(points, _lat_lon(waypoints))
    misfits = np.abs(apart - np.nan_to_num(snaps))
    in_order = len(waypoints) == len(points)
    places = _best(np.nan_to_num(misfits), own if in_order else None)
    for stop, place in enumerate(places):
        keeps_place = in_order and place == stop
        unknown = keeps_place and np.isnan(snaps[place])
        if misfits[stop, place] > (_USUAL_SNAP_KM if unknown else _SAME_PLACE_KM):
            places[stop] = place = stop if in_order else place
            cause = f"{source} has no place for {quoted(stops.names[stop])}: the one that would be"
            cause += f" is {apart[stop, place]:.1f} km away. The reply may be stale. {_ASK_AGAIN}"
            stops.doubt("place", cause, stop)
        elif snaps[place] > _FARTHEST_SNAP_KM:
            cause = (
                f"{quoted(stops.names[stop])} is {snaps[place]:.1f} km from any road in {source}."
            )
            stops.doubt("place", f"{cause} Check its coordinates, and the server's map.", stop)
        elif not in_order and np.isnan(misfits[stop, place]):
            raise InputError(f"{quoted(stops.names[stop])} has no coordinates to find it by.")
    return places


def _best(misfits: Array, usual: NDArray[np.intp] | None) -> NDArray[np.intp]:
    """Each row's best column. It keeps its `usual` one unless another fits far better."""
    best: NDArray[np.intp] = misfits.argmin(axis=1)
    if usual is None or usual.max() >= misfits.shape[1]:
        return best
    own = misfits[np.arange(len(usual)), usual]
    return np.where(own > 10 * misfits.min(axis=1) + 0.002, best, usual)


def _lat_lon(waypoints: list[_Waypoint]) -> Array:
    return np.array([each.location[::-1] for each in waypoints]).reshape(-1, 2)


def _doubt_estimates(
    reply: _Reply, stops: Stops, rows: NDArray[np.intp], columns: NDArray[np.intp], source: str
) -> None:
    """With a fallback_speed, OSRM gives a straight line where it has found no road."""
    if not reply.fallback_speed_cells:
        return
    cells = set(reply.fallback_speed_cells)
    estimated = np.array([[(u, v) in cells for v in columns.tolist()] for u in rows.tolist()])
    stops.doubt_pairs(
        estimated,
        lambda *_: (
            f"{source} has no road, but only an estimate at its "
            "fallback_speed. Move the stop to a road, or ask without fallback_speed."
        ),
    )
