"""The stabilisers and the interior-point solvers, against enumeration and dense algebra."""

import itertools
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog
from threadpoolctl import threadpool_info, threadpool_limits

from pgmbench import Context, InputError, Instance, generate_instance, solve, write_instance
from pgmbench.bench.store.reader import load_run
from pgmbench.solver.families.graphs import Graphs
from pgmbench.solver.lp.block_lp import BlockLp
from pgmbench.solver.lp.flow import RouteFlows, graph_columns
from pgmbench.solver.masters.cg_doi import near_swaps
from pgmbench.solver.methods import STABILISED
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.memory import Memory
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Recording
from tests.solver.solves import assert_result_holds, assert_rmps_equal_their_families, history
from tests.support import (
    RULES,
    all_routes,
    cli,
    cost,
    cover_matrix,
    lp_value,
    random_instance,
    run_folders,
)

INTERIOR = ("bl-ipx", "bl-block")


def rounded(seed):
    """Crowded points whose distances, rounded to the nearest, break the triangle inequality."""
    random = np.random.default_rng(seed)
    while True:
        points = random.random((7, 2)) * 3
        distances = np.round(np.linalg.norm(points[:, None] - points, axis=2))
        if (distances[:, :, None] + distances < distances[:, None, :]).any():
            return Instance("rounded", distances, np.append(0, random.integers(0, 4, 6)), 5)


def forbidding(seed, share):
    instance = random_instance(seed, customers=6)
    forbidden = np.random.default_rng(seed).random((7, 7)) < share
    return replace(instance, distances=np.where(forbidden, 1e9, instance.distances))


@cache
def enumerated(case):
    """Cases 0 to 5 are asymmetric, with tight fleets and zero demands among them."""
    instance = random_instance(case, customers=6) if case < 6 else rounded(case)
    return instance, lp_value(instance, all_routes(instance))


def context_of(instance, meter=None):
    problem = Problem.of(instance)
    return Context(problem, problem.no_routes, meter or Meter())


