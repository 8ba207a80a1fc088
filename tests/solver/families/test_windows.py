import itertools
from dataclasses import replace

import numpy as np
import pytest

from pgmbench import (
    Instance,
    WeightedRoute,
    generate_instance,
    read_instance,
    solve,
    write_instance,
)
from pgmbench.solver.families.pareto import ParetoSweep
from pgmbench.solver.families.timed_graphs import ordered_graphs
from pgmbench.solver.heuristics.insertion import inserted_routes
from pgmbench.solver.masters.cg import ColumnGeneration
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import network_of
from pgmbench.solver.model.paths import blank_paths
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Recording
from pgmbench.solver.model.routes import as_routes
from tests.cvrp.samples import SOLOMON, saved
from tests.solver.solves import assert_result_holds, assert_rmps_equal_their_families, history
from tests.support import (
    GG_METHODS,
    RULES,
    SHARED,
    all_routes,
    cli,
    family_routes,
    graph_routes,
    needs_shared,
    random_duals,
    random_instance,
    reduced_cost,
    rows_of,
    run_folders,
)


def on_time(times, route):
    time, late = times.earliest[0], False
    for u, v in itertools.pairwise((0, *route, 0)):
        time = max(time + times.travel[u, v], times.earliest[v])
        late |= time > times.latest[v]
    return not late


@pytest.mark.parametrize("seed", range(21))
def test_the_networks_times_allow_just_the_feasible_routes_in_both_directions(seed):
    instance = random_instance(seed, 5, windows=True)
    network, feasible = network_of(instance.views[0]), set(all_routes(instance))
    routes = [r for size in range(1, 6) for r in itertools.permutations(range(1, 6), size)]
    routes = [route for route in routes if instance.load(route) <= instance.capacity]
    expected = [route in feasible for route in routes]
    assert [on_time(network.times, route) for route in routes] == expected
    assert [on_time(network.reversed().times, route[::-1]) for route in routes] == expected
    assert max(map(len, feasible)) <= network.longest
    assert not network.symmetric


def timed_family(seed):
    """An ordering that begins with the longest route, so that its family is not tiny."""
    instance = random_instance(seed, 8, windows=True)
    longest = max(all_routes(instance), key=len)
    ordering = np.array([*longest, *(c for c in range(1, 9) if c not in longest)])
    duals = random_duals(instance, seed)
    costs = {r: reduced_cost(instance, r, duals) for r in family_routes(instance, ordering)}
    return instance, ordering, duals, costs


@pytest.mark.parametrize("seed", range(28))
def test_the_sweep_finds_a_route_below_a_threshold_just_when_the_family_has_one(seed):
    instance, ordering, duals, costs = timed_family(seed)
    network, least = network_of(instance.views[0]), min(costs.values())
    sweep, margin = ParetoSweep(network, Meter()), 1e-9 * instance.distances.max()
    for threshold in (least - margin, least + margin, np.inf):
        found = blank_paths(network, threshold)
        sweep.improve(found, ordering, duals, sweep.completion(duals))
        assert found.stops.any() == (threshold > least)
        for route, cost in zip(as_routes(found.stops), found.reduced_cost, strict=True):
            assert not route or cost == pytest.approx(costs[route])


def test_the_sweep_keeps_a_lighter_path_that_is_later_and_dearer():
    distances = np.full((5, 5), 50.0)
    distances[[0, 0, 1, 2, 3, 4], [1, 2, 3, 3, 4, 0]] = 1, 2, 1, 1, 1, 1
    instance = Instance("x", distances, np.array([0, 2, 1, 1, 1]), 3, windows=[[0, 999]] * 5)
    network, duals = network_of(instance.views[0]), np.array([0.0, 2, 2, 2, 2])
    sweep, found = ParetoSweep(network, Meter()), blank_paths(network, 0.0)
    sweep.improve(found, np.arange(1, 5), duals, sweep.completion(duals))
    assert [route for route in as_routes(found.stops) if route] == [(2, 3, 4)]


