import itertools
import platform
import re

import numba
import numpy as np
import pytest

from pgmbench import Family, bound, generate_instance
from pgmbench.solver.families import lanes, mu
from pgmbench.solver.families.graphs import Graphs, count_edges
from pgmbench.solver.families.local import LocalSweep
from pgmbench.solver.families.orderings import ordering_of
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.families.sweep import FamilySweep
from pgmbench.solver.heuristics.polish import polished
from pgmbench.solver.heuristics.savings import savings_family
from pgmbench.solver.jit import kernels as jit
from pgmbench.solver.labelling.completion import completion_bounds
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import blank_paths
from pgmbench.solver.model.prices import Subproblem
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes, as_routes, as_stops
from tests.support import (
    RULES,
    all_routes,
    cost,
    family_routes,
    graph_routes,
    random_duals,
    random_instance,
    reduced_cost,
    symmetric,
)

SEEDS = range(12)


def random_ordering(instance, seed):
    return np.random.default_rng(seed).permutation(instance.customers) + 1


def order(instance, route, seed, rule):
    return ordering_of(Family(route, seed), Problem.of(instance).network, rule)


def graph_of(instance, ordering):
    graphs = Graphs(Problem.of(instance), Meter())
    edges = graphs.all_edges(0, ordering)
    return graphs, edges, graph_routes(instance, edges)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_paths_of_a_family_are_its_feasible_routes_at_their_cost(seed):
    instance = random_instance(seed)
    ordering = random_ordering(instance, seed)
    _, edges, routes = graph_of(instance, ordering)
    assert sorted(routes.values()) == sorted(family_routes(instance, ordering))
    assert count_edges(Problem.of(instance).network, ordering)[0] == len(edges)
    for path, route in routes.items():
        tails, heads = (np.array(path) % (instance.customers + 1)).T
        assert instance.distances[tails, heads].sum() == pytest.approx(cost(instance, route))


@pytest.mark.parametrize("seed", SEEDS)
def test_mu_of_each_edge_is_the_least_reduced_cost_of_a_path_through_it(seed):
    instance = random_instance(seed)
    ordering, duals = random_ordering(instance, seed), random_duals(instance, seed)
    graphs, _, routes = graph_of(instance, ordering)
    expected = {}
    for path, route in routes.items():
        for edge in path:
            expected[edge] = min(expected.get(edge, np.inf), reduced_cost(instance, route, duals))
    passes = graphs.passes(ordering, duals)
    tails, heads, values = mu.edges_below(passes, graphs.next_level, np.inf)
    assert dict(zip(zip(tails, heads, strict=True), values, strict=True)) == pytest.approx(expected)
    assert mu.least_mu(passes) == pytest.approx(min(expected.values()))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rule", RULES)
def test_a_route_lies_in_its_own_family(seed, rule):
    instance = random_instance(seed)
    for number, route in enumerate(itertools.islice(all_routes(instance), 0, None, 17)):
        assert route in family_routes(instance, order(instance, route, number, rule))


def test_each_customer_follows_its_nearest_stop_or_comes_first():
    instance, route = generate_instance(), (9, 77, 31, 140)
    anchor = 0
    for customer in order(instance, route, 1, "paper"):
        if customer in route:
            anchor = customer
        nearest = min(instance.distances[stop, customer] for stop in (0, *route))
        assert instance.distances[anchor, customer] == nearest


@pytest.mark.parametrize("seed", SEEDS)
def test_each_customer_is_inserted_in_its_cheapest_leg(seed):
    instance, route, leg = random_instance(seed, customers=8), (5, 2, 7), 0
    for customer in order(instance, route, 0, "insertion").tolist():
        if customer in route:
            leg += 1
            continue
        costs = [cost(instance, (*route[:k], customer, *route[k:])) for k in range(4)]
        assert costs[leg] == pytest.approx(min(costs))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("paper", [6, 10, 4, 3, 2, 1, 5, 7, 8, 9]), ("insertion", [1, 7, 3, 2, 5, 4, 10, 6, 9, 8])],
)
def test_stored_families_keep_their_meaning(rule, expected):
    assert order(generate_instance(customers=10), (3, 8), 12345, rule).tolist() == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_the_savings_routes_are_a_solution_and_the_first_ordering(seed):
    instance = symmetric(random_instance(seed)) if seed % 2 else random_instance(seed)
    problem = Problem.of(instance)
    family = savings_family(problem, Meter())
    routes = [family.route, *family.others]
    assert set(routes) <= set(all_routes(instance))
    assert sorted(sum(routes, ())) == [*range(1, 8)]
    assert tuple(ordering_of(family, problem.network, "insertion")) == sum(routes, ())


