"""Checks of a day as a whole. Each doubts only what is far off, and the user can overrule it."""

import numpy as np
from numpy.typing import NDArray

from pgmbench.cvrp.deadlines import show_time
from pgmbench.cvrp.distances import ROUNDINGS, Array, great_circles, planar
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.formats.tables.matrices import Matrix
from pgmbench.cvrp.formats.tables.sheet import text_of, words_of
from pgmbench.cvrp.formats.tables.stops import Stops
from pgmbench.cvrp.formats.tables.times import DAY
from pgmbench.cvrp.formats.text import quoted
from pgmbench.cvrp.infeasibility import obstacles
from pgmbench.cvrp.instance import Instance

_SAMPLE = 200  # stops, for what is typical of a day
_SHORT_KM = 0.5  # below this, a road says more of where the stops meet it than of its length
_DETOURS = 0.9, 5.0  # what the typical road may be, as a multiple of its straight line
_SPEEDS_KMH = 2.5, 150.0  # the slowest is above a car's km/h when its seconds are read as minutes
_TOP_SPEED_KMH = 250
_LIKE_METRES = 900  # as a detour
_FAR_KM, _FAR_SHARE = (
    500,
    10,
)  # a stop is astray beyond both: the second, times the typical distance
_LONG_KM = 3000  # no day's typical trip is longer
_LONG_SERVICE_MIN = 120
_NO_ROAD = "For no road, write null."


def straight_lines(stops: Stops, points: Array) -> Array:
    return great_circles(points, points) if stops.in_degrees else planar(points, ROUNDINGS["none"])