@pytest.mark.parametrize("seed", range(14))
def test_the_edges_below_a_limit_are_those_of_the_routes_below_it(seed):
    instance, ordering, duals, costs = timed_family(seed)
    graphs = ordered_graphs(Problem.of(instance), Meter())
    paths = graph_routes(instance, graphs.all_edges(0, ordering))
    assert sorted(paths.values()) == sorted(costs)
    least, edges_below = graphs.mu(0, ordering, duals)
    assert least == pytest.approx(min(costs.values()))
    limit = np.median(list(costs.values())) + 1e-9 * instance.distances.max()
    expected = {edge for path, route in paths.items() if costs[route] < limit for edge in path}
    assert set(map(tuple, edges_below(limit).tolist())) == expected


@pytest.mark.parametrize("seed", range(14))
def test_insertion_makes_feasible_routes(seed):
    instance = random_instance(seed, windows=True)
    assert (
        set()
        < set(inserted_routes(network_of(instance.views[0]), Meter()))
        <= set(all_routes(instance))
    )


@pytest.mark.parametrize("method", GG_METHODS)
@pytest.mark.parametrize("seed", range(14))
def test_each_rmp_equals_the_lp_over_its_families_routes(method, seed):
    instance = random_instance(seed, windows=True)
    assert_rmps_equal_their_families(instance, method, RULES[seed // 2 % 2], columns=1 + seed % 2)


def assert_masters_agree(instance, rule):
    _, rows, families = history(instance, method="bl", families=rule, max_iterations=4)
    assert len(rows) > 2
    for method in GG_METHODS[1:]:
        recording = Recording("", "bl", "converged", rows, families)
        result, replayed, _ = history(instance, recording, method=method, families=rule)
        assert [r.objective for r in replayed] == pytest.approx([r.objective for r in rows])
        assert_result_holds(instance, result)


@pytest.mark.parametrize("rule", RULES)
def test_masters_agree_where_both_time_and_load_bind(rule):
    shape = {"customers": 20, "capacity": 10, "max_demand": 4, "vehicles": 8}
    assert_masters_agree(generate_instance(windows=60, **shape), rule)


@needs_shared
def test_masters_agree_on_25_customers_of_r101():
    lines = (SHARED / "solomon/classic/R101.txt").read_text().splitlines()
    instance = read_instance(saved("R101.txt", "\n".join(lines[:35])))
    assert instance.customers == 25
    assert_masters_agree(instance, "paper")


def test_a_run_records_all_its_first_families_for_a_replay():
    write_instance(generate_instance(customers=16, windows=40, vehicles=5), "x.vrp")
    cli("run", "x.vrp", "--method", "bl")
    cli("replay", "--method", "pgm")
    original, replay = map(rows_of, run_folders("results"))
    assert original.families[0] == 2
    assert list(replay.objective) == pytest.approx(list(original.objective))


@pytest.mark.parametrize("method", ["bl", "bl-warm", "pgm-paper"])
def test_a_graph_that_cannot_fit_is_refused_with_an_estimate(method):
    instance = generate_instance(customers=150, capacity=900, max_demand=90, grid=999, windows=9999)
    result = history(instance, method=method, families="insertion", memory_limit=1.0)[0]
    assert (result.status, result.iterations) == ("memory_limit", 0)
    assert "GB, an estimate" in result.message


class Late(ColumnGeneration):
    def solve(self, new_families):
        return replace(super().solve(new_families), routes=lambda: [WeightedRoute((1, 3), 1.0)])


def test_a_master_that_returns_a_late_route_ends_as_an_error():
    result = solve(saved("x.txt", SOLOMON), Late)
    assert (result.status, result.objective, result.solution) == ("error", None, None)
    assert "route 1 3, which reaches customer 3 late by 42.3" in result.message
