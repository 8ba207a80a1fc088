"""Pairs without a road, through the whole search."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest

from pgmbench import InputError, optimize
from tests.cvrp.fleets import mixed, route_cost


def optimum(given, roads):
    customers, fleet = range(given["depots"], len(roads)), given["fleet"]
    routes = [
        (frozenset(route), index, cost)
        for size in range(1, len(customers) + 1)
        for route in permutations(customers, size)
        for index, kind in enumerate(fleet)
        if all(
            roads[arc] for arc in pairwise([kind.start, *route, *[kind.last_stop] * kind.returns])
        )
        and (cost := route_cost(given, kind, route)) is not None
    ]

    @cache
    def rest(left, used):
        if not left:
            return 0
        first = min(left)
        prize = math.inf if given["prizes"] is None else given["prizes"][first]
        driven = (
            cost + rest(left - stops, tuple(sorted((*used, kind))))
            for stops, kind, cost in routes
            if first in stops and stops <= left and used.count(kind) != fleet[kind].count
        )
        return min([prize + rest(left - {first}, used), *driven])

    return rest(frozenset(customers), ())


@pytest.mark.parametrize("seed", range(12))
def test_no_route_drives_where_there_is_no_road(seed):
    instance, given = mixed(seed)
    roads = np.random.default_rng(seed).random(instance.distances.shape) < 0.7

    def search():
        distances = np.where(roads, instance.distances, 1000)
        return optimize(replace(instance, distances=distances, no_road=1000), time_limit=20)

    if (best := optimum(given, roads)) == math.inf:
        with pytest.raises(InputError):
            search()
    else:
        found = search()
        assert (found.status, found.cost) == ("optimal", pytest.approx(best))