def check_places(stops: Stops, points: Array) -> None:
    """Of coordinates from which the distances come."""
    if np.isnan(points).any():
        return
    if not stops.in_degrees:
        _check_plane(stops, points)
        return
    sample = points[_sample(points)]

    def remoteness(places: Array) -> Array:
        return np.asarray(np.median(great_circles(places, sample), axis=1))

    own = remoteness(points)
    usual = np.sort(own)[(len(own) - 1) // 2]
    # A stop is also astray if a lost sign, or lat and lon swapped, would bring it among the others.
    slips = np.min(
        [remoteness(p) for p in (points * [1, -1], points * [-1, 1], points[:, ::-1])], 0
    )
    astray = (own > _FAR_SHARE * usual) & ((own > _FAR_KM) | ((own > 20) & (slips < 2 * usual)))
    for stop in np.flatnonzero(astray | is_unplaced(points)).tolist():
        cause = f"{quoted(stops.names[stop])}, at {points[stop, 0]:g}, {points[stop, 1]:g}, is"
        cause += f" {own[stop]:,.0f} km from most other stops. Check its lat and lon."
        stops.doubt("place", cause, stop)


def is_unplaced(points: Array) -> NDArray[np.bool]:
    """A geocoder gives 0, 0 for an address that it does not find."""
    return np.asarray(~points.any(axis=1) & (np.abs(points) > 2).any())


def check_roads(stops: Stops, points: Array | None, distances: Matrix) -> None:
    """A road is about as long as its straight line, or longer, and never much shorter."""
    roads, source = distances.values, distances.source
    units = "If it is in metres or miles, say so in its name, as in distances_m."
    straight = np.zeros_like(roads) if points is None else straight_lines(stops, points)
    detour = _typical(roads, straight, _SHORT_KM)
    if not stops.in_degrees:  # x and y may be a sketch in any unit, so they tell less
        if (usual := _typical(roads, np.ones_like(roads))) and usual > _LONG_KM:
            stops.doubt("units", f"the typical trip in {source} is {usual:,.0f} km. {units}")
            return
        if detour and not _DETOURS[0] <= detour <= _DETOURS[1] and detour < _LIKE_METRES:
            return
        straight[roads > 0] = 0
    if detour is not None and not _DETOURS[0] <= detour <= _DETOURS[1]:
        cause = f"the roads in {source} are typically {detour:.4g} times the straight lines."
        hint = f"{units} Or are lat and lon swapped?" if detour else _NO_ROAD
        stops.doubt("units", f"{cause} {hint}")
        return
    stops.doubt_pairs(
        roads < straight / 2 - _SHORT_KM,
        lambda u, v: (
            f"{source} has {roads[u, v]:.4g} km, but the straight line is "
            f"{straight[u, v]:.4g} km. Check the coordinates. {_NO_ROAD}"
        ),
    )


def check_driving(stops: Stops, km: Array, durations: Matrix) -> None:
    minutes, source = durations.values, durations.source
    if stops.account.has_any("units") or (pace := _typical(minutes, km, _SHORT_KM)) is None:
        return
    if not 60 / _SPEEDS_KMH[1] <= pace <= 60 / _SPEEDS_KMH[0]:
        speed = 60 / pace if pace else np.inf
        cause = f"the driving times in {source} mean a typical speed of {speed:.4g} km/h."
        stops.doubt("units", f"{cause} If they are seconds or hours, say so, as in durations_s.")
        return
    stops.doubt_pairs(
        km > (minutes + 1) * (_TOP_SPEED_KMH / 60),
        lambda u, v: f"{source} has {minutes[u, v]:.4g} min for {km[u, v]:.4g} km. {_NO_ROAD}",
    )


def check_speeds(stops: Stops, speeds: list[float]) -> None:
    for speed in {speed for speed in speeds if speed < _SPEEDS_KMH[0] or speed > _SPEEDS_KMH[1]}:
        stops.doubt("units", f"a vehicle has a speed of {speed:g} km/h. Check its unit.")


def check_service(stops: Stops) -> None:
    heading, given = stops.headings.get("service_min"), stops.service[stops.service > 0]
    unstated = heading and heading.rank and not heading.unit
    if unstated and given.size and np.median(given) >= _LONG_SERVICE_MIN:
        cause = f"the typical '{stops.heading('service_min')}' would be {np.median(given):g} min."
        stops.doubt("units", f"{cause} Give its unit in its heading, as in 'service (s)'.")


def check_depots(stops: Stops, depots: list[int]) -> None:
    for column, amounts in stops.amounts.items():
        for depot in (depot for depot in depots if amounts[depot] > 0):
            stops.complain(
                f"this stop is a depot, so it can have no {column.split()[0]}. The depots are the "
                "stops that the vehicles' start and end name, and the first stop where a start is "
                "empty.",
                stops.rows[depot],
                column,
            )
    for stop, row in enumerate(stops.rows):
        labels = (text_of(cell).lower() for cell in row.cells)
        called_so = any(label in ("depot", "warehouse") for label in labels) or (
            stops.has_load.any() and words_of(stops.names[stop])[:1] == ["depot"]
        )
        if called_so and stop not in depots and not stops.has_load[stop]:
            cause = f"{quoted(stops.names[stop])} seems to be a depot, but no vehicle has it as its"
            stops.doubt("place", f"{cause} start or end, so it would be a customer.", stop)


def check_windows(
    stops: Stops, windows: Array, fleet: list[VehicleType], depots: list[int]
) -> None:
    """A time may be of the next day, or a number that a spreadsheet took for so many days."""
    shifts = [kind.shift or (0, np.inf) for kind in fleet]
    first = max(min(start for start, _ in shifts), windows[depots, 0].min())
    last = min(max(end for _, end in shifts), windows[depots, 1].max())
    for stop, (opens, closes) in enumerate(windows.tolist()):
        name = quoted(stops.names[stop])
        for column, time in (("opens", opens), ("closes", closes)):
            if (
                2 * DAY <= time < np.inf
                and last != time
                and (time % (DAY / 2) == 0 or time > 7 * DAY)
            ):
                cause = f"{name} {column} at {show_time(time, True)}. A spreadsheet takes a plain"
                cause += f" {time / DAY:g} in a time's cell for days: write it as in 17:00."
                stops.doubt("times", cause, stop)
        if closes == 0 or (closes < first and opens + DAY <= last < np.inf):
            cause = f"{name} closes at {show_time(closes, True)}, before any shift starts."
            stops.doubt("times", f"{cause} Past midnight count on, so that 01:30 is 25:30.", stop)


def check_served(stops: Stops, day: Instance) -> None:
    """An answer that leaves out most customers because it must is seldom the one wanted."""
    lost = np.flatnonzero(~np.any([view.serves for view in day.views], axis=0))
    if len(lost) > max(1, day.customers / 2):
        stop = int(lost[0]) + day.depots - 1
        cause = f"no vehicle can serve {len(lost)} of the {day.customers} customers, such as"
        stops.doubt(
            "unserved", f"{cause} {day.show_stop(stop)}: {obstacles(day, day.views, stop)}."
        )


def _check_plane(stops: Stops, points: Array) -> None:
    if stops.headings["x"].unit:
        return
    size, span = np.abs(points).max(axis=0), np.ptp(points, axis=0).max()
    fine = (points.round(0 if span < 2 else 2) != points).mean() > 0.5
    units = "Otherwise give their unit, as in 'x (m)' and 'y (m)'."
    if fine and min(size) <= 90 and max(size) <= 180 and max(size) > 5 * span:
        cause = f"x and y look like degrees, but as kilometres all stops lie within {span:.2g}."
        stops.doubt("units", f"{cause} For latitude and longitude, name them lat and lon. {units}")
    elif span > _LONG_KM:
        stops.doubt("units", f"as kilometres, x and y put the stops {span:,.0f} km apart. {units}")


def _sample(stops: Array) -> slice:
    return slice(None, None, -(-len(stops) // _SAMPLE))


def _typical(values: Array, lengths: Array, least: float = 0) -> float | None:
    """The median of their ratios, over the pairs of different stops that have both."""
    rows = _sample(values)
    above, below = values[rows, rows], lengths[rows, rows]
    known = (below > least) & ~np.isnan(above) & ~np.eye(len(above), dtype=bool)
    return float(np.median(above[known] / below[known])) if known.any() else None
