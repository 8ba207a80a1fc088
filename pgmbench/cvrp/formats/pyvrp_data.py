"""The instance that a PyVRP model stands for, if pgmbench can hold it exactly."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.fleet import VehicleType
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.limits import MAX_DISTANCE, MAX_KINDS, MAX_LOAD
from pgmbench.cvrp.loads import Amounts
from pgmbench.plumbing.errors import InputError

if TYPE_CHECKING:
    import pyvrp

_NO_EDGE = 2**44  # PyVRP's MAX_VALUE


def from_pyvrp(data: "pyvrp.ProblemData | pyvrp.Model") -> Instance:
    """The depots come first, so client i is stop `i + data.num_depots`."""
    try:
        import pyvrp
    except ImportError:
        remedy = "In the clone, run: pip install -e '.[pyvrp]'"
        raise InputError(f"from_pyvrp needs the extra 'pyvrp'. {remedy}") from None
    data = data.data() if isinstance(data, pyvrp.Model) else data
    if not isinstance(data, pyvrp.ProblemData):
        raise InputError(f"from_pyvrp takes a ProblemData or a Model, and not a {type(data)}.")
    _check_features(data)
    clients, depots = data.clients(), data.num_depots
    stops: list[pyvrp.Depot | pyvrp.Client] = [*data.depots(), *clients]
    places = [data.location(stop.location) for stop in stops]
    profiles, reach = _matrices(data, [stop.location for stop in stops])
    windows = np.array([(stop.tw_early, _limit(stop.tw_late)) for stop in stops])
    service = np.array([stop.service_duration for stop in stops])
    dimensions, demands, pickups = _loads(data)
    no_limit = np.maximum(1, (demands + pickups).sum(axis=0)).tolist()
    has_windows = bool((windows != [0, math.inf]).any())
    only_driving = not service.any() and not windows[:, 0].any()
    distances, durations = common = profiles[data.vehicle_type(0).profile]
    same = np.array_equal(distances, durations)
    complete = all(matrices.max() < _NO_EDGE for matrices in profiles.values())

    fleet = []
    for index, kind in enumerate(data.vehicle_types()):
        if max(kind.tw_early, windows[kind.start_depot, 0]) > kind.start_late:
            raise _refusal(f"the start_late of vehicle type {index}, before its depot opens")
        limit, own = _limit(kind.max_duration), profiles[kind.profile]
        longest = own[0].max(axis=1, where=own[0] < _NO_EDGE, initial=0).sum()  # of any route
        if kind.max_distance < longest:
            if not (np.array_equal(*own) and only_driving) or has_windows:
                raise _refusal("max_distance, together with times")
            limit = min(limit, kind.max_distance)
        shift = kind.tw_early, _limit(kind.tw_late)
        sizes = [min([*kind.capacity[d : d + 1], MAX_LOAD]) for d in dimensions]
        vehicle = VehicleType(
            [size if size < MAX_LOAD else all_ for size, all_ in zip(sizes, no_limit, strict=True)],
            kind.num_available,
            name=kind.name if any(map(str.isalpha, kind.name)) else None,  # not its row numbers
            fixed_cost=kind.fixed_cost,
            distance_cost=kind.unit_distance_cost,
            duration_cost=kind.unit_duration_cost * only_driving,
            time_cost=kind.unit_duration_cost * (not only_driving),
            start=kind.start_depot,
            end=None if kind.end_depot == kind.start_depot else kind.end_depot,
            shift=None if shift == (0, math.inf) else shift,
            max_duration=limit,
            allowed=reach[kind.profile],
        )
        if own is not common:
            vehicle = replace(vehicle, distances=_finite(own[0]), durations=_finite(own[1]))
        fleet.append(vehicle)
    plain = [kind.terms for kind in fleet] == [VehicleType(1).terms] and depots == 1 and complete
    one_type = {"capacity": fleet[0].capacity, "vehicles": fleet[0].count}
    vehicles: dict[str, Any] = (
        one_type if plain else {"fleet": fleet, "vehicle_order": _order(data)}
    )
    names = [stop.name or place.name for stop, place in zip(stops, places, strict=True)]
    prizes = [math.inf] * depots + [math.inf if c.required else c.prize for c in clients]
    instance = Instance(
        "pyvrp",
        _finite(distances),
        demands,
        pickups=pickups,
        coordinates=np.array([(place.x, place.y) for place in places]),
        windows=windows if has_windows else None,
        service_times=service if service.any() else None,
        durations=None if same else _finite(durations),
        depots=depots,
        prizes=np.array(prizes) if min(prizes) < math.inf else None,
        names=names if any(names) else None,
        no_road=None if complete else MAX_DISTANCE,
        **vehicles,
    )
    for index, (kind, view) in enumerate(zip(data.vehicle_types(), instance.views, strict=True)):
        early = _limit(kind.start_late) < min(_limit(kind.tw_late), windows[kind.start_depot, 1])
        if early and view.clock and (view.wait_cost or view.clock.longest < math.inf):
            raise _refusal(f"the start_late of vehicle type {index}, where it may make it wait")
    return instance


def _loads(data: "pyvrp.ProblemData") -> tuple[list[int], Amounts, Amounts]:
    """The load dimensions that any client uses, and the deliveries and pickups in those."""
    loads = np.zeros((2, data.num_depots + data.num_clients, data.num_load_dimensions or 1), int)
    for stop, client in enumerate(data.clients(), data.num_depots):
        loads[:, stop, : len(client.delivery)] = client.delivery, client.pickup
    used = np.flatnonzero(loads.any(axis=(0, 1))).tolist() or [0]
    if len(used) > MAX_KINDS:
        raise _refusal(f"more than {MAX_KINDS} load dimensions")
    return used, loads[0][:, used], loads[1][:, used]


def _order(data: "pyvrp.ProblemData") -> tuple[int, ...]:
    """Each vehicle's type. PyVRP's reader names a type after the rows of its vehicles."""
    rows = (
        (int(row), index)
        for index, kind in enumerate(data.vehicle_types())
        for row in kind.name.split(",")
        if row.isdecimal()
    )
    return tuple(index for _, index in sorted(rows))


def _check_features(data: "pyvrp.ProblemData") -> None:
    clients, kinds = data.clients(), data.vehicle_types()
    used = {
        "client groups": data.num_groups,
        "shipments, which are pickups with their deliveries": data.num_shipments,
        "release times (release_time)": any(client.release_time for client in clients),
        "several trips (reload_depots)": any(k.reload_depots and k.max_reloads for k in kinds),
        "an initial load (initial_load)": any(any(kind.initial_load) for kind in kinds),
        "a cost of overtime (unit_overtime_cost)": any(
            kind.max_overtime and kind.unit_overtime_cost for kind in kinds
        ),
    }
    if features := [feature for feature, present in used.items() if present]:
        raise _refusal("; ".join(features))


def _matrices(
    data: "pyvrp.ProblemData", locations: list[int]
) -> tuple[dict[int, Array], dict[int, list[int] | None]]:
    """Each profile's distances above its durations, and the customers that it can reach.

    Profiles that differ only in those, which is how PyVRP holds allowed clients, share an array.
    """
    stops, depots = np.ix_(locations, locations), data.num_depots
    profiles = {
        profile: np.array(
            [data.distance_matrix(profile)[stops], data.duration_matrix(profile)[stops]]
        )
        for profile in {kind.profile for kind in data.vehicle_types()}
    }
    for matrices in profiles.values():
        matrices[:, (matrices >= _NO_EDGE).any(axis=0)] = _NO_EDGE
    shared = np.min(list(profiles.values()), axis=0)
    reach, alike = {}, True
    for profile, matrices in profiles.items():
        entered = ((matrices[0] < _NO_EDGE).sum(axis=0) > 1) | (np.arange(len(locations)) < depots)
        alike &= not (matrices != shared)[:, entered][:, :, entered].any()
        reach[profile] = None if entered.all() else np.flatnonzero(entered)[depots:].tolist()
    return dict.fromkeys(profiles, shared) if alike else profiles, reach


def _finite(matrix: Array) -> Array:
    return np.where(matrix < _NO_EDGE, matrix, MAX_DISTANCE)


def _limit(value: int) -> float:
    return math.inf if value >= _NO_EDGE else value


def _refusal(feature: str) -> InputError:
    return InputError(f"the PyVRP model has what pgmbench does not model: {feature}.")
