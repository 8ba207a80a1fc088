"""Nodes below the root, with a branch in force, against all the solutions that keep to it."""

import functools
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from pgmbench import Instance
from pgmbench.api.solving import search_settings
from pgmbench.solver.labelling import enumeration
from pgmbench.solver.labelling.fixing import within_gap
from pgmbench.solver.labelling.middles import Middles
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import priced
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes, as_routes, as_stops
from pgmbench.solver.pricing.boxed import Effort
from pgmbench.solver.solve import prepare_search
from pgmbench.solver.tree.branching import split
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.priced_lp import PricedLp
from pgmbench.solver.tree.tailing_off import TailingOff
from pgmbench.solver.tree.tuning import Tuning
from tests.support import all_routes, cost

SEEDS = range(4, 8)
TUNING = Tuning(heuristic=False, widest_gap=1.0, effort=Effort())


def least_cost(costs, customers):
    """Of routes that visit each customer once, given the least cost of some sets of them."""

    @functools.cache
    def serve(left):
        if not left:
            return 0.0
        first = [own for own in costs if min(left) in own and own <= left]
        return min((costs[own] + serve(left - own) for own in first), default=math.inf)

    return serve(frozenset(range(1, customers + 1)))


def entries(members, route):
    return sum(members[v] > members[u] for u, v in itertools.pairwise((0, *route)))


@functools.cache
def branched(seed):
    """An instance, a branch that serves three customers in a row, and the best cost then.

    The shortest order of a route's customers is seldom one that the branch allows.
    """
    distances = np.random.default_rng(seed).integers(10, 100, (9, 9))
    instance = Instance("branched", distances, [0] + [1] * 8, 5)
    members, costs = np.isin(np.arange(9), (1, 2, 3)), {}
    for route in all_routes(instance):
        if (entries(members, route), members[[*route]].sum()) in ((0, 0), (1, 3)):
            own = frozenset(route)
            costs[own] = min(costs.get(own, math.inf), cost(instance, route))
    return instance, split(members, 1, unordered=False), least_cost(costs, 8)


def children(seed):
    """Both, unsolved, in a search whose cutoff lies well above the branch's best cost."""
    instance, rows, optimum = branched(seed)
    search = prepare_search(instance, search_settings(60, "pgm-lazy", 0), None, 0.0, TUNING)
    tail = TailingOff(1, 0, search._problem)
    search._root.begin(search._workers[0].space)
    root = search._root.relax(tail)
    root.solve()
    start, setup = root.warm_start(), replace(search._shared.setup, cutoff=lambda: 1.2 * optimum)

    def child(row):
        own, space = (
            replace(start, rows=start.rows.joined(row)),
            setup.workspace(),
        )
        generation = Generation.below_root(setup, own, 0.0, space, tail)
        return PricedLp(generation, 1, search._shared, None)

    return [*map(child, rows)]


def costs_of(routes, costs):
    return dict(zip(map(frozenset, as_routes(routes.stops)), costs, strict=True))


def lost_routes(seed, pool, prices, gap):
    """Only a route that enters the branch's set as often can stand in for another in its node."""
    (instance, (row, _), _), shortest = branched(seed), {}
    for route in sorted(all_routes(instance), key=functools.partial(cost, instance)):
        shortest.setdefault((frozenset(route), entries(row.sets[0], route)), route)
    routes = [*shortest.values()]
    reduced = priced(Routes.of_type(as_stops(routes, prices.networks[0])), prices)
    needed = itertools.compress(routes, reduced < gap)
    return [r for r in needed if pool.get(frozenset(r), math.inf) > cost(instance, r)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pool_below_the_root_holds_every_route_that_a_solution_of_the_node_may_need(seed):
    lp = children(seed)[0]
    lp.solve()
    node = lp._reduction.attempt(0.0, last_try=True)
    assert node.depth == 1 and node.rows.branch.any()
    pool, proof = costs_of(node.pool.routes, node.pool.costs), lp._bound.proof
    assert not lost_routes(seed, pool, proof.prices, node.pool.ceiling - proof.bound)
    assert least_cost(pool, 8) <= branched(seed)[2]


@pytest.mark.parametrize("heeded", [True, False])
def test_enumeration_loses_routes_only_if_it_ignores_the_counts_of_branches(heeded, monkeypatch):
    if not heeded:
        monkeypatch.setattr(enumeration, "_salts", lambda _: np.zeros((9, 9), np.uint64))
    lost = []
    for seed, gap in itertools.product(SEEDS, (20.5, 60.5)):
        instance, (row, _), _ = branched(seed)
        problem, meter = Problem.of(instance), Meter()
        constraints, search = Constraints(problem), NgSearch(problem.envelope, meter)
        constraints.number(row)
        duals = Duals(np.zeros(1), np.append(0, np.full(8, 70.0)), np.array([60.0]))
        prices = constraints.prices(duals)
        search.restart()
        within = within_gap(search, prices, 0, gap, 10**6)
        found = enumeration.enumerate_routes([within], gap, problem, row, 10**5, meter, Middles())
        lost += lost_routes(seed, costs_of(found.routes, found.costs), prices, gap)
    assert bool(lost) != heeded


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_two_nodes_that_are_solved_at_once_keep_their_own_bounds(seed):
    def bound_of(lp):
        lp.solve()
        return lp.bound

    in_turn = [*map(bound_of, children(seed))]
    with ThreadPoolExecutor(2) as threads:
        at_once = [*threads.map(bound_of, children(seed))]
    assert at_once == pytest.approx(in_turn)
    assert at_once[1] < at_once[0] <= branched(seed)[2]
