"""The bounds from walks, against all the routes of small irregular instances."""

import itertools
import math

import numpy as np
import pytest

from pgmbench import InputError, Instance
from pgmbench.solver.bounds.walks import simd, steps
from pgmbench.solver.bounds.walks.master import covering_bounds
from pgmbench.solver.bounds.walks.table import Table
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import reduced_costs
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.tree.walk_tree import WalkTree
from tests.solver.tree.irregular import BIG_M, irregular_fleet
from tests.solver.tree.oracle import Driver, integer_optimum, lp_optimum


def problems(seeds, **options):
    for seed in seeds:
        data = irregular_fleet(seed)
        try:
            yield data, Problem.of(Instance("irregular", **data), **options)
        except InputError:
            continue


@pytest.mark.parametrize("rounds", [(48, 160), (2, 3)])  # with few, most arcs take under one
def test_no_route_is_below_the_table_and_its_walks_are_at_it(rounds, monkeypatch):
    monkeypatch.setattr(steps, "_ROUNDS", rounds)
    random, tight = np.random.default_rng(0), 0
    for data, problem in problems(range(40)):
        nodes = problem.instance.customers + 1
        duals = np.append(0, random.uniform(0, random.choice([40, 120]), nodes - 1))
        prices = problem.prices(problem.duals_of(duals))
        for number, kind in enumerate(data["fleet"]):
            table, own = Table(problem.fleet[number], Meter()), prices.subproblem(number)
            least = table.fill(own, np.ones((nodes, nodes), bool))
            true = min(
                (
                    cost - duals[np.array([*stops]) - data["depots"] + 1].sum()
                    for stops, cost in Driver(data, kind).cheapest_routes().items()
                ),
                default=math.inf,
            )
            assert least.min() <= true or true >= 0
            tight += least.min() > true - 0.01
            firsts = np.flatnonzero(least < 1000)
            walks = table.walks(firsts, table.steps.rounds + 1)
            costs = reduced_costs(walks, own.network.costs, own.duals)
            assert costs == pytest.approx(least[firsts], abs=1)
            assert not ((walks[:, 2:] == walks[:, :-2]) & (walks[:, 2:] > 0)).any()
    assert tight > 10 or rounds[1] < 10


def test_the_vector_loop_does_what_the_plain_one_does():
    for _, problem in problems(range(4)):
        nodes = problem.instance.customers + 1
        table, duals = Table(problem.fleet[0], Meter()), np.sign(np.arange(nodes)) * 60.0
        prices = problem.prices(problem.duals_of(duals))
        table.fill(prices.subproblem(0), np.ones((nodes, nodes), bool))
        cells, arcs, limits = table._cells, table._arcs, table.steps
        for v, step in itertools.product(range(1, nodes), range(8, cells.shape[2], simd.LANES)):
            if limits.least[v] <= step <= limits.most[v] - simd.LANES:
                plain = cells.copy()
                simd._extend(plain, *(each[v, : arcs.sizes[v]] for each in arcs[1:]), v, step)
                assert np.array_equal(plain, cells)


def test_the_tree_of_walks_stays_below_the_optimum_and_mostly_reaches_it():
    gaps = []
    for data, problem in problems(range(16), find_fixed_costs=True):
        if (optimum := integer_optimum(data)) is None or optimum > BIG_M / 2:
            continue
        bounds = WalkTree(problem, Meter(), lambda: 0.995 * optimum).bounds()
        best = max(itertools.islice(bounds, 120))
        assert best <= optimum * (1 + 1e-12)
        gaps.append(1 - best / optimum)
    assert len(gaps) > 8 and np.quantile(gaps, 0.4) < 0.01


def test_covering_walks_stay_below_the_lp_and_can_reach_it():
    gaps = []
    for data, problem in problems(range(24)):
        if (optimum := lp_optimum(data)) is None or optimum > 1e6 or problem.instance.plain:
            continue
        guess = problem.duals_of(np.sign(np.arange(problem.instance.customers + 1)) * 30.0)
        best = max(covering_bounds(problem, Meter(), guess))
        assert best <= optimum * (1 + 1e-9)
        gaps.append(1 - best / optimum)
    assert len(gaps) > 12 and np.quantile(gaps, 0.25) < 0.01  # where only one resource binds
