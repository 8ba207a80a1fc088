import csv
import json
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
import pyvrp

from pgmbench import InputError, Instance, VehicleType, evaluate, from_pyvrp, write_solution
from tests.cvrp.fleets import mixed, route_cost

POINTS = [(0, 0), (3, 4), (3, 0), (9, 0)]


def test_infeasible_routes_are_scored_and_not_refused():
    instance = Instance.from_coordinates(POINTS, [0.5, 0.5, 0.25], 1)
    good, bad = evaluate(instance, [1, 2, 0, 3]), evaluate(instance, [[1, 2, 3], [2]])
    assert (good.cost, good.feasible, good.plan.load.tolist()) == (
        30,
        True,
        [1, 0.5, 0, 0, 0.25, 0, 0],
    )
    assert (bad.cost, bad.feasible) == (30, False)
    assert bad.violations == [
        "it visits customer 2 more than once",
        "route 1 carries 1.25, above the capacity of 1",
    ]
    unknown = evaluate(instance, [[1, 2], [4]])
    assert (unknown.cost, unknown.feasible, len(unknown.plan)) == (np.inf, False, 0)


def test_drivers_leave_as_late_as_ends_the_route_no_later():
    def times(closes):
        windows = [(0, 99), (20, closes), (40, 50), (0, 99)]
        instance = Instance.from_coordinates(
            POINTS, [1, 1, 1], 3, windows=windows, service_times=[2, 1, 1, 1]
        )
        return evaluate(instance, [[1, 2]]).plan[["arrival", "start", "departure"]].values.tolist()

    assert times(99) == [[28, 28, 30], [35, 35, 36], [40, 40, 41], [44, 44, 44]]
    assert times(25) == [[18, 18, 20], [25, 25, 26], [30, 40, 41], [44, 44, 44]]


def test_every_plan_keeps_to_its_times():
    checked = 0
    for seed in range(25):
        instance, given = mixed(seed)
        kind, windows = given["fleet"][0], given["windows"]
        for route in permutations(range(instance.depots, instance.depots + 3), 2):
            if route_cost(given, kind, route) is None:
                continue
            checked += 1
            rows = list(evaluate(instance, [route], vehicle_types=[0]).plan.itertuples())
            earliest, latest = kind.shift or (0, np.inf)
            assert earliest <= rows[0].start <= rows[-1].departure <= latest
            for left, row in pairwise(rows):
                drive = instance.driving_times_of(kind)[left.stop, row.stop] / kind.speed
                assert row.arrival == pytest.approx(left.departure + drive)
                opens, closes = (0, np.inf) if windows is None else windows[row.stop]
                assert row.start == max(row.arrival, opens) <= closes
    assert checked > 40


def test_names_stay_text_and_maps_have_longitude_first():
    names = ["Yard", "=1+1", 'a, "b"', "Left out"]
    fleet = [VehicleType(3, name="@van", returns=False)]
    instance = Instance.from_coordinates(
        POINTS, [1, 1, 1], fleet=fleet, names=names, prizes=[0, 9, 9, 1], degrees="decimal"
    )
    for name in ("x.csv", "x.geojson", "x.sol"):
        write_solution(instance, [[1, 2]], name)
    rows = list(csv.DictReader(Path("x.csv").read_text().splitlines()))
    assert [(row["vehicle"], row["name"]) for row in rows[1:3]] == [
        ("'@van", "'=1+1"),
        ("'@van", names[2]),
    ]
    line, *points = json.loads(Path("x.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"] == [[0, 0], [4, 3], [0, 3]]
    assert [p["properties"]["role"] for p in points] == [
        "depot",
        "customer",
        "customer",
        "unserved",
    ]
    assert Path("x.sol").read_text() == "Route #1: 1 2\nCost 10\n"


def pyvrp_model(seed, client=None, vehicle=None):
    random, model = np.random.default_rng(seed), pyvrp.Model()
    timed = seed % 2

    def draw(low, high):
        return int(random.integers(low, high))

    def window(opens):
        return {"tw_early": opens, "tw_late": opens + draw(40, 150)} if timed else {}

    places = [model.add_location(draw(0, 9), draw(0, 9)) for _ in range(5)]
    depots = [
        model.add_depot(place, service_duration=draw(0, 9), **window(draw(0, 30)))
        for place in places[:2]
    ]
    for place in (*places[2:], places[2]):
        optional = {"prize": draw(0, 30), "required": False, "service_duration": draw(0, 9)}
        model.add_client(
            place, **{"delivery": draw(1, 5)} | optional | window(draw(0, 50)) | (client or {})
        )
    for _ in range(2):
        terms = {
            "capacity": draw(4, 12),
            "start_depot": depots[draw(0, 2)],
            "end_depot": depots[draw(0, 2)],
            "fixed_cost": draw(0, 20),
            "unit_distance_cost": draw(1, 4),
        }
        hours = window(draw(0, 30)) or {"shift_duration": draw(30, 90)}
        model.add_vehicle_type(**terms | hours | (vehicle or {}))
    for u, v in permutations(places, 2):
        if random.random() < 0.95:
            model.add_edge(u, v, draw(1, 30), draw(1, 30))
    return model


@pytest.mark.filterwarnings("ignore")
def test_pyvrp_and_its_converted_instance_judge_routes_alike():
    verdicts = []
    for seed in range(30):
        data = pyvrp_model(seed).data()
        instance = from_pyvrp(data)
        for kind in (0, 1):
            for clients in (*permutations(range(4), 2), (0, 1, 2)):
                theirs = pyvrp.Solution(data, [pyvrp.Route(data, list(clients), kind)])
                ours = evaluate(instance, [np.add(clients, 2)], vehicle_types=[kind])
                verdicts.append(theirs.is_feasible() and theirs.distance() < 2**44)
                assert ours.feasible == verdicts[-1]
                assert not ours.feasible or ours.cost == pyvrp.CostEvaluator([0], 0, 0).cost(theirs)
    assert 0.2 < np.mean(verdicts) < 0.8


@pytest.mark.parametrize(
    ("client", "vehicle", "feature"),
    [
        ({"delivery": [1] * 5}, {"capacity": [5] * 5}, "more than 4 load dimensions"),
        ({"release_time": 1}, {}, "release times"),
        ({}, {"initial_load": 1}, "initial load"),
        ({}, {"unit_duration_cost": 1, "start_late": 35}, "start_late .* may make it wait"),
        ({}, {"max_distance": 20}, "max_distance"),
        ({}, {"max_overtime": 5, "unit_overtime_cost": 1}, "overtime"),
    ],
)
def test_what_cannot_be_carried_over_is_named(client, vehicle, feature):
    with pytest.raises(InputError, match=feature):
        from_pyvrp(pyvrp_model(1, client, vehicle))
