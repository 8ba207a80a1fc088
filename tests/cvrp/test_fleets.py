from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from pgmbench import (
    InputError,
    Instance,
    SolutionError,
    VehicleType,
    evaluate,
    generate_instance,
    optimize,
    read_instance,
    write_instance,
)
from pgmbench.cvrp.solution import checked_cost
from tests.cvrp.fleets import mixed, route_cost

PLACES = np.array([0, 10, 2, 5, 9])  # on a line: two depots, and then three customers
LINE = abs(PLACES[:, None] - PLACES)


def line(*fleet, **others):
    return Instance("line", LINE, [0, 0, 1, 2, 3], depots=2, fleet=fleet, **others)


def test_each_type_sees_the_routes_and_costs_that_the_rules_give():
    verdicts = set()
    for seed in range(40):
        instance, given = mixed(seed)
        customers = range(instance.depots, instance.nodes)
        routes = [route for size in (1, 2, 3) for route in permutations(customers, size)]
        for (index, kind), route in product(enumerate(given["fleet"]), routes):
            cost = route_cost(given, kind, route)
            verdicts.add(cost is None)
            assert instance.feasible(route, index) == (cost is not None)
            if cost is not None:
                assert instance.cost(route, index) == pytest.approx(cost, rel=1e-13)
                assert instance.views[index].serves[list(instance.in_views(route))].all()
    assert verdicts == {True, False}


def test_routes_get_the_cheapest_vehicles_that_can_drive_them():
    solved = 0
    for seed in range(60):
        instance, given = mixed(seed)
        first, fleet = instance.depots, given["fleet"]
        routes = [(first, first + 1), (first + 2,), (first + 3,), (first + 4,)]
        totals = []
        for types in product(range(len(fleet)), repeat=len(routes)):
            if all(types.count(t) <= (kind.count or 9) for t, kind in enumerate(fleet)):
                costs = [route_cost(given, fleet[t], r) for t, r in zip(types, routes, strict=True)]
                totals += [] if None in costs else [sum(costs)]
        if totals:
            solved += 1
            assert checked_cost(instance, routes) == pytest.approx(min(totals))
        else:
            with pytest.raises(SolutionError):
                checked_cost(instance, routes)
    assert 10 < solved < 50


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ({"capacity": 4}, r"route 2 \(van\) carries 5, above the capacity of 4"),
        ({"allowed": [2, 3]}, r"route 2 \(van\) is not allowed to serve customer 4"),
        ({"shift": (3, 20)}, r"route 2 \(van\) ends its shift late by 1"),
        ({"max_duration": 16}, r"route 2 \(van\) exceeds its max_duration of 16 by 2"),
        ({"count": 1}, "it uses 2 vehicles of van, but the fleet has 1"),
    ],
)
def test_a_broken_rule_is_named_with_its_route(rule, fault):
    instance = line(VehicleType(**{"capacity": 9, "name": "van"} | rule), VehicleType(9))
    with pytest.raises(SolutionError, match=f"^{fault}.$"):
        checked_cost(instance, [(2,), (3, 4)], [0, 0])


def test_customers_who_are_left_out_cost_their_prizes():
    instance = line(VehicleType(2, fixed_cost=7), prizes=[0, 0, np.inf, 0, 2.5])
    assert checked_cost(instance, [(2,), ()]) == 7 + 4 + 2.5
    with pytest.raises(SolutionError, match="never visits customer 2"):
        checked_cost(instance, [(3,)])


@pytest.mark.parametrize(
    ("fleet", "others", "cause"),
    [
        ([VehicleType(2), VehicleType(5, allowed=[2])], {}, "customer 4: .* of 2; .* allowed"),
        ([VehicleType(9, shift=(0, 17))], {}, "customer 4: .* over by 17"),
        ([VehicleType(4, 1), VehicleType(1, 1)], {}, "need 6 in all, above .* 5 together"),
        ([VehicleType(3, 1), VehicleType(1)], {}, "only type 0 can serve need 5"),
        ([VehicleType(9, max_duration=17)], {"windows": [[0, 40]] * 5}, "lasts at least 18"),
        ([VehicleType(9, start=2)], {}, r"start of fleet\[0\] is node 2, which is not a depot"),
        ([VehicleType(9, allowed=[1])], {}, "the customers are 2 to 4"),
        ([VehicleType(9)] * 61, {}, "61 vehicle types, but needs 1 to 60"),
        ([VehicleType(9)], {"capacity": 9}, "give no capacity"),
        ([9], {}, "must be a pgmbench.VehicleType"),
    ],
)
def test_refusals_say_why(fleet, others, cause):
    with pytest.raises(InputError, match=cause):
        line(*fleet, **others)


def test_a_duration_limit_that_cannot_bind_may_go_with_windows():
    assert line(VehicleType(9, max_duration=40), windows=[[0, 40]] * 5).feasible([4, 2, 3])


def test_types_beyond_memory_are_refused(monkeypatch):
    monkeypatch.setattr("pgmbench.plumbing.memory.usable_bytes", lambda: 2**28)
    with pytest.raises(InputError, match=r"60 vehicle types and 400 customers may need 0\.3 GB"):
        generate_instance(customers=400, capacity=60, types=60)


def test_equal_arrays_are_shared_and_a_limit_that_cannot_bind_needs_no_clock():
    one, two, free = line(
        VehicleType(5, shift=(0, 19)),
        VehicleType(6, shift=(0, 19), fixed_cost=3),
        VehicleType(6, max_duration=99),
    ).views
    assert one.costs is two.costs is free.costs
    assert (one.clock is two.clock, bool(one.clock), free.clock) == (True, True, None)


def test_the_hash_follows_the_problem_and_not_its_names():
    plain = generate_instance(customers=5, windows=40)
    assert plain.views[0].costs is plain.distances

    def with_type(**terms):
        return replace(plain, capacity=None, fleet=[VehicleType(6, **terms)])

    assert (
        with_type(name="van").digest == replace(plain, names=["a", "b", "c", "d", "e", "f"]).digest
    )
    others = [
        *(plain, with_type(fixed_cost=1), with_type(returns=False), with_type(duration_cost=1)),
        *(replace(plain, durations=plain.distances / 2), replace(plain, prizes=np.ones(6))),
    ]
    assert len({instance.digest for instance in others}) == len(others)


def test_generated_fleets_keep_the_customers():
    plain = generate_instance(3, customers=20, windows=60)
    instance = generate_instance(3, customers=20, windows=60, types=3, depots=2, optional=0.25)
    assert instance.name == "gen-n20-q6-w60-t3-m2-o0.25-s3"
    assert np.array_equal(instance.distances[2:, 2:], plain.distances[1:, 1:])
    assert [(k.start, k.capacity) for k in instance.fleet] == list(product((0, 1), (2, 4, 6)))
    assert np.isfinite(instance.prizes).sum() == 5


def test_a_type_without_vehicles_keeps_its_index_and_drives_nothing():
    instance = line(VehicleType(9, 0, distance_cost=0), VehicleType(3, 2), VehicleType(9, 0))
    best = optimize(instance)
    assert (best.status, best.cost, best.vehicle_types) == ("optimal", 28, [1, 1])
    assert "the fleet has 0" in evaluate(instance, [[2, 3, 4]], vehicle_types=[0]).violations[-1]
    write_instance(instance, "x.vrp")
    assert read_instance("x.vrp").digest == instance.digest
    with pytest.raises(InputError, match="which is 3 together"):
        line(VehicleType(9, 0), VehicleType(3, 1))
