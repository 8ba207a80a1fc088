"""The rules of a route in tables, and in their plans."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from pgmbench import InputError, evaluate, read_instance, write_instance, write_solution
from tests.cvrp.days import (
    KM,
    MINUTES,
    STOPS,
    VEHICLES,
    WINDOWS,
    book,
    folder,
    read,
    read_book,
    reply,
    save,
    square,
)
from tests.support import cli

LOADS = STOPS | {"demand": None, "demand_kg": STOPS["demand"], "demand_m3": ["", 1, 0.5, 2, ""]}
LOADS |= {"pickup_kg": ["", 70, "", 5, ""]}
ROOM = VEHICLES | {"capacity": None, "capacity_kg": [100], "capacity_m3": [3]}
BIKES = {"name": ["van", "bike"], "count": [2, 1], "capacity": [100, 60], "roads": ["", "E-bike"]}
ROADS = {"distances_km": square(KM), "durations_min": square(MINUTES)}


def test_each_load_has_its_capacity():
    day = read(LOADS, ROOM)
    assert (day.units, day.fleet[0].capacity, day.demand_scale) == (
        ("kg", "m3"),
        (100, 30),
        (1, 10),
    )
    assert day.demands.T.tolist() == [[0, 40, 25, 60, 35], [0, 10, 5, 20, 0]]
    assert day.pickups.T.tolist() == [[0, 70, 0, 5, 0], [0] * 5]
    assert "160 kg and 3.5 m3, pickups of 75 kg and 0 m3" in day.notes.understood["Stops"]
    assert evaluate(day, [[1, 3], [2, 4]]).violations == [
        "route 1 (van) carries 130 kg after customer 1 (Bakery), above the capacity of 100"
    ]


def test_usual_headings_and_other_units_are_the_same_day():
    stops = {"Volume (m3)": LOADS["demand_m3"], "Returns (t)": ["", 0.07, "", 0.005, ""]}
    stops |= STOPS | {"demand": None, "Weight (kg)": STOPS["demand"], "Pickup notes": ["gate"] * 5}
    vehicles = {"Max volume (l)": [3000]} | VEHICLES | {"capacity": None, "Payload (t)": [0.1]}
    assert read(stops, vehicles).digest == read(LOADS, ROOM).digest


def test_any_word_is_a_unit_and_empty_columns_change_nothing():
    frozen = {"demand_frozen_rolls": ["", "", "", 2, ""]}
    day = read(STOPS | frozen, VEHICLES | {"Capacity (frozen rolls)": [2]})
    assert day.fleet[0].capacity == (100, 2)
    empty = dict.fromkeys(("demand_m3", "pickup", "pickup_crates"), [""] * 5)
    assert read(STOPS | empty, VEHICLES | {"capacity_m3": [3]}).digest == read().digest
    assert read(STOPS | {"pickup": ["", 1, 2, 3, 4]}).pickups.tolist() == [0, 1, 2, 3, 4]


def test_a_plan_shows_every_load_and_is_a_solution():
    day, routes = read(LOADS, ROOM), [[3, 1], [2, 4]]
    for suffix in ("csv", "geojson"):
        write_solution(day, routes, f"plan.{suffix}")
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert [row["load_kg"] for row in rows[:4]] == ["100", "45", "75", "75"]
    assert [row["load_m3"] for row in rows[:4]] == ["3", "1", "0", "0"]
    assert [rows[-1][name] for name in ("demand_kg", "demand_m3", "pickup_kg")] == [
        "160",
        "3.5",
        "75",
    ]
    assert json.loads(Path("plan.geojson").read_text())["features"][0]["properties"]["load_m3"] == 3
    assert evaluate(day, "plan.csv").routes == routes
    write_instance(day, "day.vrp", extended=True)
    again = read_instance("day.vrp")
    assert (again.digest, again.units) == (day.digest, day.units)


def test_the_terminal_shows_every_load_and_the_broken_rule():
    routes = save("routes.sol", "Route #1: 1 3\nRoute #2: 2 4")
    printed = " ".join(cli("evaluate", folder(LOADS, ROOM), routes, code=1).stdout.split())
    assert "load 100 kg and 3 m3, pickups 75 kg and 0 m3" in printed
    assert "Demand kg Demand m3 Pickup kg Load kg Load m3" in printed
    assert " 40 1 70 130 2 " in printed and "carries 130 kg after customer 1 (Bakery)" in printed


def test_an_hour_is_paid_whether_it_is_driven_or_not():
    def first_route(**rates):
        day = read(STOPS | WINDOWS, VEHICLES | rates, **ROADS)
        found = evaluate(day, [[1, 4], [2, 3]])
        return found.plan.iloc[3], found.violations

    back, _ = first_route(cost_per_hour=[60])
    leaves, returns = 10 * 60 - MINUTES[0][1], 13 * 60 + MINUTES[4][0]
    assert (back.arrival, back.duration, back.cost) == (returns, *[returns - leaves] * 2)
    back, _ = first_route(cost_per_driving_hour=[60])
    assert back.cost == MINUTES[0][1] + MINUTES[1][4] + MINUTES[4][0]
    over = (
        f"route 1 (van) exceeds its longest working day of 210 min by {returns - leaves - 210} min"
    )
    for limit in ({"max_hours": [3.5]}, {"Max hours": ["3:30"]}, {"Max duration (min)": [210]}):
        assert first_route(**limit)[1] == [over]


def test_without_service_or_windows_every_hour_is_one_of_driving():
    paid, driven = (
        read(STOPS, VEHICLES | {f"cost_per_{h}": [24]}) for h in ("hour", "driving_hour")
    )
    assert paid.digest == driven.digest


def test_a_type_has_its_own_roads():
    slow = {"durations_min_e-bike": square(MINUTES, 3)}
    day = read(STOPS, BIKES, **ROADS, **slow, ebike_notes="text")
    van, bike = day.fleet
    assert not van.roads and bike.distances is None and (bike.durations == 3 * day.durations).all()
    assert evaluate(day, [[1]], vehicle_types=["bike"]).plan.arrival[1] == 3 * MINUTES[0][1]
    sheets = ROADS | {"E-bike durations (min)": square(MINUTES, 3)}
    assert read_book(book(STOPS, BIKES, **sheets)).digest == day.digest
    thrice = reply(durations=np.multiply(MINUTES, 180).tolist())
    assert read(STOPS, BIKES, **ROADS, osrm_e_bike=thrice).digest == day.digest


def test_on_its_own_roads_a_type_has_its_own_speed_and_gaps():
    paths = square(KM, 0.9)
    paths[1][2] = ""
    day = read(STOPS, BIKES | {"speed_kmh": ["", 15]}, **ROADS, distances_km_e_bike=paths)
    assert day.fleet[1].durations[0, 2] == pytest.approx(KM[0][2] * 0.9 * 4)
    assert day.feasible([1], 0) and not day.feasible([1], 1)
    assert day.notes.understood["No road"] == "from Quay to Bakery, for some vehicles"


FIVE = [f"_{unit}" for unit in "abcde"]


@pytest.mark.parametrize(
    ("stops", "vehicles", "files", "message"),
    [
        (LOADS, ROOM | {"capacity_m3": None}, {}, "add the column 'capacity_m3'"),
        (LOADS, VEHICLES, {}, "'demand_m3': .* both count against 'capacity'"),
        (STOPS, ROOM, {}, "the stops' 'demand' needs the unit of one"),
        (LOADS, ROOM | {"Max pallets": [8]}, {}, "'Max pallets': no column of the stops"),
        (LOADS | {"Weight (lb)": [0, 1, 1, 1, 1]}, ROOM, {}, "both count against 'capacity_kg'"),
        (STOPS | {"pickup_time": [0, 9, 9, 9, 9]}, VEHICLES, {}, "'pickup_time': .* both count"),
        (STOPS | {"pickup": [4, 0, 0, 0, 0]}, VEHICLES, {}, "row 2, .* can have no pickup"),
        (STOPS | {"demand": [0, -1, 1, 1, 1]}, VEHICLES, {}, "row 3, .* a column 'pickup'"),
        (LOADS, ROOM | {"capacity_m3": [1.5]}, {}, r"\(Diner\): its demand of 2 m3 is above"),
        (
            STOPS | {f"demand{unit}": [0, 1, 1, 1, 1] for unit in FIVE},
            VEHICLES | {f"capacity{unit}": [9] for unit in FIVE},
            {},
            "6 kinds of load, but the limit is 4",
        ),
        (STOPS, VEHICLES | {"max_hours": [0.6]}, {}, "lasts at least .* which is 36 min"),
        (STOPS, VEHICLES | {"max_hours": [8], "speed_kmh": None}, {}, "needs driving times"),
        (STOPS, VEHICLES | {"Max driving hours": [8]}, {}, "does not model such a limit"),
        (STOPS, VEHICLES | {"Lunch break": [30]}, {}, "does not model breaks"),
        (STOPS, VEHICLES | {"trips": [2]}, {}, "does not model several trips"),
        (STOPS | {"opens 2": ["14:00"] * 5}, VEHICLES, {}, "does not model a second time window"),
        (STOPS, BIKES, ROADS, "row 3, column 'roads': no table of roads"),
        (STOPS, VEHICLES, {"distances_km_bike": square(KM)}, "must be a vehicle's 'roads'"),
        (STOPS, BIKES, {"durations_min_e_bike": square(MINUTES)}, "row 2: .* no driving times"),
    ],
)
def test_what_does_not_fit_together_is_refused(stops, vehicles, files, message):
    with pytest.raises(InputError, match=message):
        read(stops, vehicles, **files)
