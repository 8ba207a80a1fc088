"""Nodes below the root, with a branch in force, against all the solutions that keep to it."""

import functools
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from pgmbench import Instance
from pgmbench.api import search_settings
from pgmbench.solver.labelling import enumeration
from pgmbench.solver.model.routes import as_routes
from pgmbench.solver.pricing.boxed import Effort
from pgmbench.solver.pricing.workspace import Workspace
from pgmbench.solver.solve import prepare_search
from pgmbench.solver.tree.branching import pair, split
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.priced_lp import PricedLp
from pgmbench.solver.tree.tailing_off import TailingOff
from pgmbench.solver.tree.tuning import Tuning
from tests.support import all_routes, cost

SEEDS = range(8)
TUNING = Tuning(heuristic_share=0.0, widest_gap=1.0, effort=Effort())


def least_cost(costs, customers):
    """Of routes that visit each customer once, given the least cost of some sets of them."""

    @functools.cache
    def serve(left):
        if not left:
            return 0.0
        first = [own for own in costs if min(left) in own and own <= left]
        return min((costs[own] + serve(left - own) for own in first), default=math.inf)

    return serve(frozenset(range(1, customers + 1)))


@functools.cache
def branched(seed):
    """An instance, its branch that joins two distant customers by an edge, and the best cost then.

    The shortest order of a route's customers is then seldom one that the branch allows.
    """
    points = np.random.default_rng(seed).random((9, 2)) * 100
    distances = np.linalg.norm(points[:, None] - points, axis=2).round()
    instance = Instance("branched", distances, [0] + [1] * 8, 5)
    ends = {*np.add(np.unravel_index(distances[1:, 1:].argmax(), (8, 8)), 1).tolist()}
    costs = {}
    for route in all_routes(instance):
        if ends.isdisjoint(route) or ends in map(set, itertools.pairwise(route)):
            own = frozenset(route)
            costs[own] = min(costs.get(own, math.inf), cost(instance, route))
    return instance, split(pair(*ends, 9), 1, unordered=False), least_cost(costs, 8)


def children(seed):
    """Both, unsolved, in a search whose cutoff lies just above the best cost with that edge."""
    instance, rows, optimum = branched(seed)
    search = prepare_search(instance, search_settings(60, "pgm-lazy", 0), None, 0.0, TUNING)
    root = search._root.relax(TailingOff(1, 0))
    root.solve()
    start, setup = root.warm_start(), replace(search._setup, cutoff=lambda: optimum + 0.5)

    def child(row):
        own, space = (
            replace(start, rows=start.rows.joined(row)),
            Workspace(setup.problem, setup.meter),
        )
        generation = Generation.below_root(setup, own, 0.0, space, TailingOff(1, 0))
        return PricedLp(generation, 1, search._shared)

    return [*map(child, rows)]


def best_in_pool(seed):
    joined = children(seed)[0]
    joined.solve()
    (node,) = joined.enumerate(last_try=True)
    assert node.depth == 1 and node.rows.branch.any()
    sets = (frozenset(route) for route in as_routes(node.pool.routes.stops))
    return least_cost(dict(zip(sets, node.pool.costs, strict=True)), 8)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pool_below_the_root_holds_a_solution_as_good_as_the_nodes_best(seed):
    assert best_in_pool(seed) <= branched(seed)[2]


def test_it_would_not_if_enumeration_ignored_the_counts_of_branches(monkeypatch):
    monkeypatch.setattr(enumeration, "_salts", lambda _: np.zeros((9, 9), np.uint64))
    assert any(best_in_pool(seed) > branched(seed)[2] for seed in SEEDS)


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
