"""`cg-detour`'s columns and RMPs, against enumeration. `test_rivals.py` has its whole runs."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from pgmbench import Context, Family, generate_instance
from pgmbench.solver.heuristics.detours import best_detours
from pgmbench.solver.masters import cg_detour
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes, as_routes, as_stops
from tests.solver.solves import assert_result_holds, history
from tests.support import all_routes, cost, cover_matrix, lp_value, random_duals, random_instance


def columns_of(instance, route):
    """Each set of customers that can take the places of the route's stops, with its round trips."""
    trips = (instance.distances + instance.distances.T)[[0, *route]].min(axis=0)
    trips[list(route)] = 0
    places = sorted(instance.demands[list(route)], reverse=True)
    for size in range(len(route) + 1):
        for served in itertools.combinations(range(1, instance.customers + 1), size):
            demands = sorted(instance.demands[list(served)], reverse=True)
            if all(demand <= place for demand, place in zip(demands, places, strict=False)):
                yield served, trips[list(served)].sum()


def some_routes(instance, seed, count=12):
    routes = list(all_routes(instance))
    return [routes[i] for i in np.random.default_rng(seed).choice(len(routes), count)]


def best_columns(instance, routes, duals, share):
    network = Problem.of(instance).network
    served, trips = best_detours(network, as_stops(routes, network), duals, share, Meter())
    return zip(routes, as_routes(served), trips, strict=True)


@pytest.mark.parametrize("seed", range(12))
def test_the_greedy_column_is_the_best_of_its_route(seed):
    instance, share = random_instance(seed), 0.5 ** (seed % 3)
    duals = random_duals(instance, seed)
    for route, served, trips in best_columns(instance, some_routes(instance, seed), duals, share):
        columns = dict(columns_of(instance, route))
        assert trips == pytest.approx(columns[tuple(sorted(served))])
        least = min(share * length - duals[list(each)].sum() for each, length in columns.items())
        assert share * trips - duals[list(served)].sum() == pytest.approx(least)


@pytest.mark.parametrize("seed", range(6))
def test_with_the_triangle_inequality_a_column_stands_for_a_route_that_costs_no_more(seed):
    instance = random_instance(seed)
    distances = instance.distances + instance.distances.max() / 8
    np.fill_diagonal(distances, 0)
    for via in range(len(distances)):
        distances = np.minimum(distances, distances[:, [via]] + distances[via])
    instance = replace(instance, distances=distances)
    found = [
        *best_columns(instance, some_routes(instance, seed), random_duals(instance, seed), 0.2)
    ]
    assert any(trips > 0 for _, _, trips in found)
    for route, served, trips in found:
        assert instance.feasible(served)
        assert cost(instance, served) <= (cost(instance, route) + trips) * (1 + 1e-12)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_the_managed_rmp_equals_the_lp_with_every_detour(seed, monkeypatch):
    monkeypatch.setattr(cg_detour, "_MOST", 0.5)  # so that columns are shed, and must come back
    monkeypatch.setattr(cg_detour, "_KEEP", 0.2)
    instance = random_instance(seed)
    start, priced = [(c,) for c in range(1, 8)], some_routes(instance, seed, 4)
    problem = Problem.of(instance)
    first = Routes.of_type(as_stops(start, problem.network))
    master = cg_detour.DetourGeneration(Context(problem, first, Meter()))
    duals = master.solve([Family(route, 0) for route in priced]).duals_to_price.by_node()
    served, costs = zip(
        *(
            (customers, cost(instance, route) + cg_detour._FIRST_SHARE * trips)
            for route in start + priced
            for customers, trips in columns_of(instance, route)
        ),
        strict=True,
    )
    unit = instance.distances.max()
    whole = linprog(np.array(costs) / unit, -cover_matrix(instance, served), -np.ones(7)).fun * unit
    assert duals.sum() == pytest.approx(whole, rel=1e-3)  # the margin is on each column
    assert whole < lp_value(instance, start + priced)


@pytest.mark.parametrize("seed", range(20))
def test_a_run_ends_with_real_routes_where_detours_are_too_cheap(seed):
    instance = random_instance(100 + seed)
    result, _, _ = history(instance, method="cg-detour", pricing="exact")
    optimum = lp_value(instance, all_routes(instance))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert_result_holds(instance, result)


def test_heuristic_pricing_ends_with_real_routes_on_long_ones():
    instance = generate_instance(customers=30, capacity=15)
    result, _, families = history(instance, method="cg-detour")
    assert result.status == "converged"
    assert families.count([]) > 2  # the prices double twice, and then detours are replaced
    assert_result_holds(instance, result)
