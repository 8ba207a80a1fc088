"""On tiny instances the heuristics find every route, so the exact parts are tested alone."""

import numpy as np
import pytest

from pgmbench import Instance, generate_instance, solve
from pgmbench.solver.bounds.lagrangian import NodeBound
from pgmbench.solver.bounds.lowering import Lowering
from pgmbench.solver.labelling import ng
from pgmbench.solver.labelling.beam import BeamSearch
from pgmbench.solver.labelling.elementary import one_pass, passes
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.prices import Subproblem
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import as_routes
from tests.support import (
    all_routes,
    lp_value,
    random_duals,
    random_instance,
    reduced_cost,
    symmetric,
)


def started(instance, neighbours, meter=None):
    problem = Problem.of(instance)
    search = ng.NgSearch(problem.envelope, meter or Meter())
    search.restart(neighbours)
    return search, problem.network


def all_passes(instance, neighbours, duals):
    search, network = started(instance, neighbours)
    return passes(search, Subproblem(network, duals))


@pytest.mark.parametrize("kind", ["one way", "both ways", "windows"])
@pytest.mark.parametrize("seed", range(24))
def test_the_passes_rise_to_the_least_reduced_cost(seed, kind):
    instance = random_instance(seed, customers=8, windows=kind == "windows")
    instance = symmetric(instance) if kind == "both ways" else instance
    routes = set(all_routes(instance))
    for share, neighbours in ((1.0, 0), (0.5, 0), (0.7, 3)):
        duals = random_duals(instance, seed) * share
        least = min(0, *(reduced_cost(instance, route, duals) for route in routes))
        for last in all_passes(instance, neighbours, duals):
            assert last.least <= least + 1e-9 * instance.distances.max()
            for route, value in zip(
                as_routes(last.found.stops), last.found.reduced_cost, strict=True
            ):
                assert route in routes
                assert reduced_cost(instance, route, duals) == pytest.approx(value)
        assert last.found.reduced_cost.min(initial=0) == pytest.approx(least)


def least_by_subsets(instance, duals):
    """Held and Karp's recursion over every set of customers."""
    count = instance.customers
    arcs, sets = instance.distances - duals, np.arange(2**count)
    members = sets[:, None] >> np.arange(count) & 1
    best = np.full((2**count, count), np.inf)
    best[1 << np.arange(count), np.arange(count)] = arcs[0, 1:]
    for size in range(2, count + 1):
        for v in range(count):
            chosen = sets[(members.sum(axis=1) == size) & (members[:, v] == 1)]
            best[chosen, v] = (best[chosen ^ 1 << v] + arcs[1:, v + 1]).min(axis=1)
    return (best + arcs[1:, 0])[members @ instance.demands[1:] <= instance.capacity].min()


@pytest.mark.parametrize("seed", range(12))
def test_long_routes_that_are_barely_negative_are_found(seed):
    """Most labels are then pruned from the other end."""
    largest = [1, 9, 5000][seed % 3]
    instance = generate_instance(seed, customers=13, capacity=4 * largest + 4, max_demand=largest)
    if seed % 2:
        detours = np.random.default_rng(seed).integers(0, 9, (14, 14))
        instance = Instance("", instance.distances + detours, instance.demands, instance.capacity)
    duals = np.append(0, np.random.default_rng(seed).uniform(5, 30, 13))
    duals[0] = min(0, least_by_subsets(instance, duals) + 2)
    *_, last = all_passes(instance, 2, duals)
    assert last.least == pytest.approx(min(0, least_by_subsets(instance, duals)))


@pytest.mark.parametrize("neighbours", [0, 64])  # the second needs another word of memory
def test_the_search_is_exact_with_many_customers(neighbours):
    instance = generate_instance(customers=140, capacity=3)
    duals = random_duals(instance, 0) / 2
    duals[0], duals[35] = 0, 150  # worth a second visit by way of even a distant customer
    arcs = instance.distances - duals
    inner = arcs[1:, 1:] + np.diag(np.full(140, np.inf))
    triples = arcs[0, 1:, None, None] + inner[:, :, None] + inner[None] + arcs[1:, 0]
    triples[np.arange(140), :, np.arange(140)] = np.inf
    search, network = started(instance, neighbours)
    *_, last = passes(search, Subproblem(network, duals))
    assert last.least == pytest.approx(triples.min())
    assert (search.near.sizes.max() > 64) == (neighbours > 0)


@pytest.mark.parametrize("windows", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_beam_returns_feasible_routes_at_their_cost(seed, windows):
    instance = random_instance(seed, customers=8, windows=windows)
    duals, routes = random_duals(instance, seed), set(all_routes(instance))
    problem = Problem.of(instance)
    beam = BeamSearch(problem.envelope, Meter(), width=3, nearest=5, detail=2)
    found = beam.search(Subproblem(problem.network, duals))
    found = found.take(np.flatnonzero(found.reduced_cost < np.inf))
    assert len(found.stops) >= (1 if windows else 8)
    for route, value in zip(as_routes(found.stops), found.reduced_cost, strict=True):
        assert route in routes
        assert reduced_cost(instance, route, duals) == pytest.approx(value)


@pytest.mark.parametrize("begun", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_a_bound_from_lowered_duals_never_exceeds_the_optimum(seed, begun):
    instance = random_instance(seed, windows=seed % 4 == 0)
    instance = symmetric(instance) if seed % 2 else instance
    problem, duals = Problem.of(instance), Duals.from_nodes(random_duals(instance, seed))
    bound, prices, (search, _) = (
        NodeBound(problem, -np.inf),
        problem.prices(duals),
        started(instance, 0),
    )
    first = {0: (search, one_pass(search, prices.subproblem(0)))} if begun else {}
    Lowering(problem.fleet, Meter()).prove(bound, prices, first, 0.01)
    assert -np.inf < bound.value <= lp_value(instance, all_routes(instance)) * (1 + 1e-12)


@pytest.mark.parametrize(("iterations", "share"), [(1, 0.95), (7, 0.98)])
def test_a_run_that_stops_early_keeps_a_close_bound(iterations, share):
    instance, settings = generate_instance(customers=80, capacity=12), {"pricing": "exact"}
    optimum = solve(instance, "cg", columns=999, **settings).objective
    early = solve(instance, "cg", columns=999, max_iterations=iterations, **settings)
    assert early.status == "iteration_limit"
    assert share * optimum < early.lower_bound <= optimum < early.objective


@pytest.mark.parametrize(("limit", "status"), [("work", "work_limit"), ("memory", "memory_limit")])
def test_limits_act_inside_a_search_that_would_not_end(limit, status, monkeypatch):
    if limit == "memory":
        monkeypatch.setattr(ng, "_MOST_LABEL_BYTES", 1000)
    meter = Meter(work_limit=0.1 if limit == "work" else 600)
    search, network = started(generate_instance(customers=60, capacity=30), 59, meter)
    with pytest.raises(LimitReached) as reached:
        search.label(Subproblem(network, np.append(0.0, np.full(60, 100.0))))
    assert reached.value.status == status
