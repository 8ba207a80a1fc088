"""`pgmbench.optimize`, as a caller sees it."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from pgmbench import InputError, Instance, SolutionError, generate_instance, optimize
from pgmbench.solver.bounds.ascent.turns import AscentTurns
from pgmbench.solver.lp.highs import Lp, LpError
from pgmbench.solver.model.memory import Memory
from pgmbench.solver.tree import heuristic_turns, root
from tests.solver.tree.trials import assert_is_solution
from tests.support import SHARED, needs_shared

HARD = generate_instance(3, customers=200, capacity=100, max_demand=9)


def assert_has_routes_and_gap(instance, result, status):
    assert result.status == status
    assert_is_solution(instance, result.routes, result.cost)
    assert 0 < result.lower_bound < result.cost
    assert result.gap == pytest.approx(1 - result.lower_bound / result.cost)


@pytest.mark.parametrize("windows", [None, 60])
@pytest.mark.parametrize("vehicles", [None, 60])
def test_the_shortest_search_has_routes(windows, vehicles):
    instance = generate_instance(1, customers=120, capacity=9, windows=windows, vehicles=vehicles)
    assert_has_routes_and_gap(instance, optimize(instance, time_limit=1e-9), "time_limit")


def test_progress_only_improves_and_ctrl_c_keeps_it():
    seen = []

    def interrupt(progress):
        seen.append(progress)
        if progress.lower_bound > seen[0].lower_bound:
            raise KeyboardInterrupt

    result = optimize(HARD, on_progress=interrupt)
    assert_has_routes_and_gap(HARD, result, "interrupted")
    costs, bounds = zip(*((each.cost, each.lower_bound) for each in [*seen, result]), strict=True)
    assert (costs, bounds) == (tuple(sorted(costs, reverse=True)), tuple(sorted(bounds)))


def test_it_stops_within_the_gap():
    result = optimize(HARD, gap=0.1)
    assert_has_routes_and_gap(HARD, result, "gap_limit")
    assert result.gap <= 0.1


@pytest.mark.parametrize("gap", [1e-16, 1e-12, 3e-9, 3e-8, 7e-8])
def test_a_tiny_gap_is_reached(gap):
    points = np.random.default_rng(0).random((7, 2))
    instance = Instance("x", np.linalg.norm(points[:, None] - points, axis=2), [0] + [1] * 6, 3)
    result = optimize(instance, gap=gap)
    assert result.status in ("optimal", "gap_limit")
    assert result.gap <= gap


def test_a_forbidden_arc_that_must_be_used_does_not_hide_the_other_costs():
    plain, extra_costs = generate_instance(customers=20), []
    for big in (1e4, 1e13):
        distances = plain.distances.copy()
        distances[3] = distances[:, 3] = big
        result = optimize(Instance("x", distances, plain.demands, plain.capacity), time_limit=60)
        assert result.status == "optimal"
        extra_costs.append(result.cost - 2 * big)
    assert extra_costs[0] == extra_costs[1]


def test_an_lp_whose_prices_would_not_fit_is_not_begun(monkeypatch):
    monkeypatch.setattr(root, "_PRICES_HELD", 10**9)
    ascent = mock.patch.object(AscentTurns, "to_the_end", return_value=iter([]))
    with ascent as last_resort:
        assert_has_routes_and_gap(HARD, optimize(HARD, time_limit=60), "memory_limit")
    last_resort.assert_called_once()


def test_a_failure_of_highs_keeps_the_routes_and_the_bound(monkeypatch, caplog):
    def fail(*_, **__):
        raise LpError("HiGHS ended with 'Unknown'")

    monkeypatch.setattr(Lp, "solve", fail)
    assert_has_routes_and_gap(HARD, optimize(HARD), "error")
    assert "Unknown" in caplog.text


def test_it_ends_with_routes_when_memory_runs_out(monkeypatch):
    monkeypatch.setattr(Memory, "free", 20_000)
    assert_has_routes_and_gap(HARD, optimize(HARD), "memory_limit")


def test_it_needs_no_heuristic_and_is_never_worse_than_its_start(monkeypatch):
    instance = generate_instance(2, customers=30, capacity=30, max_demand=9)
    best = optimize(instance)
    monkeypatch.setattr(heuristic_turns.Heuristic, "take_turn", lambda _: None)
    alone = optimize(instance, method="cg")
    assert (alone.status, alone.cost, alone.lower_bound) == ("optimal", best.cost, best.cost)
    assert optimize(instance, time_limit=1e-9).cost > best.cost
    assert optimize(instance, best.routes, time_limit=1e-9).cost == best.cost


def test_a_cost_with_one_decimal_has_no_noise():
    instance = generate_instance(4, customers=20, capacity=4)
    result = optimize(replace(instance, distances=instance.distances / 10, coordinates=None))
    assert result.cost == result.lower_bound == optimize(instance).cost / 10


@pytest.mark.parametrize("distance", [0, 5, 1 / 3])
@pytest.mark.parametrize("demands", [[0, 0], [0, 2], [0, 0, 0], [0, 1, 0, 1]])
def test_the_least_instances_need_one_vehicle(distance, demands):
    result = optimize(Instance("least", np.full((len(demands),) * 2, distance), demands, 2))
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.cost == pytest.approx(distance * len(demands))


def test_a_fleet_that_suffices_only_in_fractions_is_refused():
    distances = np.ones((7, 7))
    distances[1:4, 4:] = distances[4:, 1:4] = 9
    windows = [[0, 4], *[[0, 2]] * 6]
    with pytest.raises(InputError, match="Give more --vehicles"):
        optimize(Instance("odd", distances, [0, 10, 10, 10, 1, 1, 1], 20, 3, windows=windows))


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"gap": 5}, InputError, "fraction"),
        ({"gap": float("nan")}, InputError, "gap is missing"),
        ({"method": "pgm"}, InputError, "pgm-lazy or cg"),
        ({"time_limit": 0}, InputError, "time.limit"),
        ({"solution": [[1, 2]]}, SolutionError, "never visits"),
    ],
)
def test_a_bad_argument_is_named(arguments, error, words):
    with pytest.raises(error, match=words):
        optimize(HARD, **arguments)


@needs_shared
@pytest.mark.parametrize(
    ("path", "optimum"), [("cvrplib/A/A-n37-k6.vrp", 949), ("solomon/classic/R101.txt", 1637.7)]
)
def test_published_optima_are_found_and_proven(path, optimum):
    result = optimize(SHARED / path)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", optimum, optimum)