def test_savings_come_close_to_the_bound():
    instance = generate_instance(customers=60)
    family = savings_family(Problem.of(instance), Meter())
    total = sum(cost(instance, route) for route in (family.route, *family.others))
    assert total < 1.1 * bound(instance).lower_bound


@pytest.mark.parametrize("seed", SEEDS)
def test_a_local_sweep_finds_the_best_path_of_a_family_that_is_all_near(seed):
    instance = random_instance(seed, customers=4)
    network, duals = (
        Problem.of(instance).network,
        random_duals(instance, seed) + instance.distances.max(),
    )
    routes = [route for route in all_routes(instance) if len(route) > 1]
    sweep = LocalSweep(network, "insertion", Meter())
    found = as_routes(sweep.best_paths(as_stops(routes, network), Subproblem(network, duals)))
    for route, path in zip(routes, found, strict=True):
        members = family_routes(instance, order(instance, route, 0, "insertion"))
        assert path in members
        if network.capacity < 100:  # finer demands are rounded
            least = min(reduced_cost(instance, member, duals) for member in members)
            assert reduced_cost(instance, path, duals) == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_single_stop_of_a_polished_route_has_a_better_place(seed):
    instance = symmetric(random_instance(seed)) if seed % 2 else random_instance(seed)
    network, routes = Problem.of(instance).network, list(all_routes(instance))[::5]
    better = as_routes(
        polished([network], Routes.of_type(as_stops(routes, network)), Meter()).stops
    )
    for old, new in zip(routes, better, strict=True):
        assert sorted(old) == sorted(new)
        others = [old]
        for stop, k in itertools.product(new, range(len(new))):
            rest = [customer for customer in new if customer != stop]
            others.append((*rest[:k], stop, *rest[k:]))
        assert cost(instance, new) <= min(cost(instance, route) for route in others) * (1 + 1e-8)


def best_by_last_stop(instance, routes, duals):
    best = np.zeros(instance.customers + 1)
    for route in routes:
        best[route[-1]] = min(best[route[-1]], reduced_cost(instance, route, duals))
    return best


@pytest.mark.parametrize("seed", SEEDS)
def test_the_pareto_sweep_finds_the_best_path_to_each_customer(seed):
    instance = random_instance(seed, customers=8)
    ordering, duals = random_ordering(instance, seed), random_duals(instance, seed)
    network = Problem.of(instance).network
    found = blank_paths(network, 0.0)
    ParetoSweep(network, Meter()).improve(
        found, ordering, duals, completion_bounds(network, duals, Meter())
    )
    expected = best_by_last_stop(instance, family_routes(instance, ordering), duals)
    assert found.reduced_cost == pytest.approx(expected)
    assert best_by_last_stop(
        instance, filter(None, as_routes(found.stops)), duals
    ) == pytest.approx(expected)


@pytest.mark.parametrize("seed", [0, 3, 4, 7])
@pytest.mark.parametrize("families", [1, 33, 140])
def test_the_lane_sweep_finds_the_best_path_of_any_family(seed, families):
    instance = random_instance(seed, customers=9)
    problem, duals = Problem.of(instance), random_duals(instance, seed)
    assert lanes.fits_lanes(problem.network)
    orderings = [random_ordering(instance, 100 * seed + index) for index in range(families)]
    sweep = FamilySweep(problem, Meter())
    sweep.negative_paths(Duals.from_nodes(duals), new=orderings)
    found = sweep.negative_paths(Duals.from_nodes(duals))
    members = [family_routes(instance, ordering) for ordering in orderings]
    expected = best_by_last_stop(instance, set().union(*members), duals)
    assert best_by_last_stop(
        instance, filter(None, as_routes(found.stops)), duals
    ) == pytest.approx(expected)
    assert all(
        not r or r in members[f] for r, f in zip(as_routes(found.stops), found.family, strict=True)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_no_way_home_is_cheaper_than_its_completion_bound(seed):
    instance = random_instance(seed)
    network, duals = Problem.of(instance).network, random_duals(instance, seed)
    bounds = completion_bounds(network, duals, Meter())
    for first, *rest in all_routes(instance):
        home = cost(instance, (first, *rest)) - instance.distances[0, first] - duals[rest].sum()
        weight = network.weights[rest].sum()
        assert network.lightest[weight] <= network.demands[rest].sum()
        assert bounds[weight, first] <= home + 1e-9 * instance.distances.max()


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
@pytest.mark.parametrize("kernel", [lanes.sweep_lanes, mu.both_passes])
def test_the_sweeps_compile_to_vector_instructions(kernel):
    kernel.load()  # no earlier test in this process need have called it
    uncached = numba.jit(kernel.signatures[0], **jit.OPTIONS)(kernel.py_func)
    assembly = uncached.inspect_asm(kernel.signatures[0])
    assert re.search(r"addpd", assembly)
    assert re.search(r"minpd", assembly)
