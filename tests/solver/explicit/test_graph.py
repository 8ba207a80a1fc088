"""An explicit graph against the list of its paths, and the graphs that are refused."""

import numpy as np
import pytest
from scipy.sparse import coo_matrix, csr_array

from pgmbench import Column, Graph, InputError
from pgmbench.solver.explicit.membership import lacks
from pgmbench.solver.explicit.terms import Terms
from pgmbench.solver.explicit.union import Union
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.own_problem import RowLimits
from pgmbench.solver.model.records import PricedColumn
from tests.problems import all_paths, random_edges

ROWS = 4


def column_of(path, costs, h):
    return Column(costs[path].sum(), {r: v for r, v in enumerate(h[path].sum(axis=0)) if v})


@pytest.mark.parametrize("form", [np.array, csr_array, coo_matrix])
def test_cheap_columns_are_the_best_paths_through_each_row(form):
    for seed in range(40):
        random = np.random.default_rng(seed)
        tails, heads, costs, h = random_edges(random, ROWS)
        duals, paths = random.normal(0, 5, ROWS), [*all_paths(tails, heads)]
        reduced = {tuple(path): (costs - h @ duals)[path].sum() for path in paths}
        best = [
            min((v for p, v in reduced.items() if h[[*p], r].any()), default=0) for r in range(ROWS)
        ]
        wanted = {min(reduced.values()), *(value for value in best if value < 0)}

        graph = Graph(tails, heads, costs, form(h))
        found = [*graph.cheap_columns(duals)]
        values = [reduced[tuple(column.data.edges)] for column in found]
        assert values == pytest.approx(sorted(values))
        assert {round(value, 9) for value in values} == {round(value, 9) for value in wanted}
        assert [c.bare() for c in found] == [column_of(c.data.edges, costs, h) for c in found]
        assert graph.cheapest(duals).bare() == found[0].bare()


def test_mu_is_the_least_reduced_cost_of_a_path_through_an_edge():
    random = np.random.default_rng(0)
    given, duals = [random_edges(random, ROWS) for _ in range(30)], random.normal(0, 5, ROWS)
    graphs = [Graph(*edges) for edges in given]
    union = Union(graphs, Terms(RowLimits([0] * ROWS, [1] * ROWS)), Meter())
    first = 0
    for number in range(len(graphs)):
        union.add([PricedColumn(Column(0, {}), number)])
    for (tails, heads, costs, h), graph, mu in zip(
        given, graphs, union.mu(Duals.of_rows(duals)), strict=True
    ):
        paths = [(path, (costs - h @ duals)[path].sum()) for path in all_paths(tails, heads)]
        assert mu.least == pytest.approx(min(value for _, value in paths))
        for limit in (mu.least - 1, mu.least + 1e-6, mu.least + 4.321, np.inf):
            below = graph.given[mu.edges_below(limit)[:, 2] - first]
            assert {*below} == {edge for path, value in paths if value < limit for edge in path}
        first += len(graph.given)


def test_a_graph_lacks_just_the_columns_that_no_path_has():
    answers = set()
    for seed in range(40):
        random = np.random.default_rng(seed)
        tails, heads, costs, h = random_edges(random, ROWS)
        h = np.abs(h) if seed % 2 else h
        graph, duals = Graph(tails, heads, costs, h), random.normal(0, 5, ROWS) * (seed % 3 > 0)
        held = [column_of(path, costs, h) for path in all_paths(tails, heads)]
        near = [Column(each.cost + step, each.rows) for each in held for step in (-1, 1)]
        near += [Column(each.cost, {**each.rows, 0: each.rows.get(0, 0) + 1}) for each in held]
        for column in held + near:
            plain = Column(column.cost, {row: v for row, v in column.rows.items() if v})
            answers.add((lacks(graph, column, duals), plain not in held))
    assert answers == {(True, True), (False, False)}


def test_one_row_for_each_edge():
    graph = Graph([1, 0, 0, 1], [5, 1, 1, 5], [1, 2, 4, 0.5], [1, -1, 1, 0])
    assert graph.cheapest([0, 10]).bare() == Column(5, {1: 2})
    assert graph.cheapest([0, 0]).bare() == Column(2.5, {0: 1})


SOUND = {"tails": [0, 1, 2], "heads": [1, 2, 3], "costs": [1, 1, 1], "rows": [0, -1, 1]}
REFUSED = [
    ({"tails": [0, 4, 7], "heads": [4, 7, 4]}, "cycle, through the vertices 4 → 7 → 4"),
    ({"tails": [0, 1, 2], "heads": [3, 2, 1]}, "cycle"),  # although it is on no path
    ({"tails": [0, 1, 1], "heads": [1, 1, 2]}, "cycle, through the vertices 1 → 1"),
    ({"tails": [0, 2, 2]}, "cycle"),
    (
        {"heads": [1, 2, 9], "tails": [0, 1, 3]},
        "no path from the source, vertex 0, to the sink, vertex 9",
    ),
    ({"tails": [1, 1, 2], "heads": [2, 2, 3]}, "no path"),
    (dict.fromkeys(SOUND, ()), "no path"),
    ({"costs": [1, np.nan, 1]}, "cost of the graph, that of edge 1, is NaN"),
    ({"costs": [1, 1, np.inf]}, "edge 2, is infinite"),
    ({"rows": csr_array([[1, 1], [0, 0], [np.nan, 0]])}, "coefficient .* edge 2, is NaN"),
    ({"rows": [0, -2, 1]}, "edge 1 of the graph has the row -2, which is out of range"),
    ({"rows": [0, 2, 1]}, "row 2, which is out of range"),
    ({"rows": [{0: 1}] * 3}, "rows must be a sequence of numbers"),
    ({"tails": [0, -1, 2]}, "tail -1, which is out of range"),
    ({"heads": [1, 2.5, 3]}, "head 2.5"),
    ({"costs": [1, 1]}, "3 tails, 3 heads, 2 costs"),
    ({"rows": csr_array(np.ones((2, 3)))}, "rows for 2 edges"),
]


@pytest.mark.parametrize(("change", "words"), REFUSED)
def test_a_wrong_graph_is_refused_by_name(change, words):
    with pytest.raises(InputError, match=words):
        Graph(**SOUND | change).cheapest([1, 1])
