"""Ordering rules and pricers of a user's own, and the parameters of methods."""

import pytest

from pgmbench import InputError, generate_instance, solve
from pgmbench.solver.methods import expanded
from tests.support import (
    GG_METHODS,
    all_routes,
    family_routes,
    lp_value,
    random_instance,
)

INSTANCE = generate_instance(1, customers=12, capacity=4)


def shuffled(instance, route, rng):
    ordering = rng.permutation(range(instance.depots, instance.nodes)).tolist()
    stops = iter(route)
    return [next(stops) if customer in route else customer for customer in ordering]


class Everything:
    def __init__(self, instance):
        self.routes = [*all_routes(instance)]

    def price(self, duals):
        return self.routes


def rows_of(instance, method, **options):
    rows = []
    result = solve(instance, method, on_iteration=rows.append, **options)
    assert result.status != "error", result.message
    return rows


@pytest.mark.parametrize("method", GG_METHODS)
def test_each_rmp_is_the_lp_over_the_rules_families(method):
    orderings = []

    def rule(*arguments):
        orderings.append(shuffled(*arguments))
        return orderings[-1]

    rows, routes = rows_of(INSTANCE, method, families=rule), []
    assert len(rows) > 2
    for row, ordering in zip(rows, orderings, strict=True):
        routes += family_routes(INSTANCE, ordering)
        assert row.objective == pytest.approx(lp_value(INSTANCE, routes))


def test_a_rules_generator_follows_the_seed():
    def values(seed):
        return [row.objective for row in rows_of(INSTANCE, "pgm", families=shuffled, seed=seed)]

    assert values(1) == values(1) != values(2)


def test_a_rule_sees_the_numbers_of_an_instance_with_depots():
    instance = generate_instance(2, customers=12, capacity=5, types=2, depots=2, windows=60)
    own = solve(instance, "pgm-paths", pricing="exact", families=shuffled)
    assert own.objective == pytest.approx(solve(instance, "cg", pricing="exact").objective)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda ordering: ordering[::-1], "so the route does not follow it"),
        (lambda ordering: [c for c in ordering if c != 5], "lacks customer 5"),
        (lambda ordering: [*ordering, 5], "holds customer 5 twice"),
        (lambda ordering: [0, *ordering], "holds 0"),
        (lambda ordering: None, "returned None"),
    ],
)
def test_a_bad_ordering_is_named(change, words):
    result = solve(INSTANCE, families=lambda *arguments: change(shuffled(*arguments)))
    assert result.status == "error"
    assert "The ordering rule" in result.message
    assert words in result.message


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["pgm", "cg", "cg-box", "pgm-lazy"])
def test_a_pricer_of_all_routes_reaches_the_optimum_and_proves_nothing(method, seed):
    instance = random_instance(seed, windows=seed % 2)
    result = solve(instance, method, pricing=Everything, columns=3)
    assert (result.status, result.lower_bound) == ("converged", None)
    assert result.objective == pytest.approx(lp_value(instance, all_routes(instance)))


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([[1, 2, 3, 4, 5]], "route 1 2 3 4 5, which carries 5, above the capacity of 4"),
        ([[1, 2, 1]], "holds customer 1 twice"),
        ([[13]], "holds 13"),
        ([[-1]], "holds -1"),
        ([1, 2], "returned 1, which is no sequence"),
        (None, "no list of routes"),
    ],
)
def test_a_bad_route_is_named(routes, words):
    class Bad(Everything):
        def price(self, duals):
            return routes

    result = solve(generate_instance(customers=12, capacity=4), pricing=Bad)
    assert result.status == "error"
    assert words in result.message


def test_parts_that_would_be_ignored_are_refused():
    with pytest.raises(InputError, match="cannot use an ordering rule"):
        solve(INSTANCE, "pgm-lazy", families=shuffled)
    with pytest.raises(InputError, match="cannot price"):
        solve(generate_instance(customers=9, types=2), "cg", pricing=Everything)


@pytest.mark.parametrize(
    ("method", "measure"),
    [
        ("pgm-paper[epsilon=1000]", "lp_columns"),
        ("pgm-paper[remove_edges=False]", "lp_columns"),
        ("pgm[remove_edges=False]", "lp_columns"),
        ("pgm-paths[remove_edges=False]", "lp_columns"),
        ("pgm[paths=1]", "lp_solves"),
        ("pgm-paths[paths=1]", "lp_solves"),
        ("pgm-lazy[sweeps=0]", "iteration"),
    ],
)
def test_a_parameter_changes_the_work_but_not_the_optimum(method, measure):
    instance = generate_instance(customers=20, capacity=5)
    own, usual = (rows_of(instance, m, pricing="exact") for m in (method, method.split("[")[0]))
    assert own[-1].objective == pytest.approx(usual[-1].objective)
    assert sum(getattr(row, measure) for row in own) > sum(getattr(row, measure) for row in usual)


@pytest.mark.parametrize("seed", range(5))
def test_an_epsilon_of_zero_still_adds_whole_paths(seed):
    instance = random_instance(seed)
    result = solve(instance, "pgm-paper[epsilon=0]", pricing="exact")
    assert result.objective == pytest.approx(lp_value(instance, all_routes(instance)))


def test_a_grid_has_one_name_for_each_run():
    assert expanded(
        ["pgm[]", "pgm", "pgm-paper[remove_edges=[true, False], epsilon=[1e3, 1000]]"]
    ) == [
        "pgm",
        "pgm-paper[epsilon=1000,remove_edges=True]",
        "pgm-paper[epsilon=1000,remove_edges=False]",
    ]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("pgm-paper[epsilom=1]", "Did you mean 'epsilon'"),
        ("pgm-paper[epsilon=-1]", "cannot be -1"),
        ("pgm-paper[epsilon=small]", "cannot be 'small'"),
        ("pgm[paths=0.5]", "cannot be 0.5"),
        ("bl[epsilon=1]", "It has none"),
        ("pgm[paths=[]]", "0 combinations"),
        ("pgm[paths=1", "cannot read"),
        ("pgm[1]", "cannot read"),
        ("pgm[paths=1,paths=2]", "cannot read"),
        ("pgm[paths=print(1)]", "cannot read"),
    ],
)
def test_a_bad_parameter_is_refused(method, words):
    with pytest.raises(InputError, match=words):
        expanded([method])
