import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from pgmbench import InputError, Instance, bound, generate_instance
from pgmbench.api.solving import FASTEST
from pgmbench.solver.cuts.capacity import CapacityCuts
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rows import AT_LEAST, AT_MOST, Flow, Rows, Walks
from pgmbench.solver.model.settings import Settings, carry
from pgmbench.solver.solve import prepare_cuts
from pgmbench.solver.tree.two_index import TwoIndexLp
from tests.support import (
    SHARED,
    all_routes,
    cost,
    cover_matrix,
    lp_value,
    needs_shared,
    random_instance,
    symmetric,
)


def best_solution(instance, routes, price):
    """The least total price of routes that visit each customer once, and those routes."""
    cheapest = {frozenset(route): route for route in sorted(routes, key=price, reverse=True)}

    @functools.cache
    def serve(left, vehicles):
        if not left or not vehicles:
            return math.inf if left else 0.0, ()
        options = [(math.inf, ())]
        for served, route in cheapest.items():
            if min(left) in served and served <= left:
                total, rest = serve(left - served, vehicles - 1)
                options.append((total + price(route), (route, *rest)))
        return min(options)

    everyone = frozenset(range(1, instance.customers + 1))
    return serve(everyone, instance.vehicles or instance.customers)


def entries(members, route):
    return sum(u not in members and v in members for u, v in itertools.pairwise((0, *route)))


def members_of(row):
    return set(np.flatnonzero(row).tolist())


def with_every_cut(instance, routes):
    """The value of the set-partitioning LP with all the rounded capacity cuts."""
    customers = range(1, instance.customers + 1)
    sets = [s for size in customers for s in itertools.combinations(customers, size)]
    rows = [[-entries(s, route) for route in routes] for s in sets] + [[1] * len(routes)]
    limits = [-max(1, math.ceil(instance.load(s) / instance.capacity)) for s in sets]
    limits.append(instance.vehicles or instance.customers)
    unit = instance.distances.max()
    costs = [cost(instance, route) / unit for route in routes]
    once = cover_matrix(instance, routes), np.ones(instance.customers)
    return linprog(costs, rows, limits, *once).fun * unit


def varied_instance(seed, customers=7):
    if seed % 7 == 3:
        return random_instance(seed, customers, windows=True)
    instance = random_instance(seed, customers)
    if seed % 7 == 5:  # routes long enough for the two-index LP to come first
        capacity = int(0.7 * instance.demands.sum())
        instance = replace(instance, capacity=max(capacity, instance.capacity))
    return symmetric(instance) if seed % 2 else instance


@pytest.mark.parametrize("method", ["pgm-lazy", "cg"])
@pytest.mark.parametrize("seed", range(21))
def test_the_bound_rises_from_below_to_between_the_lp_and_the_integer_optimum(seed, method):
    instance = varied_instance(seed, customers=6 if seed % 7 == 5 else 7)
    routes = list(all_routes(instance))
    optimum, _ = best_solution(instance, routes, functools.partial(cost, instance))
    solve, rows = prepare_cuts(instance, carry(FASTEST, Settings, method=method), None), []
    result = solve.run(lambda row, _: rows.append(row))
    steps = [row.lower_bound for row in rows] + [result.lower_bound]
    assert result.status == "converged"
    assert steps == sorted(steps)
    assert lp_value(instance, routes) * (1 - 1e-6) <= steps[-1] <= optimum * (1 + 1e-12)
    assert steps[-1] >= 0.998 * with_every_cut(instance, routes)

    cuts = solve.work.__self__._constraints.rows
    cuts = cuts.take(~cuts.is_rank1)
    for row, needed in zip(cuts.sets, cuts.limit, strict=True):
        fewest, _ = best_solution(instance, routes, functools.partial(entries, members_of(row)))
        assert 1 <= needed <= fewest


@pytest.mark.parametrize("seed", range(12))
def test_the_two_index_bound_is_valid_in_every_round_and_ends_at_its_lp(seed):
    instance = varied_instance(seed, customers=6 if seed % 7 == 5 else 8)
    routes = all_routes(instance)
    optimum, _ = best_solution(instance, routes, functools.partial(cost, instance))
    lp = TwoIndexLp(Problem.of(instance), Meter())
    while lp.round():
        assert lp.bound <= optimum
    assert lp.objective * (1 - 1e-6) <= lp.bound <= optimum


def test_only_arcs_get_cuts_that_ask_for_one_vehicle():
    problem = Problem.of(generate_instance(customers=8, capacity=3))
    cuts = CapacityCuts(Constraints(problem), Meter())
    half = Flow(Walks.of_arcs(np.array([[0, 1, 2, 0]])), np.full(1, 0.5))  # the box covers the rest
    cuts._constraints.number(cuts.rows(np.isin(range(9), [1, 2])[None]))
    assert cuts.violated(half, 99, thorough=True, subtours=True).limit.min() == 1
    assert cuts.violated(half, 99, thorough=True).limit.min() > 1


