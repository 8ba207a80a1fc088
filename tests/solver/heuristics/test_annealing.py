"""The ruin and recreate, against rules and optima that are worked out from the arguments alone."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from itertools import permutations

import numpy as np
import pytest

from pgmbench import Instance, VehicleType, generate_instance
from pgmbench.plumbing.errors import InfeasibleError
from pgmbench.solver.heuristics.annealing.annealer import Annealer
from pgmbench.solver.heuristics.annealing.model import model_of
from pgmbench.solver.heuristics.annealing.runs import Runs
from pgmbench.solver.heuristics.construction import constructions
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import TypedRoute
from tests.cvrp.fleets import mixed, mixed_arguments, route_cost


def prize(given, stop):
    return math.inf if given["prizes"] is None else given["prizes"][stop]


def true_cost(given, routes):
    """Fails unless they are a feasible solution."""
    depots, fleet = given["depots"], given["fleet"]
    stops = [[customer + depots - 1 for customer in route.customers] for route in routes]
    visits = Counter(stop for route in stops for stop in route)
    assert all(stops) and set(visits.values()) <= {1}
    for t, used in Counter(route.vehicle_type for route in routes).items():
        assert used <= (fleet[t].count or used)
    kinds = [fleet[route.vehicle_type] for route in routes]
    costs = [route_cost(given, *each) for each in zip(kinds, stops, strict=True)]
    costs += [prize(given, v) for v in range(depots, len(given["demands"])) if v not in visits]
    assert None not in costs and math.inf not in costs
    return sum(costs)


def optimum(given):
    everyone, cheapest = range(given["depots"], len(given["demands"])), {}
    for t, kind in enumerate(given["fleet"]):
        for route in (r for size in range(len(everyone)) for r in permutations(everyone, size + 1)):
            if (cost := route_cost(given, kind, route)) is not None:
                cheapest[t, frozenset(route)] = min(cost, cheapest.get((t, frozenset(route)), cost))

    @cache
    def least(left, spare):
        if not left:
            return 0
        first = min(left)
        costs = [prize(given, first) + least(left - {first}, spare)]
        for (t, stops), cost in cheapest.items():
            if first in stops and stops <= left and spare[t]:
                costs.append(
                    cost + least(left - stops, (*spare[:t], spare[t] - 1, *spare[t + 1 :]))
                )
        return min(costs)

    return least(frozenset(everyone), tuple(kind.count or len(everyone) for kind in given["fleet"]))


def reported(instance, runs, cost=None, seed=0):
    """All that so many runs report, each run starting from the best so far."""
    found = []
    search = Runs(Problem.of(instance), seed, found.append, Meter())
    cost = cost or (lambda routes: plain_cost(instance, routes))
    for _ in range(runs):
        list(search.run(min(found, key=cost, default=())))
    return found


def plain_cost(instance, routes):
    stops = sorted(stop for route in routes for stop in route.customers)
    assert stops == [*range(1, instance.customers + 1)]
    assert len(routes) <= (instance.vehicles or len(routes))
    assert all(instance.feasible(route.customers) for route in routes)
    return sum(instance.cost(route.customers) for route in routes)


def least_cost(instance, runs=4):
    return min(plain_cost(instance, routes) for routes in reported(instance, runs))


def test_it_finds_the_optimum_of_nearly_every_tiny_instance():
    """Their arcs are random, so a few optima take detours that no single insertion leads to."""
    missed = 0
    for seed in range(30):
        instance, given = mixed(seed)
        cost = partial(true_cost, given)
        least, best = min(map(cost, reported(instance, 15, cost)), default=math.inf), optimum(given)
        assert least >= best - 1e-9
        missed += least > best + 1e-9
    assert missed <= 1


def test_all_that_it_reports_is_feasible_whatever_it_starts_from():
    random, checked = np.random.default_rng(0), 0
    for seed in range(150):
        given = mixed_arguments(random, customers := int(random.integers(1, 30)))
        try:
            instance = Instance("mixed", **given)
        except InfeasibleError:
            continue
        annealer = Annealer(Problem.of(instance), seed)
        stops = random.integers(1, customers + 1, (6, 5)).tolist()
        types = random.integers(len(given["fleet"]), size=6).tolist()
        annealer.ration(types[0], seed % 5)
        annealer.start_from(map(TypedRoute, stops, types))
        costs = []
        for temperature in 20, 5, 1:
            annealer.advance(300, temperature, temperature)
            if annealer.improvements:
                costs.append(true_cost(given, annealer.best()))
        assert costs == pytest.approx(sorted(costs, reverse=True))
        checked += bool(costs)
    assert checked > 50


def test_the_first_routes_fill_a_mixed_fleet_that_has_no_room_to_spare():
    random = np.random.default_rng(1)
    demands = random.integers(1, 10, 48)
    fleet = [VehicleType(int(load.sum()), 1) for load in np.split(demands, [4, 10, 18, 30])]
    points = random.random((49, 2)) * 100
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    *_, routes = constructions(Problem.of(Instance("full", distances, [0, *demands], fleet=fleet)))
    assert sorted(v for route in routes for v in route.customers) == [*range(1, 49)]
    loads = {t: sum(demands[v - 1] for v in customers) for customers, t in routes}
    assert loads == {t: kind.capacity for t, kind in enumerate(fleet)}


def test_a_huge_fixed_cost_does_not_hide_the_arcs():
    plain = generate_instance(1, customers=30, capacity=30, max_demand=9)
    distances, fewest = plain.distances.copy(), math.ceil(plain.demands.sum() / plain.capacity)
    distances[0] += 1e8
    cost = least_cost(replace(plain, distances=distances), 12) - 1e8 * fewest
    assert cost == pytest.approx(least_cost(replace(plain, vehicles=fewest), 12), rel=0.01)


@pytest.mark.parametrize("change", ["unrounded", "late depot", "big-M arcs and no deadline"])
def test_odd_times_do_not_hinder_it(change):
    plain = generate_instance(2, customers=40, capacity=12, windows=60)
    distances, windows = plain.distances.copy(), plain.windows.copy()
    best = min(reported(plain, 8), key=lambda routes: plain_cost(plain, routes))
    if change == "unrounded":
        distances *= 1 - 1e-3 / math.pi
    elif change == "late depot":
        windows[0, 1] = 2**31 - 1
    else:
        windows[0, 1] = windows[::2, 1] = math.inf
        forbidden = np.random.default_rng(0).random(distances.shape) < 0.3
        for customers, _ in best:
            forbidden[(0, *customers), (*customers, 0)] = False
        distances[forbidden] = 1e12
    changed = replace(plain, distances=distances, windows=windows, coordinates=None)
    assert least_cost(changed, 8) <= 1.01 * plain_cost(changed, best)


def test_a_run_that_is_stopped_reports_its_best_first():
    instance, found, steps = generate_instance(3, customers=60), [], [1, 2, 3]
    meter = Meter()
    meter.heartbeat = steps.pop
    with pytest.raises(IndexError):
        list(Runs(Problem.of(instance), 0, found.append, meter).run(()))
    assert plain_cost(instance, found[-1]) > 0


def test_the_only_matrix_is_not_copied():
    instance = generate_instance(customers=10)
    assert np.shares_memory(model_of(Problem.of(instance)).costs, instance.distances)
