"""The LP of instances with further rules, against one over all their routes."""

import pytest

from pgmbench import InputError, Instance, VehicleType, bound, optimize, solve
from tests.solver.tree.irregular import BIG_M, irregular_rules
from tests.solver.tree.oracle import integer_optimum, lp_optimum


@pytest.mark.parametrize("seed", range(14))
def test_the_methods_that_take_them_end_at_the_lp_over_all_routes(seed):
    data = irregular_rules(seed)
    data["distances"] = data["distances"].clip(max=BIG_M / 1e6)
    if (optimum := lp_optimum(data)) is None:
        with pytest.raises(InputError):
            bound(Instance("rules", **data))
        return
    instance = Instance("rules", **data)
    assert bound(instance).lower_bound == pytest.approx(optimum, rel=1e-6)
    method = ["cg", "pgm-lazy", "cg-box"][seed % 3]
    exact = solve(instance, method, pricing="exact", columns=20)
    assert exact.status == "optimal" and exact.objective == pytest.approx(optimum, rel=1e-6)
    heuristic = solve(instance, method, columns=5)
    assert heuristic.status == "converged" and heuristic.objective >= optimum * (1 - 1e-6)


def waiting_day(**terms):
    windows = [[0, 900], [10, 20], [600, 610]]
    fleet = [VehicleType(9, fixed_cost=50, **terms)]
    return Instance.from_coordinates(
        [[0, 0], [10, 0], [10, 0]], [1, 1], windows=windows, fleet=fleet
    )


def test_paid_waiting_or_a_longest_day_is_worth_a_second_vehicle():
    assert optimize(waiting_day()).cost == 70
    assert optimize(waiting_day(time_cost=1)).cost == 2 * (50 + 20 + 20)
    assert optimize(waiting_day(time_cost=0.1)).cost == pytest.approx(50 + 20 + 60)
    assert optimize(waiting_day(max_duration=599)).cost == 140


def test_an_open_route_does_not_wait_at_a_depot_that_has_closed():
    fleet = [VehicleType(9, time_cost=1, distance_cost=0, returns=False)]
    day = Instance.from_coordinates(
        [[0, 0], [10, 0]], [1], windows=[[0, 90], [200, 300]], fleet=fleet
    )
    assert optimize(day).cost == 200 - 90


@pytest.mark.parametrize("method", ["pgm", "pgm-paths", "bl"])
def test_another_method_says_why_it_cannot(method):
    with pytest.raises(InputError, match=r"paid waiting.*Use pgm-lazy, cg or cg-box"):
        solve(waiting_day(time_cost=1), method)


def test_the_sets_to_cut_do_not_multiply_with_the_kinds_of_load():
    data = irregular_rules(1010)
    found = optimize(Instance("rules", **data), work_limit=5)
    assert found.status == "optimal" and found.cost == pytest.approx(integer_optimum(data))