@pytest.mark.parametrize("seed", range(6))
def test_prices_keep_each_routes_reduced_cost_with_nothing_negative(seed):
    instance = varied_instance(seed)
    constraints, random = Constraints(Problem.of(instance)), np.random.default_rng(seed)
    sets = np.array([np.isin(range(8), s) for s in ([1, 2, 3], [2, 3, 5, 6], [4, 7], [1, 5])])
    constraints.number(Rows.entering(sets[:2], AT_LEAST, 2))
    constraints.number(Rows.entering(sets[2:], AT_MOST, 1))
    cuts = constraints.rows
    size = instance.distances.max()
    own, of_cuts = random.normal(0, size, 8), random.random(len(cuts.sets)) * size / 4
    own[0] = -abs(own[0])
    prices = constraints.prices(replace(Duals.from_nodes(own), rows=of_cuts))
    network, duals, _ = prices.subproblem(0)
    assert min(network.costs.min(), *duals[1:]) >= 0
    assert np.array_equal(network.into, network.costs.T)
    value = own[1:].sum() + of_cuts @ (cuts.sense * cuts.limit)
    assert duals[1:].sum() + prices.constant == pytest.approx(value)
    for route in itertools.islice(all_routes(instance), 200):
        entered = cuts.sense * [entries(members_of(row), route) for row in cuts.sets]
        expected = cost(instance, route) - own[[0, *route]].sum() - of_cuts @ entered
        priced = network.costs[(0, *route), (*route, 0)].sum() - duals[[0, *route]].sum()
        assert priced == pytest.approx(expected, abs=1e-9 * size)


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 7])
def test_only_an_optimal_solution_is_proven_optimal(unit):
    instance = generate_instance(1, customers=8, capacity=3)
    distances = instance.distances / 10 if unit == 0.1 else instance.distances * unit
    instance = replace(instance, distances=distances, coordinates=None)
    routes = list(all_routes(instance))
    optimum, best = best_solution(instance, routes, functools.partial(cost, instance))
    assert bound(instance, best).gap > 0.01
    proven = bound(instance, best, cuts=True)
    assert (proven.status, proven.gap) == ("converged", 0)
    assert optimum * (1 - 1e-9) <= proven.lower_bound <= proven.solution_cost
    assert proven.solution_cost == pytest.approx(optimum, rel=1e-14)
    other = bound(instance, [[1, 2, 3], [4, 5, 6], [7, 8]], cuts=True)
    assert other.gap > 0
    assert other.lower_bound == pytest.approx(optimum)


def test_a_solution_within_the_tolerance_does_not_lift_the_bound_above_the_optimum():
    distances = np.array([[0, 1, 1, 1], [1, 0, 1, 1.25], [1, 1, 0, 1], [1, 1.25, 1, 0]])
    distances[0, 1:] += 1e10
    instance = Instance("dear", distances, [0, 1, 1, 1], 3)
    assert bound(instance, [[1, 3, 2]], cuts=True).lower_bound <= instance.cost((1, 2, 3))


def test_a_fleet_that_suffices_only_in_fractions_is_refused():
    # Any two of each three share a vehicle, so half of each pair covers them with 1.5.
    demands = [0, *[10] * 3, *[1] * 3]
    distances = np.ones((7, 7))
    windows = [[0, 4], *[[0, 2]] * 3, *[[0, 2]] * 3]
    distances[1:4, 4:] = distances[4:, 1:4] = 9
    instance = Instance("odd", distances, demands, 20, 3, windows=windows)
    assert bound(instance).lower_bound == pytest.approx(9)
    with pytest.raises(InputError, match="exactly once"):
        bound(instance, cuts=True)


@pytest.mark.parametrize("distance", [0, 5])
@pytest.mark.parametrize("demands", [[0, 0], [0, 0, 0], [0, 1, 0, 1]])
def test_the_least_instances_need_one_vehicle(distance, demands):
    instance = Instance("least", np.full((len(demands),) * 2, distance), demands, 2)
    assert bound(instance, cuts=True).lower_bound == distance * len(demands)


@pytest.mark.parametrize("seed", range(6))
def test_forbidden_arcs_do_not_weaken_or_overstate_the_bound(seed):
    instance = replace(varied_instance(5 * seed + 1), vehicles=None)
    forbidden = np.random.default_rng(seed).random((8, 8)) < 0.25
    instance = replace(instance, distances=np.where(forbidden, 1e12, instance.distances))
    routes = list(all_routes(instance))
    optimum, _ = best_solution(instance, routes, functools.partial(cost, instance))
    proven = bound(instance, cuts=True)
    assert proven.status == "converged"
    assert bound(instance).lower_bound * (1 - 1e-6) <= proven.lower_bound <= optimum


def test_ctrl_c_returns_the_bound_so_far():
    rows = []

    def interrupt(row):
        rows.append(row)
        if len(rows) == 12:
            raise KeyboardInterrupt

    proven = bound(generate_instance(customers=90, capacity=30), cuts=True, on_iteration=interrupt)
    assert proven.status == "interrupted"
    assert proven.lower_bound == rows[-1].lower_bound > rows[0].lower_bound


@needs_shared
@pytest.mark.parametrize("name", ["A/A-n32-k5", "B/B-n35-k5", "B/B-n50-k7", "F/F-n45-k4"])
def test_published_optima_are_proven(name):
    path = SHARED / "cvrplib" / name
    assert bound(path.with_suffix(".vrp"), path.with_suffix(".sol"), cuts=True).gap == 0
