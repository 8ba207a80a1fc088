from dataclasses import fields, replace

import numpy as np
import pytest
import pyvrp
import vrplib

from pgmbench import (
    InputError,
    SolutionError,
    VehicleType,
    from_pyvrp,
    read_instance,
    write_instance,
)
from pgmbench.cvrp.formats.given_solution import checked_solution
from pgmbench.cvrp.formats.solution_writer import format_solution
from tests.cvrp.fleets import mixed
from tests.cvrp.samples import saved, vrp
from tests.support import SHARED, needs_shared

FLEET = """NAME: two depots
TYPE: MDVRP
DIMENSION: 5
VEHICLES: 4
VEHICLES_MAX_DURATION: 90
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 10 0
3 2 0
4 5 0
5 9 0
DEMAND_SECTION
1 0
2 0
3 1
4 2
5 3
PRIZE_SECTION
1 0
2 0
3 0
4 8
5 0
CAPACITY_SECTION
1 3
2 6
3 3.0
4 6
VEHICLES_DEPOT_SECTION
1 1
2 2
3 1
4 2
VEHICLES_FIXED_COST_SECTION
1 0
2 7
3 0
4 7
VEHICLES_ALLOWED_CLIENTS_SECTION
1 3 4
2 3 4 5
3 4 3
4 3 4 5
DEPOT_SECTION
1
2
-1
"""


def read(text=FLEET, **options):
    return read_instance(saved("x.vrp", text), **options)


def assert_pyvrp_agrees(path, rounding=None):
    ours = read_instance(path, rounding=rounding)
    theirs = pyvrp.read(path, "exact" if rounding else "round")
    unit = 1000 if rounding else 1
    assert [
        (k.capacity * unit / ours.demand_scale, k.count, k.start, k.fixed_cost * unit)
        for k in ours.fleet
    ] == [
        (k.capacity[0], k.num_available, k.start_depot, k.fixed_cost)
        for k in theirs.vehicle_types()
    ]
    for own, other in zip(ours.fleet, theirs.vehicle_types(), strict=True):
        assert int(own.distance_cost) == other.unit_distance_cost  # PyVRP cuts off the decimals
        assert (own.max_duration or 1e12) * unit == min(other.shift_duration, 1e12 * unit)
        nodes = [*range(ours.depots), *(own.allowed or range(ours.depots, ours.nodes))]
        seen = np.ix_(nodes, nodes)
        difference = theirs.distance_matrix(other.profile)[seen] - ours.distances[seen] * unit
        assert abs(difference).max() <= 0.5
    prizes = [np.inf if client.required else client.prize / unit for client in theirs.clients()]
    assert prizes == ours.penalties[1:].tolist()


def test_equal_vehicles_are_one_type_in_the_order_of_their_first_rows():
    assert read().fleet == (
        VehicleType(3, 2, max_duration=90, allowed=[2, 3]),
        VehicleType(6, 2, max_duration=90, start=1, fixed_cost=7),
    )
    assert_pyvrp_agrees(saved("x.vrp", FLEET.replace("3 4 3", "3 3 4").replace("3.0", "3")))
    write_instance(read(), "copy.vrp")
    assert_pyvrp_agrees("copy.vrp")


@pytest.mark.parametrize("seed", range(60))
def test_every_instance_survives_writing_and_reading(seed):
    instance = replace(mixed(seed)[0], name="GEOFF", clock_times=seed % 2 == 0)
    write_instance(instance, "x.vrp")
    again = read_instance("x.vrp")
    assert (again.digest, again.fleet) == (instance.digest, instance.fleet)
    for name in {field.name for field in fields(instance)} - {"node_ids", "vehicle_order"}:
        assert np.array_equal(getattr(again, name), getattr(instance, name)), name
    assert np.array_equal(vrplib.read_instance("x.vrp")["demand"], instance.demands)


