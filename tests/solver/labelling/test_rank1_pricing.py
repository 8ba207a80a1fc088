"""Pricing with the duals of rank-1 cuts, against every route."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest

from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.bounds.lowering import Lowering
from pgmbench.solver.cuts.rank1_search import violated_rank1, with_least_memory
from pgmbench.solver.labelling.beam import BeamSearch
from pgmbench.solver.labelling.elementary import passes
from pgmbench.solver.labelling.enumeration import enumerate_routes
from pgmbench.solver.labelling.fixing import unusable_arcs, within_gap
from pgmbench.solver.labelling.middles import Middles
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.lp.boxed_lp import Fractional
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import priced
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes, as_routes, as_stops
from pgmbench.solver.model.rows import CLASSES, EVERY_EDGE, Rows, Walks
from tests.support import all_routes, cost, random_duals, random_instance, reduced_cost, symmetric

PATTERNS = [((1, 1, 1), 2), ((2, 1, 1, 1), 3), ((3, 3, 2, 2, 1), 4), ((3, 2, 2, 1, 1), 5)]
cases = pytest.mark.parametrize(
    ("seed", "kind"), [*itertools.product(range(10), ["one way", "both ways", "windows"])]
)


def holds(memory, u, v):
    return int(memory[u]) >> v % CLASSES & int(memory[v]) >> u % CLASSES & 1


def count(cuts, cut, route):
    """By the definition: a remainder is forgotten on an edge outside the memory."""
    total = remainder = 0
    for u, v in itertools.pairwise((0, *route)):
        collected = remainder * holds(cuts.memory[cut], u, v) + int(cuts.multipliers[cut, v])
        paid, remainder = divmod(collected, int(cuts.divisor[cut]))
        total += paid
    return total


@functools.cache
def priced_case(seed, kind):
    """Enough cuts for states of two words, and every route's reduced cost."""
    instance = random_instance(seed, customers=7, windows=kind == "windows")
    instance = symmetric(instance) if kind == "both ways" else instance
    random, size = np.random.default_rng(seed), 4 + 9 * (seed % 4)
    weights, divisors = np.zeros((size, 8), np.uint8), np.zeros(size, np.int64)
    for cut in range(size):
        pattern, divisors[cut] = PATTERNS[random.integers(4)]
        weights[cut, 1 + random.permutation(7)[: len(pattern)]] = pattern
    some_edges = random.integers(2**16, size=(size, 8), dtype=np.uint16)
    memory = np.where(random.random((size, 8)) < 0.5, EVERY_EDGE, some_edges)
    cuts = Rows.rank1(weights, divisors)._replace(memory=memory).distinct()
    problem = Problem.of(instance)
    constraints = Constraints(problem)
    constraints.number(cuts)
    duals = random_duals(instance, seed)
    of_cuts = random.random(cuts.size) * 3 * duals[1:].mean() / cuts.size
    costs = {
        route: reduced_cost(instance, route, duals)
        + sum(of_cuts[cut] * count(cuts, cut, route) for cut in range(cuts.size))
        for route in all_routes(instance)
    }
    return constraints, constraints.prices(replace(Duals.from_nodes(duals), rows=of_cuts)), costs


@cases
def test_every_search_prices_routes_as_the_definition_does(seed, kind):
    constraints, prices, costs = priced_case(seed, kind)
    problem = constraints.problem
    near = functools.partial(pytest.approx, abs=1e-9 * problem.instance.distances.max())
    routes, cuts = Routes.of_type(as_stops([*costs], problem.network)), constraints.rows
    assert priced(routes, prices).tolist() == near([*costs.values()])
    counts = [[count(cuts, cut, route) for cut in range(cuts.size)] for route in [*costs][::9]]
    assert cuts.counts(Walks.of(routes[np.arange(len(routes))[::9]])).tolist() == counts

    beam = BeamSearch(problem.envelope, Meter(), width=3, nearest=8, detail=2)
    found = beam.search(prices.subproblem(0))
    found = found.take(np.flatnonzero(found.reduced_cost < np.inf))
    assert found.reduced_cost.tolist() == near([costs[route] for route in as_routes(found.stops)])

    search = NgSearch(problem.envelope, Meter())
    search.restart(seed % 3)
    for last in passes(search, prices.subproblem(0)):
        assert last.least <= min(0, *costs.values()) + near(0).abs
        assert last.found.reduced_cost.tolist() == near(
            [*map(costs.get, as_routes(last.found.stops))]
        )
    assert last.least == near(min(0, *costs.values()))


