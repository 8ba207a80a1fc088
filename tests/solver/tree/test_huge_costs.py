"""Fixed costs and prizes that say "only if you must"."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pgmbench import InputError, Instance, VehicleType, optimize
from pgmbench.solver.model.tiers import Tiers
from tests.solver.tree.irregular import BIG_M, irregular_fleet
from tests.solver.tree.oracle import assert_holds, integer_optimum


def with_amount(seed, amount):
    """Each fixed cost and prize gets none, one or two such amounts."""
    data, random = irregular_fleet(seed), np.random.default_rng(seed)
    data["fleet"] = [
        replace(kind, fixed_cost=round(kind.fixed_cost % 1e7) + amount * random.integers(3))
        for kind in data["fleet"]
    ]
    if "prizes" in data:
        data["prizes"] = data["prizes"].round() + amount * random.integers(
            3, size=len(data["prizes"])
        )
    data["distances"] = np.where(data["distances"] < BIG_M, data["distances"], 300)
    return data


@pytest.mark.parametrize("seed", range(12))
def test_huge_amounts_rank_solutions_as_the_integer_program_does(seed):
    optimum, data = integer_optimum(with_amount(seed, 1e5)), with_amount(seed, 1e11)
    stops = []
    try:
        found = optimize(Instance("huge", **data), on_progress=stops.append, work_limit=60)
    except InputError:
        assert optimum is None
        return
    expected = optimum // 1e5 * 1e11 + optimum % 1e5
    assert found.status == "optimal" and found.cost == pytest.approx(expected, rel=0, abs=1e-3)
    assert all(stop.lower_bound <= found.cost for stop in stops)
    assert_holds(data, found)


def test_a_bound_and_a_cutoff_keep_their_order_both_ways():
    fleet = [VehicleType(9, fixed_cost=1e9 + 7), VehicleType(19, fixed_cost=3e9)]
    tiers = Tiers.of(Instance.from_coordinates([[0, 0], [3, 4], [6, 8]], [5, 5], fleet=fleet))
    assert tiers.huge == 1e9 and tiers.small < 1e5
    assert [kind.fixed_cost for kind in tiers.instance.fleet] == [tiers.small + 7, 3 * tiers.small]
    assert tiers.as_given(2 * tiers.small + 44) == 2e9 + 44
    for cost in 5, 1e9 - 1, 1e9 + 30, 2.5e9:
        assert tiers.as_given(math.nextafter(tiers.as_searched(cost), math.inf)) >= cost


def test_amounts_with_no_common_huge_part_stay_as_they_are():
    fleet = [VehicleType(9, fixed_cost=1e9), VehicleType(19, fixed_cost=math.sqrt(2) * 1e9)]
    instance = Instance.from_coordinates([[0, 0], [300, 400], [600, 800]], [5, 5], fleet=fleet)
    assert Tiers.of(instance).instance is instance
    assert optimize(instance).cost == pytest.approx(math.sqrt(2) * 1e9 + 2000, abs=1e-3)


def test_a_wanted_gap_is_one_of_the_costs_as_given():
    random = np.random.default_rng(1)
    points, demands = random.integers(0, 100, (61, 2)), random.integers(1, 20, 60)
    instance = Instance.from_coordinates(points, demands, fleet=[VehicleType(99, fixed_cost=1e9)])
    found = optimize(instance, gap=1e-6, work_limit=60)
    assert found.status == "gap_limit" and found.gap == 1 - found.lower_bound / found.cost <= 1e-6


@pytest.mark.parametrize("on_arcs", [False, True])
def test_long_routes_with_a_huge_fixed_cost_are_proven(on_arcs):
    random = np.random.default_rng(2)
    points, demands = random.integers(0, 100, (41, 2)), np.append(0, random.integers(1, 10, 40))
    distances = np.hypot(*(points[:, None] - points).T)
    tour = optimize(Instance("tour", distances, demands, 999, 1)).cost
    distances[0, 1:] += 1e12 * on_arcs
    fleet = [VehicleType(999, fixed_cost=1e12 * (not on_arcs))]
    found = optimize(Instance("huge", distances, demands, fleet=fleet), work_limit=5)
    assert found.status == "optimal" and found.cost == pytest.approx(1e12 + tour, rel=0, abs=1e-2)
