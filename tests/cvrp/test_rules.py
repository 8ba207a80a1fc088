"""Several loads, pickups, paid time, a working day and a type's own roads."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pgmbench import Instance, VehicleType, evaluate
from pgmbench.cvrp.plan import Plan
from pgmbench.cvrp.solution import SolutionError, checked_cost
from pgmbench.cvrp.transfer import pack, unpack
from pgmbench.plumbing.errors import InfeasibleError, InputError
from tests.cvrp.ruled import random_routes, ruled_instance

LINE = np.abs(np.subtract.outer(range(4), range(4))) * 10.0
DEMANDS = [0, 1, 2, 3]


def line(*fleet, demands=DEMANDS, **others):
    return Instance("line", LINE, demands, fleet=fleet, **others)


def driven(instance, route, kind):
    """The least duration over all whole times of departure, or inf if each is late."""
    stops = [kind.start, *route] + [kind.last_stop] * kind.returns
    times, least = instance.driving_times_of(kind), math.inf
    first, last = kind.shift or (0, math.inf)
    opens, closes = instance.windows[kind.start]
    earliest = int(max(first, opens))
    for start in range(earliest, int(closes if kind.returns else max(closes, earliest)) + 1):
        time, on_time = start, True
        for u, v in itertools.pairwise(stops):
            time = max(time + instance.service_times[u] + times[u, v], instance.windows[v, 0])
            on_time &= time <= instance.windows[v, 1]
        time += 0 if kind.returns else instance.service_times[stops[-1]]
        least = min(least, time - start) if on_time and time <= last else least
    return least


def fits(instance, route, kind):
    on_board = instance.demands[route].sum(axis=0)
    for stop in [0, *route]:
        on_board = on_board - instance.demands[stop] + instance.pickups[stop]
        if (on_board > kind.capacity).any():
            return False
    return True


def test_routes_are_judged_as_by_trying_every_departure():
    seen = set()
    for seed in range(40):
        instance = ruled_instance(seed, open_routes=True)
        for route, index in random_routes(instance, seed, 15):
            kind = instance.vehicle_types[index]
            duration = driven(instance, route, kind)
            verdict = fits(instance, route, kind), duration < math.inf
            verdict += (duration <= (kind.max_duration or math.inf),)
            assert instance.feasible(route, index) == all(verdict)
            seen.add(verdict)
            if duration < math.inf:
                stops = [kind.start, *route] + [kind.last_stop] * kind.returns
                distance = instance.distances_of(kind)[stops[:-1], stops[1:]].sum()
                cost = kind.fixed_cost + kind.distance_cost * distance + kind.time_cost * duration
                assert instance.cost(route, index) == pytest.approx(cost)
            if all(verdict):
                assert instance.views[index].serves[instance.in_views(route)].all()
    assert len(seen) == 8


def test_a_plan_has_the_times_that_were_costed_even_if_it_is_late():
    for seed in range(30):
        instance = ruled_instance(seed, open_routes=True)
        for route, index in random_routes(instance, seed, 10):
            kind, (own,) = instance.fleet[index], Plan.of(instance, [route], [index]).routes
            paid = kind.distance_cost * own.distance + kind.time_cost * own.duration
            assert own.cost == pytest.approx(kind.fixed_cost + paid)
            assert own.delivered == tuple(np.atleast_1d(instance.demands[route].sum(axis=0)))
            assert own.picked_up == tuple(np.atleast_1d(instance.pickups[route].sum(axis=0)))


def test_a_route_gets_the_cheapest_type_that_keeps_every_rule():
    for seed in range(20):
        instance = ruled_instance(seed)
        for route, _ in random_routes(instance, seed, 5):
            if costs := [instance.cost(route, k) for k in range(3) if instance.feasible(route, k)]:
                assert evaluate(instance, [route]).cost == min(costs) + 90 * (7 - len(route))


def test_one_column_and_no_pickups_are_the_usual_instance():
    usual = Instance("line", LINE, DEMANDS, 6)
    same = Instance("line", LINE, np.array(DEMANDS)[:, None], [6], pickups=[0] * 4)
    assert same.digest == usual.digest and same.plain and not same.ruled
    assert (same.capacity, same.pickups, same.demands.shape) == (6, None, (4,))
    assert line(VehicleType(6, distances=LINE)).digest == usual.digest


def test_each_rule_changes_the_hash_and_survives_a_copy():
    instances = [
        line(VehicleType(6)),
        line(VehicleType(6), pickups=DEMANDS),
        line(VehicleType(6), pickups=[0, 3, 2, 1]),
        line(VehicleType([6, 1.5]), demands=np.column_stack([DEMANDS, [0, 0.5, 0.5, 0.5]])),
        line(VehicleType(6, time_cost=1)),
        line(VehicleType(6, time_cost=1), service_times=1),
        line(VehicleType(6, distances=2 * LINE)),
        line(VehicleType(6, distances=3 * LINE)),
        line(VehicleType(6, durations=2 * LINE)),
    ]
    assert len({instance.digest for instance in instances}) == len(instances)
    assert not any(instance.plain for instance in instances[1:])
    for instance in instances:
        for copy in (replace(instance), unpack(pack(instance))):
            assert (copy.digest, copy.fleet) == (instance.digest, instance.fleet)
            assert copy.demand_scale == instance.demand_scale


def test_the_leading_load_is_the_one_that_fills_most_vehicles():
    demands, pickups = [[1, 0.5], [2, 0], [3, 0]], [[0, 0.5], [0, 1], [0, 1.5]]
    instance = Instance.from_coordinates(np.eye(4, 2), demands, [6, 1.5], pickups=pickups)
    (view,) = instance.views
    assert (view.demands.tolist(), view.capacity) == ([0, 5, 10, 15], 15)
    assert view.loads.capacities.tolist() == [6, 15] and instance.demand_scale == (1, 10)
    assert instance.ruled and not instance.plain and instance.typical_stops == 1.5
    (view,) = Instance("returns", LINE, [0] * 4, 5, pickups=DEMANDS).views
    assert view.loads is None and view.demands.tolist() == DEMANDS


def test_a_type_may_have_no_room_for_a_kind():
    frozen = [[0, 0], [0, 0], [0, 0.25], [0, 0.5]]
    instance = line(VehicleType([5, 0]), VehicleType([0, 0.5]), demands=frozen)
    assert [instance.feasible([1, 2], kind) for kind in (0, 1)] == [False, True]
    assert instance.feasible([1], 0) and not instance.feasible([2, 3], 1)


def test_a_types_own_matrix_must_have_the_stops_in_the_same_order():
    frame = pd.DataFrame(LINE, [*"dabc"], [*"dabc"])
    same, other = (VehicleType(6, durations=own) for own in (frame[[*"abcd"]], frame.sort_index()))
    assert (Instance("line", frame, DEMANDS, fleet=[same]).fleet[0].durations == LINE).all()
    with pytest.raises(InputError, match=r"durations of fleet\[0\] are in different orders"):
        Instance("line", frame, DEMANDS, fleet=[other])


def test_only_waiting_and_a_limit_that_can_bind_are_rules():
    deadlines, late = [[0, 500]] * 4, [[0, 500]] * 3 + [[200, 500]]
    assert not line(VehicleType(6, time_cost=1, max_duration=500), windows=deadlines).ruled
    assert line(VehicleType(6, max_duration=60), windows=deadlines).ruled
    assert line(VehicleType(6, time_cost=2), windows=late).views[0].wait_cost == 2


def test_decimal_times_meet_the_working_day_exactly():
    windows = [[0, 9], [0.1, 0.3], [0, 9], [0.9, 9]]
    for third in (1, 1 / 3):
        kind = VehicleType(6, max_duration=third, durations=LINE * third / 100)
        assert line(kind, windows=np.multiply(windows, third)).feasible([1, 2, 3])


def test_a_missing_road_costs_more_than_any_paid_day():
    roads = np.where(np.eye(4, k=1), 1e6, LINE)
    windows = [[0, 5], [0, 900], [0, 900], [800, 900], [0, 900]]
    roads = np.pad(roads, (1, 0), constant_values=10)
    kind = VehicleType(6, time_cost=3, end=1)
    order = [0, 4, 1, 2, 3]
    given = {"depots": 2, "fleet": [kind], "windows": np.array(windows)[order], "no_road": 1e6}
    instance = Instance("gaps", roads, [0, 0, 1, 2, 3], service_times=7, **given)
    assert instance.views[0].costs[1, 2] > checked_cost(instance, [[2], [3], [4]]) > 2400


@pytest.mark.parametrize(
    ("instance", "fault"),
    [
        (line(VehicleType(6), pickups=[0, 2, 0, 0]), r"carries 7 after customer 1, above the"),
        (line(VehicleType(5), pickups=[0, 2, 0, 0]), r"carries 6 from the depot, above the"),
        (
            line(VehicleType([6, 4]), demands=np.c_[DEMANDS, DEMANDS], units=("kg", "pallets")),
            "carries 6 pallets, above the capacity of 4",
        ),
        (
            line(VehicleType(6, max_duration=70), windows=[[0, 200], [0, 10], [0, 99], [90, 99]]),
            "exceeds its max_duration of 70 by 50",
        ),
    ],
)
def test_a_broken_rule_is_named(instance, fault):
    with pytest.raises(SolutionError, match=f"route 1 .type 0. {fault}"):
        checked_cost(instance, [[1, 2, 3]])


@pytest.mark.parametrize(
    ("kind", "others", "error", "message"),
    [
        ({"capacity": [1] * 5}, {}, InputError, "at most 4 kinds"),
        ({}, {"demands": np.zeros((4, 5))}, InputError, "up to 4 kinds"),
        ({}, {"pickups": [0, 1]}, InputError, "the shape of demands"),
        ({}, {"pickups": [1] * 4}, InputError, "a depot's pickup must be 0"),
        ({}, {"pickups": [0, -1, 0, 0]}, InputError, r"pickups\[1\] is -1"),
        ({"distances": np.ones((3, 3))}, {}, InputError, r"distances of fleet\[0\] have 3 rows"),
        ({"durations": np.ones((4, 3))}, {}, InputError, "must be a square matrix"),
        ({}, {"pickups": [0, 0, 7, 0]}, InfeasibleError, "customer 2: its pickup of 7 is above"),
        ({"count": 1}, {"pickups": [0, 4, 4, 0]}, InfeasibleError, "hand over 8 in all"),
    ],
)
def test_refusals_say_why(kind, others, error, message):
    with pytest.raises(error, match=message):
        line(VehicleType(**{"capacity": 6} | kind), **others)
