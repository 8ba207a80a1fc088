"""The LP and its bounds on instances with fleets, against an LP over all routes."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from pgmbench import InputError, Instance, VehicleType, bound, generate_instance, optimize, solve
from pgmbench.solver.bounds.ascent.dual_ascent import DualAscent
from pgmbench.solver.methods import METHODS, WITH_FLEETS
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Recording
from tests.solver.solves import history
from tests.solver.tree.irregular import BIG_M, irregular_fleet
from tests.solver.tree.oracle import integer_optimum, lp_optimum

SEEDS = [seed for seed in range(24) if irregular_fleet(seed)["distances"].max() < BIG_M]


@functools.cache
def case(seed):
    data = irregular_fleet(seed)
    if (value := lp_optimum(data)) is None:
        with pytest.raises(InputError):
            solve(Instance("irregular", **data), "cg")
        pytest.skip("it is infeasible, and was refused")
    return data, Instance("irregular", **data), value


@pytest.mark.parametrize("seed", SEEDS)
def test_each_method_reaches_the_lp_optimum_with_a_solution_that_holds(seed):
    _, instance, value = case(seed)
    for number, method in enumerate(WITH_FLEETS):
        rule = ["paper", "insertion"][(seed + number) % 2]
        result = solve(instance, method, pricing="exact", families=rule, columns=20)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(value) == result.lower_bound
        lp, visits = result.solution, np.zeros(instance.nodes)
        for used in lp.routes + lp.unserved:
            visits[[*used.customers]] += used.weight
        assert visits[instance.depots :].min() > 1 - 1e-6
        assert all(instance.feasible(used.customers, used.vehicle_type) for used in lp.routes)
        cost = sum(
            used.weight * instance.cost(used.customers, used.vehicle_type) for used in lp.routes
        )
        cost += sum(used.weight * instance.prizes[used.customers[0]] for used in lp.unserved)
        counts = [kind.count or 0 for kind in instance.fleet]
        dual = sum(lp.duals) - np.dot(counts, lp.fleet_duals or [lp.fleet_dual])
        assert cost == pytest.approx(value) == dual


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_heuristic_pricing_stays_above_it_and_its_run_can_be_replayed(seed):
    _, instance, value = case(seed)
    result, rows, families = history(instance, method="pgm-paths")
    assert result.objective >= value * (1 - 1e-9)
    assert all(instance.feasible(each.route, each.vehicle_type) for new in families for each in new)
    recording = Recording("", "pgm-paths", result.status, rows, families)
    assert history(instance, recording, method="pgm-paths")[0].objective == result.objective


@pytest.mark.parametrize("seed", SEEDS)
def test_no_early_bound_exceeds_it(seed):
    _, instance, value = case(seed)
    problem = Problem.of(instance)
    ascent = DualAscent(problem, Meter())
    for _ in range(15):
        ascent.round()
    stopped = solve(instance, "cg", pricing="exact", max_iterations=1)
    assert 0 < max(problem.simple_bound, ascent.bound, stopped.lower_bound) <= value * (1 + 1e-12)


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_cuts_give_a_bound_between_it_and_the_best_solution(seed):
    data, instance, value = case(seed)
    assert (
        value * (1 - 1e-6) <= bound(instance, cuts=True).lower_bound <= integer_optimum(data) + 1e-7
    )


@pytest.mark.parametrize("method", sorted(set(METHODS) - set(WITH_FLEETS)))
def test_a_method_that_cannot_take_a_fleet_names_one_that_can(method):
    with pytest.raises(InputError, match="Use pgm-lazy"):
        solve(generate_instance(customers=8, types=2), method)


def test_a_fleet_that_is_too_small_only_by_who_may_serve_whom_is_refused():
    fleet = [VehicleType(10, 1), VehicleType(10, 5, allowed=[3])]
    with pytest.raises(InputError, match="vehicle"):
        optimize(Instance("skills", np.ones((4, 4)), [0, 6, 6, 1], fleet=fleet))


def test_leaving_everyone_out_is_a_solution():
    instance = Instance("far", np.full((3, 3), 50), [0, 1, 99], 5, prizes=[np.inf, 7, 0.25])
    for start in (None, []):
        found = optimize(instance, start)
        assert (found.status, found.routes, found.unserved) == ("optimal", [], [1, 2])
        assert found.cost == 7.25 == bound(instance).objective


@pytest.mark.parametrize(
    "method", [each for each in METHODS if each not in ("cg-doi", "cg-detour")]
)
def test_every_method_takes_travel_times_apart_from_distances(method):
    plain, random = (
        generate_instance(1, customers=9, capacity=4, windows=40),
        np.random.default_rng(0),
    )
    data = {
        "distances": plain.distances / 40,
        "demands": plain.demands,
        "capacity": 4,
        "vehicles": None,
    }
    data |= {"windows": plain.windows, "service_times": plain.service_times}
    data["durations"] = (plain.distances * random.uniform(0.4, 1, (10, 10))).round()
    result = solve(
        Instance("timed", **data), method, pricing="exact", families="insertion", columns=9
    )
    assert result.objective == pytest.approx(lp_optimum(data))


@pytest.mark.parametrize("method", ["pgm", "bl-block"])
def test_a_fleet_of_one_plain_type_is_solved_as_its_shorthand_is(method):
    short = generate_instance(customers=9, capacity=3, vehicles=3)
    long = replace(short, capacity=None, vehicles=None, fleet=[VehicleType(3, 3, name="van")])
    assert long.digest == short.digest
    assert solve(long, method).solution == solve(short, method).solution
