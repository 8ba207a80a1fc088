"""The dual ascent, against enumeration: its bound is never above the LP's optimum."""

from dataclasses import replace

import numpy as np
import pytest

from pgmbench import Instance, bound, generate_instance, solve
from pgmbench.solver.bounds import early, lagrangian
from pgmbench.solver.bounds.ascent import grades, ng_paths, turns
from pgmbench.solver.bounds.ascent.dual_ascent import DualAscent
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from tests.support import all_routes, cost, cover_matrix, lp_value, random_instance, symmetric


def with_forbidden_arcs(instance, seed):
    distances = instance.distances.copy()
    distances[1:, 1:][np.random.default_rng(seed).random(distances[1:, 1:].shape) < 0.3] = 1e13
    return replace(instance, distances=distances, vehicles=None)


def varied(seed):
    """Each kind of demand, cost and fleet: plain, symmetric, timed, and with forbidden arcs."""
    kind = seed // 12 % 4
    instance = random_instance(seed, customers=6, windows=kind == 2)
    if kind == 3:
        return with_forbidden_arcs(instance, seed)
    return symmetric(instance) if kind == 1 else instance


def optimum_of(instance):
    usable = [route for route in all_routes(instance) if cost(instance, route) < 1e13]
    return lp_value(replace(instance, distances=instance.distances % 1e13), usable)


def rounds(ascent, most):
    for _ in range(most):
        if not ascent.finished:
            ascent.round()
            yield ascent


@pytest.mark.parametrize("seed", range(48))
def test_every_round_has_feasible_duals_and_a_bound_below_the_lp(seed, monkeypatch):
    monkeypatch.setattr(grades, "_NEIGHBOURS", (8, 15) if seed % 5 else (1, 3))
    instance = varied(seed)
    everything, optimum = list(all_routes(instance)), optimum_of(instance)
    visits = np.vstack([np.ones(len(everything)), cover_matrix(instance, everything)])
    costs = np.array([cost(instance, route) for route in everything])
    bounds = []
    for ascent in rounds(DualAscent(Problem.of(instance), Meter()), 120):
        assert ascent.duals[0] <= 0 <= ascent.duals[1:].min()
        assert (costs - ascent.duals @ visits).min() >= -1e-10 * optimum
        bounds.append(ascent.bound)
    assert bounds == sorted(bounds)
    assert 0.6 * optimum <= bounds[-1] <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("shape", ["plane", "one way", "random"])
def test_skipping_clusters_of_arcs_misses_no_route(shape):
    """With three stops at most, the routes through each of 270 customers can all be listed."""
    instance, random = (
        generate_instance(customers=270, capacity=3, grid=500),
        np.random.default_rng(1),
    )
    noise = {"plane": 0, "one way": 30, "random": 3000}[shape] * random.random((271, 271))
    problem = Problem.of(replace(instance, distances=instance.distances + noise))
    arcs, radii = problem.network.costs, problem.network.costs[0]
    duals = np.append(-7, radii[1:] * 0.7 + 20 * random.random(270))
    relaxed = ng_paths.NgPaths(problem.envelope, radii, Meter())
    shares = relaxed.shares(duals, 0.0, grades.first_grade(problem.network)).share[1:]

    out, home = arcs[0, 1:] - duals[1:] - duals[0], arcs[1:, 0]
    hop = arcs[1:, 1:] - duals[1:] + np.diag(np.full(270, np.inf))
    two, three = out[:, None] + hop + home, (out[:, None] + hop)[:, :, None] + (hop + home)

    def least_rates():
        short = [out + home, two.min(axis=0) / 2, two.min(axis=1) / 2]
        return np.min(short + [three.min(axis=a) / 3 for a in ((0, 1), (0, 2), (1, 2))], axis=0)

    assert (shares >= least_rates() - 1e-3).all()  # those of walks, which may turn straight back
    three[np.arange(270), :, np.arange(270)] = np.inf
    assert (shares <= least_rates() + 1e-9).all()


@pytest.mark.parametrize("options", [{}, {"max_demand": 300, "capacity": 1500}, {"windows": 40}])
def test_it_ends_close_to_the_lp(options):
    instance = generate_instance(customers=30, **{"capacity": 8} | options)
    optimum = solve(instance, "cg", pricing="exact", columns=100).objective
    *_, ascent = rounds(DualAscent(Problem.of(instance), Meter()), 50)
    assert 0.97 * optimum < ascent.bound <= optimum


def test_it_prices_a_fleet_that_binds():
    """Trips from the depot are free, so without a limit each customer would have its own."""
    distances = np.pad(np.full((12, 12), 10.0), (1, 0))
    instance = Instance("star", distances, np.append(0, np.ones(12)), 4, vehicles=3)
    *_, ascent = rounds(DualAscent(Problem.of(instance), Meter()), 200)
    assert 85 < ascent.bound <= 90


def test_customers_whose_duals_must_be_zero_do_not_hold_the_bound_back():
    """Those at the depot itself come out slightly negative in most rounds."""
    instance = generate_instance(customers=40, capacity=8, windows=60)
    place = np.append([0, 0, 0], np.arange(3, 41))
    instance = replace(instance, distances=instance.distances[np.ix_(place, place)])
    optimum = solve(instance, "cg", pricing="exact", columns=100).objective
    *_, ascent = rounds(DualAscent(Problem.of(instance), Meter()), 50)
    assert 0.96 * optimum < ascent.bound <= optimum


def test_a_round_that_a_limit_interrupts_changes_nothing():
    problem, meter = Problem.of(generate_instance(customers=30)), Meter()
    whole, broken = DualAscent(problem, Meter()), DualAscent(problem, meter)
    for _ in range(12):
        meter.heartbeat = Meter(time_limit=0).check
        with pytest.raises(LimitReached):
            broken.round()
        meter.heartbeat = lambda: None
        broken.round()
        whole.round()
    assert broken.bound == whole.bound > problem.simple_bound


def test_routes_too_long_for_any_table_are_solved_without_one(monkeypatch):
    monkeypatch.setattr(grades, "_MOST_LABELS", 10)
    monkeypatch.setattr(turns, "_LEAST_WORK", 0)
    instance = random_instance(1)
    assert DualAscent(Problem.of(instance), Meter()).finished
    assert bound(instance).lower_bound == pytest.approx(optimum_of(instance))


@pytest.mark.parametrize("seed", range(0, 48, 5))
@pytest.mark.parametrize("first", [True, False])
def test_a_solve_logs_no_bound_above_the_lp_whenever_the_ascent_runs(seed, first, monkeypatch):
    monkeypatch.setattr(early, "_FIRST_BOUND", 0)
    monkeypatch.setattr(turns, "_OPENING_WORK", 10)
    monkeypatch.setattr(turns, "_LEAST_WORK", 0 if first else np.inf)
    monkeypatch.setattr(turns, "_GOOD_START", 1.0)
    offers, offer = [], lagrangian.NodeBound.offer
    monkeypatch.setattr(
        lagrangian.NodeBound, "offer", lambda own, value: (offers.append(value), offer(own, value))
    )
    instance = varied(seed)
    optimum = optimum_of(instance)
    assert bound(instance).objective == pytest.approx(optimum)
    assert max(offers) <= optimum * (1 + 1e-12)
