"""The paper's algorithms on problems of a user's own, against LPs over all their columns."""

import copy
import csv
import math
import runpy
from collections import Counter

import numpy as np
import pytest

from pgmbench import Column, Family, Graph, InputError, generate_instance, solve
from pgmbench.solver.methods import FOR_ANY_PROBLEM
from pgmbench.solver.model.records import Recording
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.solve_own import prepare_own
from tests.problems import Listed, Searched
from tests.solver.solves import history
from tests.support import ROOT, all_routes, cost, cover_matrix

SHARED = ROOT.parent / "shared/problems"
WITH_FAMILIES = [method for method in FOR_ANY_PROBLEM if method != "cg"]


def outcome(problem, method, **options):
    try:
        result = solve(problem, method, **options)
    except InputError as error:
        return "infeasible" * ("the LP is infeasible" in str(error))
    if result.status != "optimal":
        return "unbounded" * ("The LP is unbounded" in result.message)
    used, totals = result.solution.columns, np.zeros(len(problem.lower))
    for each in used:
        totals[[*each.column.rows]] += each.weight * np.array([*each.column.rows.values()])
    assert (problem.lower - 1e-6 <= totals).all() and (totals <= problem.upper + 1e-6).all()
    assert (problem.costs - problem.matrix @ result.solution.duals).min() > -1e-6 * problem.scale
    return sum(each.weight * each.column.cost for each in used)


@pytest.mark.parametrize("method", FOR_ANY_PROBLEM)
def test_each_method_agrees_with_an_lp_over_all_columns(method):
    kinds = Counter()
    for seed in range(50):
        scale = [1, 1e-6, 1e9][seed % 3]
        problem = [Listed, Searched][seed % 2](seed, scale)
        wanted = problem.answer()
        found = outcome(problem, method, columns=1 + seed % 5)
        assert found == pytest.approx(wanted, abs=1e-7 * scale), seed
        kinds[wanted if isinstance(wanted, str) else wanted < 0] += 1
    assert kinds.keys() == {"infeasible", "unbounded", True, False}


@pytest.mark.parametrize("method", WITH_FAMILIES)
def test_each_rmp_is_the_lp_over_its_families(method):
    compared = 0
    for seed in range(20):
        problem, rows = Searched(seed), []
        if isinstance(problem.answer(), str):
            continue
        prepared, graphs = prepare_own(problem, Settings(method=method))
        prepared.run(lambda row, _, rows=rows: rows.append(row))
        for row in (row for row in rows if row.objective < math.inf):
            held = np.isin(problem.homes, [*map(problem.graphs.index, graphs[: row.families])])
            part = copy.copy(problem)
            part.costs, part.matrix = problem.costs[held], problem.matrix[held]
            assert row.objective == pytest.approx(part.answer() if held.any() else 0, abs=1e-7)
            compared += 1
    assert compared > 20


class Cvrp:
    """Sections 5 and 7.3 of the paper, with pricing by enumeration."""

    exact = True

    def __init__(self, instance):
        self.instance, self.routes, self.families = instance, [*all_routes(instance)], []
        self.lower = [-np.inf] + [1] * instance.customers
        self.upper = [instance.vehicles] + [np.inf] * instance.customers
        self.costs = np.array([cost(instance, route) for route in self.routes])
        self.covers = cover_matrix(instance, self.routes)
        self.random = np.random.default_rng(0)

    def price(self, duals):
        route = self.routes[(self.costs - duals[1:] @ self.covers).argmin()]
        return [Column(self.instance.cost(route), dict.fromkeys([0, *route], 1), route)]

    def family(self, column):
        instance, stops = self.instance, [0, *column.data]
        legs = [[stop] for stop in stops]
        for customer in self.random.permutation(instance.customers) + 1:
            if customer not in stops:
                legs[instance.distances[stops, customer].argmin()].append(int(customer))
        ordering = [customer for leg in legs for customer in leg][1:]
        self.families.append(Family(column.data, 0, ordering=tuple(ordering)))

        edges, vertices, sink = [], {(0, 0): 0}, 10**6
        for head in ordering:
            for (tail, load), number in [*vertices.items()]:
                if (load := load + instance.demands[head]) <= instance.capacity:
                    vertex = vertices.setdefault((head, load), len(vertices))
                    edges.append((number, vertex, instance.distances[tail, head], head))
        edges += [(n, sink, instance.distances[at, 0], 0) for (at, _), n in vertices.items() if at]
        return Graph(*zip(*edges, strict=True))


@pytest.mark.parametrize("method", WITH_FAMILIES)
def test_the_papers_cvrp_has_the_rmps_of_the_built_in_one(method):
    instance = generate_instance(1, customers=14, capacity=7, max_demand=4, vehicles=6)
    problem, rows = Cvrp(instance), []
    assert solve(problem, method, on_iteration=rows.append).status == "optimal"
    assert len({round(row.objective, 6) for row in rows}) >= 3
    recording = Recording("", method, "optimal", rows, [[each] for each in problem.families])
    result, built_in, _ = history(instance, recording, method=method)
    assert [row.objective for row in built_in] == pytest.approx([row.objective for row in rows])
    assert result.objective == pytest.approx(solve(instance, pricing="exact").objective)


