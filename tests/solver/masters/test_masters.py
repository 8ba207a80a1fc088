from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from pgmbench import InputError, Instance, bound, generate_instance, solve
from pgmbench.solver.model.records import Recording
from tests.solver.solves import assert_result_holds, assert_rmps_equal_their_families, history
from tests.support import (
    ALL_METHODS,
    GG_METHODS,
    RULES,
    SHARED,
    all_routes,
    lp_value,
    needs_shared,
    random_instance,
)


@cache
def enumerated(seed):
    instance = random_instance(seed)
    return instance, lp_value(instance, all_routes(instance))


@pytest.mark.parametrize("method", GG_METHODS)
@pytest.mark.parametrize(("seed", "rule"), [(seed, RULES[seed // 4 % 2]) for seed in range(16)])
def test_each_rmp_equals_the_lp_over_its_families_routes(method, seed, rule):
    instance = random_instance(seed, customers=8)
    assert_rmps_equal_their_families(instance, method, rule, columns=1 + seed % 2)


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize(("seed", "rule"), [(seed, RULES[seed // 4 % 2]) for seed in range(16)])
def test_exact_pricing_reaches_the_lp_over_all_routes(method, seed, rule):
    instance, optimum = enumerated(seed)
    columns = 1 + seed % 2 * 4
    result, rows, _ = history(
        instance, method=method, pricing="exact", columns=columns, families=rule
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum)
    assert result.lower_bound == pytest.approx(optimum)
    assert max(row.lower_bound for row in rows) <= optimum * (1 + 1e-12)
    assert_result_holds(instance, result)


def test_the_random_instances_include_binding_fleets():
    def binds(instance):
        routes = list(all_routes(instance))
        return (
            lp_value(instance, routes) > lp_value(replace(instance, vehicles=None), routes) * 1.01
        )

    assert sum(binds(random_instance(seed)) for seed in range(0, 15, 3)) >= 3


@pytest.mark.parametrize("shape", [{}, {"capacity": 36, "max_demand": 30}, {"capacity": 10}])
def test_tuned_masters_agree_with_the_baseline_after_shedding(shape):
    instance = generate_instance(3, customers=36, **shape)
    rule = RULES[shape == {"capacity": 10}]  # these routes are long enough for smoothing
    _, rows, families = history(instance, method="bl", max_iterations=8, families=rule)
    for method in GG_METHODS[1:]:
        recording = Recording("", "bl", "converged", rows, families)
        result, replayed, _ = history(instance, recording, method=method, families=rule)
        assert [r.objective for r in replayed] == pytest.approx([r.objective for r in rows])
        assert_result_holds(instance, result)


def test_hundreds_of_families_reach_the_optimum_of_cg():
    instance = generate_instance(customers=70)
    result, rows, _ = history(instance, method="pgm-paths", pricing="exact", columns=140)
    assert rows[-1].families > 128  # more than one block of lanes
    assert result.objective == pytest.approx(solve(instance, "cg", pricing="exact").objective)
    assert_result_holds(instance, result)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("one_way", [0, 6])
def test_lazy_sweeps_save_pricings_and_reach_the_optimum_of_cg(rule, one_way):
    instance = generate_instance(customers=40, capacity=8000, max_demand=1000)
    detours = np.random.default_rng(0).integers(0, one_way + 1, (41, 41))
    instance = replace(instance, distances=instance.distances + detours, vehicles=3)
    lazy, plain = (solve(instance, m, pricing="exact", families=rule) for m in ("pgm-lazy", "cg"))
    assert (lazy.status, lazy.objective) == ("optimal", pytest.approx(plain.objective))
    assert lazy.iterations < plain.iterations / 2
    assert_result_holds(instance, lazy)


def test_cg_keeps_every_priced_route_in_its_rmp():
    instance = generate_instance(customers=40)
    result, rows, families = history(instance, method="cg", columns=8)
    priced = [family.route for new in families for family in new]
    assert rows[-1].lp_columns < len(priced)  # some wait in the pool
    assert result.objective <= lp_value(instance, priced + [(c,) for c in range(1, 41)]) + 1e-6


@pytest.mark.parametrize("pricing", ["topological", "exact"])
def test_the_same_seed_gives_the_same_objectives(pricing):
    instance = generate_instance(customers=40)
    first, again, other = (
        [row.objective for row in history(instance, method="pgm", pricing=pricing, seed=seed)[1]]
        for seed in (5, 5, 6)
    )
    assert first == again != other


@pytest.mark.parametrize("pricing", ["topological", "exact"])
def test_columns_limits_the_routes_of_an_iteration(pricing):
    _, _, families = history(
        generate_instance(customers=40), method="cg", pricing=pricing, columns=3
    )
    assert max(map(len, families)) == 3


def packing(demands, capacity, vehicles):
    nodes = len(demands) + 1
    distances = np.random.default_rng(0).integers(1, 30, (nodes, nodes))
    return Instance("packing", distances, np.array([0, *demands]), capacity, vehicles)


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize("rule", RULES)
def test_a_fleet_that_first_fit_cannot_fill_is_still_feasible(method, rule):
    instance = packing([4, 4, 3, 3, 3, 3], 10, 2)
    result = solve(instance, method, pricing="exact", families=rule)
    assert result.objective == pytest.approx(lp_value(instance, all_routes(instance)))


@pytest.mark.parametrize("method", ALL_METHODS)
def test_loads_that_do_not_pack_are_proven_infeasible(method):
    with pytest.raises(InputError, match="at least 4 vehicles"):
        solve(packing([4] * 7, 10, 3), method)


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize(
    "instance",
    [
        Instance("one customer", np.array([[0, 3], [4, 0]]), np.array([0, 1]), 1),
        Instance("one place", np.zeros((4, 4)), np.array([0, 1, 1, 1]), 2),
        packing([0, 0, 0, 0, 0], 5, 1),
        packing([1, 2, 1, 3], 10**12, None),
        packing([1, 1, 10**9, 10**9 - 1], 10**9, None),
    ],
)
@pytest.mark.parametrize("rule", RULES)
def test_degenerate_instances(method, instance, rule):
    result = solve(instance, method, pricing="exact", families=rule)
    assert result.objective == pytest.approx(lp_value(instance, all_routes(instance)))


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_forbidden_arcs_do_not_blunt_the_tolerances(method, seed):
    instance = random_instance(1 + 15 * seed)
    forbidden = np.random.default_rng(seed).random((8, 8)) < 0.7
    forbidden[0, 1:4] = forbidden[1:, 0] = forbidden[1, 4:] = False
    instance = replace(instance, distances=np.where(forbidden, 1e9, instance.distances))
    allowed = [route for route in all_routes(instance) if instance.cost(route) < 1e9]
    optimum = lp_value(replace(instance, distances=instance.distances % 1e9), allowed)
    result = solve(instance, method, pricing="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize("seed", range(10))
def test_huge_costs_never_lift_a_bound_or_fake_an_optimum(method, seed):
    random = np.random.default_rng(seed)
    distances = random.integers(1, 60, (8, 8)).astype(float)
    forbidden = random.random((8, 8)) < 0.3
    allowed = Instance("x", distances, np.append(0, random.integers(1, 6, 7)), 12)
    instance = replace(allowed, distances=np.where(forbidden, 1e13, distances))
    optimum = lp_value(allowed, [r for r in all_routes(instance) if instance.cost(r) < 1e13])
    result, rows, _ = history(instance, method=method, pricing="exact", families=RULES[seed % 2])
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert max(row.lower_bound for row in rows) <= optimum * (1 + 1e-12)


@needs_shared
@pytest.mark.parametrize(("name", "optimum"), [("a", 235), ("b", 404), ("c", 277)])
def test_the_files_with_forbidden_arcs(name, optimum):
    path = SHARED / f"pitfalls/forbidden-arcs-{name}.vrp"
    for result in (bound(path), solve(path, pricing="exact")):
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        assert optimum - 1e-4 < result.lower_bound <= optimum


def test_an_lp_solved_from_the_inside_has_the_same_optimum(monkeypatch):
    instance = generate_instance(customers=50, capacity=9)
    expected = bound(instance).objective
    monkeypatch.setattr("pgmbench.solver.lp.column_lp._MOST_WARM_WORK", 0)
    result = solve(instance, "cg", pricing="exact", columns=999)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
    assert_result_holds(instance, result)


def test_many_customers_at_one_address():
    distances = np.zeros((41, 41))
    distances[0, 1:] = distances[1:, 0] = 7
    result = solve(Instance("x", distances, np.array([0, *[1] * 40]), 15), "cg", pricing="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(14 * 40 / 15))


@pytest.mark.parametrize("method", ["bl", "bl-warm", "pgm-paper"])
def test_an_lp_that_cannot_fit_is_refused_with_an_estimate(method):
    result = solve(generate_instance(customers=400, capacity=40_000, max_demand=9000), method)
    assert (result.status, result.iterations) == ("memory_limit", 0)
    assert "GB, an estimate" in result.message
