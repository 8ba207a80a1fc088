"""The starts that the annealing gets from an LP's routes."""

import random

from pgmbench.solver.heuristics.from_lp import rounded
from pgmbench.solver.model.records import WeightedRoute
from pgmbench.solver.model.routes import TypedRoute

FRACTIONAL = [
    WeightedRoute((1, 2, 3, 4), 0.6),
    WeightedRoute((4, 5, 6, 7), 0.4, 1),
    WeightedRoute((1, 2, 8), 0.3),
]


def test_rounding_keeps_the_new_customers_of_routes_that_overlap_little():
    assert rounded(FRACTIONAL) == [TypedRoute((1, 2, 3, 4), 0), TypedRoute((5, 6, 7), 1)]


def test_rounding_at_random_leads_with_every_route_and_serves_nobody_twice():
    starts = [rounded(FRACTIONAL, random.Random(seed)) for seed in range(100)]
    assert {start[0].customers for start in starts} == {route.customers for route in FRACTIONAL}
    for start in starts:
        stops = [stop for route in start for stop in route.customers]
        assert len(stops) == len(set(stops))