@cases
def test_lowering_the_duals_spares_what_routes_pay_to_cuts(seed, kind):
    constraints, prices, costs = priced_case(seed, kind)
    problem, least = constraints.problem, min(costs.values())
    shortfall = 1e-3 * problem.instance.distances.max()
    prices = prices.raised(least + shortfall)
    bound, search = NodeBound(problem, -np.inf), NgSearch(problem.envelope, Meter())
    search.restart()
    *_, last = passes(search, prices.subproblem(0))
    Lowering(problem.fleet, Meter()).prove(bound, prices, {0: (search, last)}, 1.0)
    assert bound.dual_objective(prices) - 3 * shortfall < bound.value < bound.dual_objective(prices)


@cases
def test_arc_fixing_and_enumeration_keep_every_route_within_the_gap(seed, kind):
    constraints, prices, costs = priced_case(seed, kind)
    problem = constraints.problem
    instance, least = problem.instance, min(costs.values())
    gap = float(np.quantile([*costs.values()], 0.15)) - least + 1e-6 * instance.distances.max()
    prices = prices.raised(least)
    wanted = {route for route in costs if costs[route] - least < gap}
    search = NgSearch(problem.envelope, Meter())
    search.restart()
    search.with_loads = True
    within = within_gap(search, prices, 0, gap, 10**6, tight=seed % 2 == 1)

    unusable = unusable_arcs(within, Meter())
    assert not any(unusable[(0, *route), (*route, 0)].any() for route in wanted)
    assert unusable.sum() > len(unusable) or len(wanted) > 20

    middles = Middles()
    one_way = replace(within, network=within.network._replace(symmetric=False))
    for _ in range(seed):  # any middle must do, even one that other prices have left
        middles.balance(one_way, [1, 10] if seed % 3 else [10, 1])
    found = enumerate_routes([within], gap, problem, Rows.none(8), 10**5, Meter(), middles)
    pool, lengths = found.routes, found.costs
    listed = as_routes(pool.stops)
    assert lengths.tolist() == pytest.approx([cost(instance, route) for route in listed])
    assert len({*map(frozenset, listed)}) == len(listed)
    assert all(costs[route] - least < gap * (1 + 1e-9) for route in listed)
    # Of each set of customers, only the shortest order is needed.
    ranked = sorted(costs, key=lambda route: (cost(instance, route), -costs[route]), reverse=True)
    needed = {frozenset(route): route for route in ranked}
    assert {key for key in needed if needed[key] in wanted} <= {*map(frozenset, listed)}


@pytest.mark.parametrize("by_edges", [False, True])
def test_an_odd_cycle_of_half_routes_is_cut_off_with_no_more_memory_than_it_needs(by_edges):
    stops = np.array([[1, 4, 20, 0, 0], [20, 3, 5, 0, 0], [6, 3, 1, 0, 0]])
    solution = Fractional(Routes.of_type(stops), np.full(3, 0.5))
    found = violated_rank1(solution, 21, 1, np.random.default_rng(0), Meter().work)
    cuts = with_least_memory(found, solution, Rows.none(21), by_edges)
    assert (np.flatnonzero(cuts.multipliers[0]).tolist(), cuts.limit.tolist()) == ([1, 3, 20], [1])
    assert np.flatnonzero(cuts.memory[0]).tolist() == [1, 3, 4, 20]
    assert solution.values @ cuts.counts(Walks.of(solution.routes)) == 1.5
    detour = Walks.of(Routes.of_type(np.array([[1, 4, 3, 0]])))  # no route drove from 4 to 3
    assert cuts.counts(detour).item() == (not by_edges)
