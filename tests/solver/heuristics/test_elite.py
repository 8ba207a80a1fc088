"""The solutions that the annealing keeps, and the starts that it mixes from them."""

import random

import numpy as np

from pgmbench.solver.heuristics.annealing.elite import Elite
from pgmbench.solver.model.routes import TypedRoute


def solution(seed):
    stops = (1 + np.random.default_rng(seed).permutation(24)).reshape(4, 6)
    return [TypedRoute(tuple(row), 0) for row in stops.tolist()]


def elite_of(seeds):
    elite = Elite(np.ones((25, 25)), random.Random(0))
    for cost, seed in enumerate(seeds):
        elite.offer(solution(seed), -cost)
    return elite


def test_copies_of_one_solution_make_no_elite():
    assert not elite_of([0] * 9).ready
    assert elite_of(range(4)).ready


def test_a_crossing_has_routes_of_two_of_the_cheapest_solutions():
    elite, owner = elite_of(range(12)), {route: s for s in range(12) for route in solution(s)}
    parents = [{owner[route] for route in elite.crossed()} for _ in range(60)]
    assert {len(pair) for pair in parents} == {2}
    assert set().union(*parents) == set(range(4, 12))


def test_dear_solutions_with_fewer_routes_are_kept_and_crossed_with_each_other():
    elite, lean = elite_of(range(12)), [solution(seed)[:3] for seed in range(20, 24)]
    for routes in lean:
        elite.offer(routes, 100)
    own = {route for routes in lean for route in routes}
    assert all(set(elite.crossed(3)) <= own for _ in range(20))
    assert all(own.isdisjoint(elite.crossed(size)) for size in [None, 2, 4] * 10)
