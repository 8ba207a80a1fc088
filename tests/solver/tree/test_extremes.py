"""Huge costs, poor first solutions, tight memory and signals, which once gave wrong answers."""

import itertools
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest

from pgmbench import Instance, generate_instance, optimize
from pgmbench.api.solving import search_settings
from pgmbench.solver.labelling import ng
from pgmbench.solver.lp.route_pool import PooledRouteLp
from pgmbench.solver.pricing import feasibility
from pgmbench.solver.solve import prepare_search
from pgmbench.solver.tree.root import Root
from pgmbench.solver.tree.tuning import Tuning
from tests.solver.tree.oracle import integer_optimum


def without_heuristic(instance, start=None):
    settings = search_settings(60, "pgm-lazy", 0)
    return prepare_search(instance, settings, start, 0.0, Tuning(heuristic=False)).run()


@pytest.mark.parametrize("seed", range(3))
def test_a_forced_huge_arc_does_not_widen_the_tolerance_to_the_other_costs(seed):
    distances = np.random.default_rng(seed).random((8, 8)) * 100
    data = {
        "distances": distances,
        "demands": np.sign(np.arange(8)),
        "capacity": 3,
        "vehicles": None,
    }
    distances[:, 3] = 0
    rest = integer_optimum(data)
    distances[:, 3] = 1e13
    found = without_heuristic(Instance("forced", **data), [[v] for v in range(1, 8)])
    assert found.status == "optimal"
    assert found.cost - 1e13 == pytest.approx(rest, abs=0.01)


@pytest.mark.parametrize("unit", [1, 1 / 7, 1 / 3, 1 / 11])
@pytest.mark.parametrize("arcs", [np.s_[0, 1:], np.s_[1:, 0]])
def test_a_fixed_cost_on_the_depots_arcs_takes_no_more_nodes_than_few_vehicles_do(arcs, unit):
    plain = generate_instance(1, customers=24, capacity=20, max_demand=7)
    fewest, distances = -(-int(plain.demands.sum()) // 20), plain.distances * unit
    limited = optimize(Instance("limited", distances, plain.demands, 20, fewest))
    distances[arcs] += 1e8
    found = optimize(Instance("fixed", distances, plain.demands, 20), time_limit=60)
    assert found.status == "optimal"
    assert found.cost - fewest * 1e8 == pytest.approx(limited.cost)
    assert found.nodes <= 5 + 2 * limited.nodes


@pytest.mark.parametrize("seed", range(4))
def test_branch_and_cut_outlasts_a_poor_first_tour(seed, monkeypatch):
    monkeypatch.delattr(Root, "relax")  # so that pricing would fail
    distances = np.triu(np.random.default_rng(seed).integers(5, 90, (22, 22)), 1)
    instance = Instance("tour", distances + distances.T, np.sign(np.arange(22)), 21, 1)
    assert without_heuristic(instance, [range(1, 22)]).status == "optimal"


def test_a_solution_spares_a_tight_fleet_the_search_for_a_feasible_lp(monkeypatch):
    free = generate_instance(2, customers=20, capacity=10, max_demand=3, windows=60)
    best = optimize(free)
    times = {"windows": free.windows, "service_times": free.service_times}
    tight = Instance("tight", free.distances, free.demands, 10, len(best.routes), **times)
    monkeypatch.delattr(feasibility, "_suffice")  # so that such a search would fail
    found = optimize(tight, solution=best.routes)
    assert (found.status, found.cost) == ("optimal", best.cost)


def test_a_wide_gap_loses_nothing_of_the_first_bound():
    instance = generate_instance(customers=40)
    assert (
        optimize(instance, gap=0.9).lower_bound >= optimize(instance, time_limit=1e-9).lower_bound
    )


def test_the_stores_of_labels_grow_to_the_same_answer(monkeypatch):
    instance = generate_instance(2, customers=30, capacity=30, max_demand=9)
    cost = optimize(instance).cost
    monkeypatch.setattr(ng, "_FIRST_ROOM", 3)
    found = optimize(instance)
    assert (found.status, found.cost) == ("optimal", cost)


def test_a_small_search_fits_the_address_space_that_batch_systems_allow():
    script = "import pgmbench as p; print(p.optimize(p.generate_instance(customers=40)).status)"

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30,) * 2)

    assert subprocess.check_output([sys.executable, "-c", script], preexec_fn=limit) == b"optimal\n"


@pytest.mark.parametrize("returns", [1, 40, 41, 42, 300])
def test_ctrl_c_while_a_kernel_returns_an_array_keeps_the_routes(returns):
    instance, seen = generate_instance(3, customers=200, capacity=100, max_demand=9), []

    def interrupt(frame, event, _):
        if event == "call" and frame.f_code.co_name == "_numba_unpickle":
            seen.append(event)
            if len(seen) == returns:
                signal.raise_signal(signal.SIGINT)

    def start_watching(progress):
        sys.setprofile(interrupt if progress.routes else None)

    try:
        found = optimize(instance, time_limit=60, on_progress=start_watching)
    finally:
        sys.setprofile(None)
    assert (found.status, sum(map(len, found.routes))) == ("interrupted", 200)


def test_a_search_that_gives_up_branch_and_cut_still_ends_at_the_optimum():
    restarts = 0
    for seed, nodes in itertools.product(range(4), (3, 6, 9)):
        instance = generate_instance(seed, customers=16, capacity=45, max_demand=14)
        tuning = Tuning(heuristic=False, very_long=0.1, arc_gap=0.0, arc_nodes=nodes)
        search = prepare_search(instance, search_settings(60, "pgm-lazy", 0), None, 0.0, tuning)
        assert search.run().cost == optimize(instance).cost
        restarts += search._root.bound.proof is not None
    assert restarts


@pytest.mark.parametrize("seed", range(3))
def test_duals_that_miss_the_solvers_tolerance_do_not_end_the_search(seed, monkeypatch):
    instance = generate_instance(seed, customers=25, capacity=5)
    expected, solve = optimize(instance), PooledRouteLp.solve

    def solve_badly(self):
        optimum = solve(self)
        optimum.duals.customers[1:] += 5 * self._tolerance
        return optimum

    monkeypatch.setattr(PooledRouteLp, "solve", solve_badly)
    found = without_heuristic(instance)
    assert (found.status, found.cost) == ("optimal", expected.cost)
