"""The rules of a route in `.vrp` files and in PyVRP's models."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvrp

from pgmbench import InputError, Instance, VehicleType, from_pyvrp, read_instance, write_instance
from pgmbench.cvrp.formats.folders import instance_files
from tests.cvrp.ruled import random_routes, ruled_instance
from tests.cvrp.samples import saved
from tests.support import SHARED, needs_shared

HEAD = """TYPE : VRPSPD
DIMENSION : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : LOWER_ROW
EDGE_WEIGHT_SECTION
3 4 5
"""
LKH = f"""{HEAD}PICKUP_AND_DELIVERY_SECTION
1 0 0 10000000 0 0 0
2 0 0 10000000 0 7 1
3 0 0 10000000 0 2 6
"""
PYVRP = HEAD + "LINEHAUL_SECTION\n1 0\n2 1\n3 6\nBACKHAUL_SECTION\n1 0\n3 2\n2 7\n"
TWO = HEAD.replace("VRPSPD", "CVRP").replace(": 10", ": 10 1.5")
TWO += "DEMAND_SECTION\n1 0 0\n2 1 0.5\n3 6 1.25\n"


def read(text):
    return read_instance(saved("x.vrp", text))


def model_of(instance):
    """With a profile for each type."""
    depots, loads, times = instance.depots, instance.loads[0], instance.windows.astype(int)
    stops = [
        {"tw_early": opens, "tw_late": closes, "service_duration": int(service)}
        for (opens, closes), service in zip(times.tolist(), instance.service_times, strict=True)
    ]
    clients = [
        pyvrp.Client(v, loads.deliveries[v], loads.pickups[v], prize=90, required=False, **stops[v])
        for v in range(depots, instance.nodes)
    ]
    kinds = [
        pyvrp.VehicleType(
            *(kind.count, kind.capacities, kind.start, kind.end, int(kind.fixed_cost)),
            *map(int, kind.shift or (0, 999)),
            shift_duration=int(kind.max_duration or 999),
            unit_distance_cost=int(kind.distance_cost),
            unit_duration_cost=int(kind.time_cost),
            profile=index,
        )
        for index, kind in enumerate(instance.fleet)
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * instance.nodes,
        clients,
        [pyvrp.Depot(v, **stops[v]) for v in range(depots)],
        kinds,
        [instance.distances_of(kind).astype(int) for kind in instance.fleet],
        [instance.driving_times_of(kind).astype(int) for kind in instance.fleet],
    )


def verdicts(data, instances, seed):
    """On random routes, PyVRP's verdict and cost are those of each instance."""
    for route, kind in random_routes(instances[0], seed, 25):
        theirs = pyvrp.Route(data, [stop - data.num_depots for stop in route], kind)
        cost = theirs.distance_cost() + theirs.duration_cost() + data.vehicle_type(kind).fixed_cost
        for instance in instances:
            assert instance.feasible(route, kind) == theirs.is_feasible()
            assert not theirs.is_feasible() or instance.cost(route, kind) == cost
        yield theirs.is_feasible()


def test_pyvrp_agrees_on_random_routes():
    found = []
    for seed in range(60):
        data = model_of(instance := ruled_instance(seed))
        found += verdicts(data, [instance, from_pyvrp(data)], seed)
    assert 0.2 < np.mean(found) < 0.8


def test_what_is_written_unasked_is_the_same_problem_in_pyvrp():
    found = []
    for seed in range(30):
        ruled = ruled_instance(seed)
        lacking = dict.fromkeys(("shift", "end", "distances", "durations")) | {"time_cost": 0}
        service = ruled.service_times * (np.arange(ruled.nodes) >= ruled.depots)
        fleet = [replace(kind, **lacking) for kind in ruled.fleet]
        pickups = ruled.pickups if seed % 2 else None
        instance = replace(
            ruled, fleet=fleet, durations=None, service_times=service, pickups=pickups
        )
        write_instance(instance, "x.vrp")
        found += verdicts(pyvrp.read("x.vrp", "round"), [instance], seed)
    assert 0.2 < np.mean(found) < 0.8


