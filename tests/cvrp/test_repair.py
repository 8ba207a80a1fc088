from collections import Counter

import numpy as np
import pytest

from pgmbench import Instance, generate_instance
from pgmbench.cvrp.repair import _insertion_costs, fits_somewhere, numbers_like, repaired
from tests.cvrp.fleets import mixed, route_cost
from tests.cvrp.ruled import random_routes, ruled_instance


def test_repaired_routes_keep_every_rule_and_leave_out_only_what_they_may():
    mended, verdicts = 0, set()
    for seed in range(80):
        (instance, given), random = mixed(seed), np.random.default_rng(seed)
        fleet, customers = given["fleet"], range(instance.depots, instance.nodes)
        routes = random.choice(customers, (2, 3)).tolist()
        if not (found := repaired(instance, routes, random.integers(len(fleet), size=2).tolist())):
            continue
        mended, used = mended + 1, list(zip(*found, strict=True))
        visits = Counter(stop for route, _ in used for stop in route)
        assert set(visits.values()) <= {1}
        assert instance.required <= visits.keys()
        assert all(route_cost(given, fleet[kind], route) is not None for route, kind in used)
        spare = [(kind.count or 9) - found[1].count(index) for index, kind in enumerate(fleet)]
        assert min(spare) >= 0
        used += [([], kind) for kind, left in enumerate(spare) if left]
        for stop in set(customers) - visits.keys():
            trials = (([*r[:at], stop, *r[at:]], k) for r, k in used for at in range(len(r) + 1))
            fits = any(route_cost(given, fleet[k], route) is not None for route, k in trials)
            assert fits_somewhere(instance, *found, [stop]) == [fits]
            verdicts.add(fits)
    assert mended > 60
    assert verdicts == {True, False}


def test_a_late_order_goes_where_it_costs_least_and_nothing_else_moves():
    line = Instance.from_coordinates([(0, 0), (1, 0), (3, 0), (0, 5), (2, 0)], [1] * 4, 3)
    assert repaired(line, [[1, 2], [3]], [0, 0]) == ([[1, 4, 2], [3]], [0, 0])


def test_no_routes_at_all_are_repaired_too():
    instance = generate_instance(customers=40, windows=30)
    routes, _ = repaired(instance, [], [])
    assert sorted(stop for route in routes for stop in route) == list(range(1, 41))


def test_routes_take_the_numbers_of_those_that_they_share_most_with():
    earlier = [[1, 2, 3], [4, 5], [6]]
    assert numbers_like([[5, 4, 3], [7], [6, 2, 1]], earlier, ["North", 1, 8]) == [1, 2, "North"]


def test_a_stop_that_fits_nowhere_displaces_others():
    points = [(0, 0), (1, 0), (2, 0), (0, 1), (0, 2)]
    instance = Instance.from_coordinates(points, [3, 3, 4, 4], 7, vehicles=2)
    routes, _ = repaired(instance, [[1, 2], [3]], [0, 0])
    assert [instance.load(route) for route in routes] == [7, 7]


def test_repair_keeps_to_every_load_and_the_working_day_and_prices_the_waiting():
    verdicts = Counter()
    for seed in range(40):
        instance = ruled_instance(seed, open_routes=True)
        customers = list(range(instance.depots, instance.nodes))
        routes, types = repaired(instance, *zip(*random_routes(instance, seed, 3), strict=True))
        for route, kind in (*zip(routes, types, strict=True), ([], 0)):
            assert instance.feasible(route, kind)
            others = [stop for stop in customers if stop not in route]
            for (leg, index), added in np.ndenumerate(
                _insertion_costs(instance, route, kind, others)
            ):
                longer = [*route[:leg], others[index], *route[leg:]]
                verdicts[fits := instance.feasible(longer, kind)] += 1
                more = instance.cost(longer, kind) - instance.cost(route, kind)
                assert added == pytest.approx(more if fits else np.inf)
    assert min(verdicts[True], verdicts[False]) > 200