def test_route_k_is_vehicle_ks_in_both_directions():
    instance = read()
    text = format_solution([[4], [2], [3]], 23, instance, [1, 0, 0])
    assert text == "Route #1: 2\nRoute #2: 4\nRoute #3: 3\nRoute #4: \nCost 23\n"
    found = checked_solution(instance, saved("x.sol", text))
    assert (found.routes, found.vehicle_types, found.cost) == ([[2], [4], [3]], [0, 1, 0], 23)
    write_instance(instance, "copy.vrp")
    theirs = pyvrp.read_solution("x.sol", pyvrp.read("copy.vrp", "round"))
    assert [route.vehicle_type() for route in theirs.routes()] == [0, 1, 0]
    assert checked_solution(instance, saved("x.sol", "Route #4: 4 2")).cost == 7 + 16 + 8
    with pytest.raises(SolutionError, match=r"route 1 \(type 0\) .* k-th route is vehicle k's"):
        checked_solution(instance, saved("x.sol", "Route #1: 4 2"))
    assert checked_solution(instance, "x.sol", vehicle_types=[1]).cost == 31
    with pytest.raises(SolutionError, match="route 5 has no vehicle"):
        checked_solution(instance, saved("x.sol", "Route #5: 4 2"))


def test_leaving_everyone_out_is_a_solution():
    for instance in (read(), replace(read(), fleet=[VehicleType(9)])):
        optional = replace(instance, prizes=[1] * 5)
        text = format_solution([], 3, optional, [])
        assert checked_solution(optional, saved("x.sol", text)).cost == 3


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2 6\n", "2 6 4\n", "line 27: .* one number for each kind of load"),
        ("4 6\n", "", "line 28: CAPACITY_SECTION needs one row for each of vehicles 1 to 4"),
        ("4 2\nVEH", "4 3\nVEH", "line 34: VEHICLES_DEPOT names node 3, which is not a depot"),
        ("2 7\n", "2 -7\n", "line 37: fixed_cost is -7"),
        ("1 3 4\n", "1 3 9\n", "line 41: .* node 9, which is not a customer"),
        ("4 8\n", "4 -8\n", "line 23: a prize is -8"),
        ("VEHICLES: 4", "CAPACITY: 4", "line 4: CAPACITY also has a section"),
        ("DURATION: 90", "DURATION: 3", "no vehicle can serve customer 2"),
    ],
)
def test_refusals_name_the_line_and_the_cause(old, new, cause):
    with pytest.raises(InputError, match=f"x.vrp.*{cause}"):
        read(FLEET.replace(old, new))


def test_one_number_of_vehicles_cannot_replace_several_counts():
    with pytest.raises(InputError, match="2 vehicle types"):
        read(vehicles=9)


@needs_shared
def test_public_fleets_read_as_in_pyvrp():
    for path in sorted(SHARED.glob("fleets/*/*.vrp"))[::4]:
        assert_pyvrp_agrees(path, "none")
    for path in SHARED.glob("fleets/xh/*.sol"):
        instance = read_instance(path.with_suffix(".vrp"), rounding="none")
        theirs = pyvrp.read_solution(path, pyvrp.read(path.with_suffix(".vrp"), "exact"))
        cost = (theirs.distance_cost() + theirs.fixed_vehicle_cost()) / 1000
        assert checked_solution(instance, path).cost == pytest.approx(cost, rel=1e-5)


def test_pyvrps_profiles_become_allowed_customers():
    path = saved("x.vrp", FLEET.replace("3 4 3", "3 3 4").replace("3.0", "3"))
    data = pyvrp.read(path, "round")
    assert from_pyvrp(data).digest == read().digest
    slower = [matrix * (1 + index) for index, matrix in enumerate(data.duration_matrices())]
    usual, slow = from_pyvrp(data.replace(duration_matrices=slower)).fleet
    assert usual.durations is None and (slow.durations == 2 * read().distances).all()


def test_from_pyvrp_keeps_the_order_of_the_vehicles():
    sections = (
        "CAPACITY_SECTION\n1 9\n2 4\n3 9\nVEHICLES_UNIT_DISTANCE_COST_SECTION\n1 3\n2 1\n3 3\n"
    )
    text = vrp().read_text().replace("CAPACITY : 2", "VEHICLES : 3")
    data = pyvrp.read(
        saved("x.vrp", text.replace("DEMAND", sections + "DEMAND") + "\nDEPOT_SECTION\n1"), "round"
    )
    routes = saved("x.sol", "Route #1: 1 2\nRoute #2: 3 4\nRoute #3:")
    theirs = pyvrp.read_solution(routes, data)
    assert checked_solution(from_pyvrp(data), routes).cost == theirs.distance_cost()