def test_every_rule_survives_a_file_that_was_asked_for():
    for seed in range(30):
        instance = ruled_instance(seed, open_routes=True)
        with pytest.raises(InputError, match=r"PyVRP would read .* extended=True"):
            write_instance(instance, f"{seed}.vrp")
        assert not Path(f"{seed}.vrp").exists()
        write_instance(instance, "x.vrp", extended=True)
        again = read_instance("x.vrp")
        assert (again.digest, again.fleet) == (instance.digest, instance.fleet)


def test_units_and_decimals_survive_without_a_fleet():
    instance = replace(read(TWO), units=("kg", "m3"))
    assert (instance.capacity, instance.demand_scale) == ((10, 150), (1, 100))
    write_instance(instance, "copy.vrp")
    again = read_instance("copy.vrp")
    assert (again.digest, again.units) == (instance.digest, ("kg", "m3"))
    assert again.show_amount(again.demands[2, 1], 1) == "1.25 m3"
    assert pyvrp.read("copy.vrp", "round").vehicle_type(0).capacity == [10, 150]


def test_a_stored_cost_of_driving_stays_one(caplog):
    kind = VehicleType(5, duration_cost=2)
    with caplog.at_level(logging.WARNING):
        write_instance(Instance("x", 1 - np.eye(2), [0, 1], fleet=[kind]), "x.vrp")
    assert "without its duration_cost" in caplog.text
    assert "VEHICLES_UNIT_DURATION_COST_SECTION" in Path("x.vrp").read_text()
    assert read_instance("x.vrp").fleet == (kind,)


def test_pickups_are_the_same_in_both_formats():
    instance = read(LKH)
    assert (instance.demands.tolist(), instance.pickups.tolist()) == ([0, 1, 6], [0, 7, 2])
    assert instance.windows is None and instance.digest == read(PYVRP).digest
    assert instance.feasible([2, 1]) and not instance.feasible([1, 2])


def test_lkhs_times_are_read():
    timed = read(LKH.replace("2 0 0 10000000 0", "2 0 5 9 2").replace("00 0 0 0", "00 4 0 0"))
    assert (timed.windows[1].tolist(), timed.service_times.tolist()) == ([5, 9], [0, 2, 0])
    short = read("DISTANCE : 11\n" + LKH)
    assert short.feasible([2]) and not short.feasible([2, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LKH.replace("VRPSPD", "CVRP"), "line 9: .* shipments from one customer to another"),
        (LKH.replace("VRPSPD", "PDPTW"), "line 1: .* shipments"),
        (PYVRP.replace("VRPSPD", "VRPB"), "line 1: .* must follow all deliveries"),
        (LKH.replace(" 7 1", " 7"), "line 10: .* 'node demand earliest latest service pickup"),
        (LKH.replace(" 7 1", " 11 1"), "line 10: the pickup of node 2 is 11, above the capacity"),
        (LKH + "DEMAND_SECTION\n1 0", "say the same"),
        (PYVRP.split("BACKHAUL")[0], "BACKHAUL_SECTION is missing"),
        (PYVRP.replace("1 0\n3 2", "1 3\n3 2"), "line 13: the depot, node 1, has a pickup of 3"),
        (PYVRP.replace(": 10", ": 1 000"), "line 3: .* with no space in it"),
        (TWO.replace("1 0.5", "1"), "line 10: .* 'node demand demand'"),
        (TWO.replace("10 1.5", "1 2 3 4 5"), "line 3: .* the limit is 4 kinds"),
        (TWO.replace("10 1.5", "10"), "Several kinds of load need a CAPACITY"),
        ("VEHICLES_DISTANCES : 1\n" + TWO, "line 1: .* EDGE_MATRICES_SECTION has 0"),
        (TWO + "EDGE_MATRICES_SECTION\n" + "1 1 1\n" * 3, "line 13: no vehicle uses"),
        (TWO + "EDGE_MATRICES_SECTION\n1 1 1\n", "line 13: .* each of its matrices needs 3"),
    ],
    ids=range(15),
)
def test_refusals_name_the_line_and_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@needs_shared
def test_the_public_instances_are_ruled():
    files = instance_files(path for path in (SHARED / "rules").iterdir() if path.is_dir())
    assert len(files) == 27 + 6 + 3
    assert all(read_instance(file, rounding="none").ruled for file in files)
