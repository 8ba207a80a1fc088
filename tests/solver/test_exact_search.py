"""On tiny instances the heuristics find every route, so the exact parts are tested alone."""

import numpy as np
import pytest

from pgmbench import generate_instance, solve
from pgmbench.solver.bounds import lagrangian as bounds
from pgmbench.solver.kernels.completion import no_completion
from pgmbench.solver.meter import LimitReached, Meter
from pgmbench.solver.pricing.exact import ng
from pgmbench.solver.pricing.exact.beam import BeamSearch
from pgmbench.solver.pricing.exact.elementary import ElementarySearch
from pgmbench.solver.problem import Problem
from tests.support import all_routes, lp_value, random_duals, random_instance, reduced_cost


@pytest.mark.parametrize("neighbours", [0, 3])
@pytest.mark.parametrize("seed", range(40))
def test_the_passes_rise_to_the_least_reduced_cost(seed, neighbours, monkeypatch):
    monkeypatch.setattr(ng, "_NEIGHBOURS", neighbours)
    instance = random_instance(seed, customers=8)
    routes = set(all_routes(instance))
    search = ElementarySearch(Problem.of(instance).network, Meter())
    for share in (1.0, 0.5):
        duals = random_duals(instance, seed) * share
        least = min(0, *(reduced_cost(instance, route, duals) for route in routes))
        for bound, found in search.passes(duals):
            assert bound <= least + 1e-9 * instance.distances.max()
            for route, value in zip(found.routes(), found.reduced_cost, strict=True):
                assert not route or route in routes
                assert not route or reduced_cost(instance, route, duals) == pytest.approx(value)
        assert found.reduced_cost.min() == pytest.approx(least)


def test_the_search_is_exact_beyond_one_word_of_customers(monkeypatch):
    monkeypatch.setattr(ng, "_NEIGHBOURS", 0)
    instance = generate_instance(customers=140, capacity=3)
    arcs = instance.distances - (duals := random_duals(instance, 0) / 2)
    inner = arcs[1:, 1:] + np.diag(np.full(140, np.inf))
    triples = arcs[0, 1:, None, None] + inner[:, :, None] + inner[None] + arcs[1:, 0]
    triples[np.arange(140), :, np.arange(140)] = np.inf
    *_, (bound, _) = ElementarySearch(Problem.of(instance).network, Meter()).passes(duals)
    assert bound == pytest.approx(triples.min())


@pytest.mark.parametrize("seed", range(12))
def test_the_beam_returns_feasible_routes_at_their_cost(seed):
    instance = random_instance(seed, customers=8)
    duals, routes = random_duals(instance, seed), set(all_routes(instance))
    found = BeamSearch(Problem.of(instance).network, Meter(), width=3, nearest=5).search(duals)
    for route, value in zip(found.routes()[1:], found.reduced_cost[1:], strict=True):
        assert route in routes
        assert reduced_cost(instance, route, duals) == pytest.approx(value)


@pytest.mark.parametrize("seed", range(24))
def test_a_repaired_bound_never_exceeds_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(bounds, "_FIRST_REPAIR_S", 0)
    instance = random_instance(seed)
    bound = bounds.LowerBound(Problem.of(instance), Meter())
    bound.improve_near(random_duals(instance, seed))
    assert bound.value <= lp_value(instance, all_routes(instance)) * (1 + 1e-9)


def test_a_run_that_stops_early_keeps_a_close_bound(monkeypatch):
    monkeypatch.setattr(bounds, "_FIRST_REPAIR_S", 0)
    instance = generate_instance(customers=60, capacity=8)
    optimum = solve(instance, "cg", pricing="exact", columns=60).objective
    early = solve(instance, "cg", pricing="exact", max_iterations=1)
    assert early.status == "iteration_limit"
    assert 0.9 * optimum < early.lower_bound <= optimum < early.objective


@pytest.mark.parametrize(("limit", "status"), [("time", "time_limit"), ("memory", "memory_limit")])
def test_limits_act_inside_a_search_that_would_not_end(limit, status, monkeypatch):
    monkeypatch.setattr(ng, "_NEIGHBOURS", 60)
    if limit == "memory":
        monkeypatch.setattr(ng, "_MOST_LABEL_BYTES", 1000)
    network = Problem.of(generate_instance(customers=60, capacity=30)).network
    search = ng.NgSearch(network, Meter(0.3 if limit == "time" else 600))
    with pytest.raises(LimitReached) as reached:
        search.label(network, np.append(0.0, np.full(60, 100.0)), no_completion(network))
    assert reached.value.status == status