EXAMPLES = {
    "crews": ("crew_scheduling.py", "Crews"),
    "machines": ("machine_scheduling.py", "Machines"),
    "stock": ("cutting_stock.py", "Stock"),
}


@pytest.mark.skipif(not SHARED.exists(), reason="the problems' files are not here")
@pytest.mark.parametrize("kind", EXAMPLES)
def test_the_examples_give_the_known_values(kind):
    script, name = EXAMPLES[kind]
    new_problem = runpy.run_path(ROOT / "examples" / script)[name]
    rows = csv.DictReader((SHARED / "lp-values.csv").read_text().splitlines())
    row = next(row for row in rows if row["file"].startswith(kind))  # the smallest
    problem = new_problem(SHARED / row["file"], *map(int, row["crews"].split()))
    for method in ("cg", "bl", "pgm", "pgm-paths"):
        result = solve(problem, method, columns=1000)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(row["lp_value"]), rel=1e-7)


class Two:
    """Each of its two rows is met by a column of its own."""

    lower, upper, exact = (1, 1), (np.inf, 1), True

    def __init__(self, costs=(1, 2), **members):
        self.costs = costs
        vars(self).update(members)

    def price(self, duals):
        return [Column(cost, {row: 1}) for row, cost in enumerate(self.costs)]

    def family(self, column):
        return Graph([0], [1], [column.cost], [*column.rows])


@pytest.mark.parametrize("method", FOR_ANY_PROBLEM)
def test_no_artificial_column_passes_for_a_solution(method):
    rows = []
    result = solve(Two((1, 1e14)), method, on_iteration=rows.append)
    assert (result.status, result.objective) == ("optimal", 1e14 + 1)
    assert {row.objective for row in rows[:-1]} == {math.inf}
    stopped = solve(Two(), method, max_iterations=1)
    assert (stopped.status, stopped.objective, stopped.solution) == ("iteration_limit", None, None)
    with pytest.raises(InputError, match=r"infeasible.* row 1"):
        solve(Two([1]), method)
    with pytest.raises(InputError, match="infeasible"):
        solve(Two([]), method)
    assert solve(Two(lower=(0, 0)), method).objective == 0


def test_inexact_pricing_proves_nothing():
    assert solve(Two(exact=False)).status == "converged"
    result = solve(Two([1], exact=False))
    assert (result.status, result.objective) == ("error", None)
    assert "may be infeasible" in result.message


def test_an_iterator_is_read_only_until_there_are_enough_columns():
    def price(duals):
        for row in np.flatnonzero(duals > 1):
            yield Column(1, {row: 1})
            pytest.fail("one column was enough")

    assert solve(Two(price=price), "cg").objective == 2


WRONG = [
    ({"price": lambda _: None}, "no list of Columns"),
    ({"price": lambda _: [(1, {0: 1})]}, "no Column"),
    ({"price": lambda _: [Column(1, [0, 1])]}, "mapping"),
    ({"price": lambda _: [Column(np.nan, {0: 1})]}, "NaN"),
    ({"price": lambda _: [Column(1, {0: np.nan})]}, "NaN"),
    ({"price": lambda _: [Column(1, {2: 1})]}, "row 2. That is out of range"),
    ({"price": lambda _: [Column(1, {0: 1, -1: 1})]}, "row -1. That is out of range"),
    ({"family": lambda _: [0, 1]}, "no Graph"),
    ({"family": lambda c: Graph([0, 0], [1, 1], [c.cost, 1], [*c.rows, 5])}, "row 5"),
    ({"family": lambda c: Graph([0], [1], [c.cost], [0])}, "lacks that column"),
    ({"family": lambda c: Graph([0], [1], [c.cost - 0.5], [*c.rows])}, "lacks that column"),
]


@pytest.mark.parametrize(("members", "words"), WRONG)
def test_a_wrong_column_or_family_is_named(members, words):
    result = solve(Two(**members))
    assert result.status == "error"
    assert words in result.message


REFUSED = [
    (Two(lower=(1,)), {}, "lower has 1 entries and upper has 2"),
    (Two(lower=(1, 2)), {}, "row 1 has the limits 2 and 1"),
    (Two(upper=(np.nan, 1)), {}, "row 0 has the limits 1 and NaN"),
    (Two(upper=None), {}, "upper must have a number"),
    (Two(exact="no"), {}, "True or False"),
    (Two, {}, "is a class"),
    (Two(), {"method": "pgm-lazy"}, "solves only routing"),
    (Two(), {"pricing": "exact"}, "setting of routing"),
]


@pytest.mark.parametrize(("problem", "options", "words"), REFUSED)
def test_a_wrong_problem_is_refused(problem, options, words):
    with pytest.raises(InputError, match=words):
        solve(problem, **options)


def test_a_whole_graph_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("pgmbench.solver.model.memory.Memory.free", 500)
    for method in ("bl", "bl-warm", "pgm-paper"):
        result = solve(Two(), method)
        assert result.status == "memory_limit"
        assert "The LP would have about 1 edges" in result.message
    assert solve(Two(), "pgm").objective == 3