@pytest.mark.parametrize("method", [*STABILISED, *INTERIOR])
@pytest.mark.parametrize("case", range(10))
def test_exact_pricing_reaches_the_lp_over_all_routes(method, case):
    instance, optimum = enumerated(case)
    options = {"columns": 1 + case % 2 * 4, "families": RULES[case // 2 % 2]}
    result, rows, _ = history(instance, method=method, pricing="exact", **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert min(row.objective for row in rows) >= optimum * (1 - 1e-12)
    assert max(row.lower_bound for row in rows) <= optimum * (1 + 1e-12)
    assert_result_holds(instance, result)


@pytest.mark.parametrize("method", [*STABILISED, *INTERIOR])
@pytest.mark.parametrize(("seed", "share", "avoidable"), [(1, 0.3, True), (5, 0.8, False)])
def test_forbidden_arcs_count_only_where_they_must(method, seed, share, avoidable):
    instance = forbidding(seed, share)
    expected = solve(instance, "cg", pricing="exact").objective
    assert (expected < 1e6) == avoidable
    result = solve(instance, method, pricing="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("case", range(10))
def test_swaps_at_their_prices_leave_the_optimum_as_it_is(case):
    instance, optimum = enumerated(case)
    pairs, prices = near_swaps(context_of(instance))
    routes, unit = set(all_routes(instance)), instance.distances.max()
    for ((u, v), price), route in itertools.product(zip(pairs, prices, strict=True), routes):
        if u in route and v not in route:
            swapped = tuple(v if stop == u else stop for stop in route)
            assert swapped in routes
            assert cost(instance, swapped) - cost(instance, route) <= price + 1e-12 * unit
    swaps = cover_matrix(instance, pairs[:, 1:]) - cover_matrix(instance, pairs[:, :1])
    covers = np.hstack([cover_matrix(instance, routes), swaps])
    fleet = np.arange(covers.shape[1]) < len(routes)
    costs = np.append([cost(instance, route) for route in routes], prices) / unit
    lp = linprog(costs, np.vstack([fleet, -covers]), [instance.vehicles or 7, *[-1] * 6])
    assert len(pairs) > 10
    assert lp.fun * unit == pytest.approx(optimum)


@pytest.mark.parametrize("method", STABILISED)
@pytest.mark.parametrize("pricing", ["topological", "exact"])
def test_a_stabiliser_saves_iterations_and_keeps_its_records_real(method, pricing):
    instance = generate_instance(customers=30)
    result, rows, families = history(instance, method=method, pricing=pricing)
    optimum = solve(instance, "cg", pricing="exact", columns=99).objective
    assert result.iterations < solve(instance, "cg", pricing=pricing).iterations
    assert min(row.objective for row in rows) >= optimum * (1 - 1e-12)
    assert_result_holds(instance, result)
    for limit in (1, 20, families.index([])):  # at the last, pricing found nothing
        early = solve(instance, method, pricing=pricing, max_iterations=limit)
        assert (early.status, early.objective) == ("iteration_limit", rows[limit - 1].objective)
        assert_result_holds(instance, early)


@pytest.mark.parametrize("method", STABILISED)
def test_an_lp_that_has_shed_its_routes_stays_feasible_without_its_stabilisers(method, monkeypatch):
    monkeypatch.setattr("pgmbench.solver.lp.column_lp._MOST", 0.5)
    monkeypatch.setattr("pgmbench.solver.lp.column_lp._KEEP", 0.1)
    for seed in range(4):
        instance = generate_instance(seed, customers=12, capacity=4, vehicles=3)
        assert solve(instance, method, pricing="exact").status == "optimal"


def test_a_run_with_iterations_that_add_nothing_is_whole_but_cannot_be_replayed(small):
    cli("run", small, "--method", "cg-box")
    run = load_run(*run_folders("results"))
    run.verify()
    assert [] in run.families()
    assert "cannot be paired" in cli("replay", run.folder, "--method", "cg", code=2).stderr


@pytest.mark.parametrize("method", ["cg-doi", "cg-detour"])
def test_swaps_are_refused_with_time_windows_before_any_run(small, method):
    timed = generate_instance(customers=8, windows=50)
    with pytest.raises(InputError, match="no price for a swap is valid"):
        solve(timed, method)
    write_instance(timed, "timed.vrp")
    refusal = cli("run", small, "timed.vrp", "--method", "cg", "--method", method, code=2)
    assert f"{timed.name}, which has time windows" in refusal.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize("method", INTERIOR)
@pytest.mark.parametrize("seed", range(3))
def test_each_rmp_with_windows_equals_the_lp_over_its_families_routes(method, seed):
    instance = random_instance(seed, windows=True)
    assert_rmps_equal_their_families(instance, method, RULES[seed % 2], columns=2)


@pytest.mark.parametrize("method", INTERIOR)
def test_the_baselines_rmps_replay(method):
    instance = generate_instance(3, customers=26)
    _, rows, families = history(instance, method="bl", max_iterations=3)
    recording = Recording("", "bl", "converged", rows, families)
    result, replayed, _ = history(instance, recording, method=method)
    for row, original in zip(replayed, rows, strict=True):
        assert row.objective == pytest.approx(original.objective, rel=1e-9)
        assert (row.lp_rows, row.lp_columns) == (original.lp_rows, original.lp_columns)
        assert 0 < row.lp_s < row.rmp_s
    assert_result_holds(instance, result)


def two_blocks(meter=None):
    """The linking rows fill two panels, and each block's band spans several."""
    instance = generate_instance(customers=100, capacity=4)
    context = context_of(instance, meter)
    lp, graphs = BlockLp(context.problem, context.meter), Graphs(context.problem, context.meter)
    for family in range(2):
        edges = graphs.all_edges(family, np.random.default_rng(family).permutation(100) + 1)
        lp.add_block(*graph_columns(edges, lp.links, RouteFlows(instance.distances)))
    return lp


def test_the_blocks_solve_the_normal_equations():
    lp, random = two_blocks(), np.random.default_rng(0)
    weights, right = 10 ** random.uniform(-3, 3, len(lp.costs)), random.random(len(lp.limits))
    y = lp.factor(weights)(right)
    assert lp.matrix @ (weights * (lp.matrix.T @ y)) == pytest.approx(right, abs=1e-8)


def test_a_factorisation_heeds_a_limit():
    lp = two_blocks(meter := Meter())
    meter.stop("interrupted")
    with pytest.raises(LimitReached):
        lp.factor(np.ones(len(lp.costs)))


def test_lapack_has_one_thread_and_the_caller_keeps_its_own(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen, factor = [], BlockLp.factor
    monkeypatch.setattr(BlockLp, "factor", lambda *given: seen.append(threads()) or factor(*given))
    with threadpool_limits(2):
        before = threads()
        solve(generate_instance(customers=5), "bl-block", max_iterations=1)
        assert threads() == before
    assert seen[0] <= {1}


@pytest.mark.parametrize(
    ("method", "capacity", "cause"),
    [("bl-ipx", 2, "edges"), ("bl-block", 2, "edges"), ("bl-block", 1, "interior-point method")],
)
def test_an_lp_that_cannot_fit_is_refused_with_an_estimate(method, capacity, cause, monkeypatch):
    monkeypatch.setattr(Memory, "free", 5e6)
    result = solve(generate_instance(customers=600, capacity=capacity), method)
    assert (result.status, result.iterations) == ("memory_limit", 0)
    assert cause in result.message
    assert "GB, an estimate" in result.message
