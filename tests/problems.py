"""Small random problems of a user's own, whose columns can all be listed and handed to SciPy."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from pgmbench import Column, Graph


def random_edges(random, rows, scale=1.0):
    """In any order, with parallel edges, dead ends, and vertices whose numbers say nothing."""
    size = random.integers(2, 7)
    names = np.r_[0, 1 + random.permutation(size - 2), size - 1] * random.choice([1, 10**6])
    ends = np.sort([random.choice(size, 2, replace=False) for _ in range(2 * size)], axis=1)
    middle = random.integers(size - 1)
    ends = random.permutation([*ends, *[(0, middle)] * bool(middle), (middle, size - 1)])
    costs = random.integers(random.choice([-9, -2, 0]), 10, len(ends)) * scale
    h = random.choice([-2, -1, 0.5, 1, 1, 3], (len(ends), rows))
    return *names[ends].T, costs, h * (random.random(h.shape) < 0.3)


def all_paths(tails, heads, vertex=0):
    if vertex == heads.max():
        yield []
    for edge in np.flatnonzero(tails == vertex):
        yield from ([edge, *rest] for rest in all_paths(tails, heads, heads[edge]))


class Listed:
    """`price` knows nothing of graphs, and returns only the first negative column in its list."""

    exact = True

    def __init__(self, seed, scale=1.0):
        random = np.random.default_rng(seed)
        rows = random.integers(1, 7)
        self.edges = [random_edges(random, rows, scale) for _ in range(random.integers(1, 6))]
        if (
            counted := random.random() < 0.8
        ):  # without a row that counts the columns, many are unbounded
            for tails, _, _, h in self.edges:
                h[:, 0] = tails == 0
        self.graphs = [Graph(*edges[:3], csr_array(edges[3])) for edges in self.edges]
        columns = [
            (costs[path].sum(), h[path].sum(axis=0), number)
            for number, (tails, heads, costs, h) in enumerate(self.edges)
            for path in all_paths(tails, heads)
        ]
        self.costs, self.matrix, self.homes = map(np.array, zip(*columns, strict=True))
        self.scale = scale
        # Most are feasible, since their limits lie around a solution.
        weights = random.integers(4, size=len(columns)) * (random.random(len(columns)) < 0.4)
        middle = weights @ self.matrix + random.integers(-9, 9, rows) * (random.random() < 0.3)
        self.lower = middle - random.choice([0, 0, 2, np.inf], rows)
        self.upper = middle + random.choice([0, 0, 1, np.inf], rows)
        self.upper[0] = middle[0] if counted else self.upper[0]

    def price(self, duals):
        reduced = self.costs - self.matrix @ duals
        noise = 1e-12 * (self.scale + np.abs(duals).max())
        for j in np.flatnonzero(reduced < -noise)[:1]:
            yield Column(self.costs[j], dict(enumerate(self.matrix[j])), self.homes[j])

    def family(self, column):
        return self.graphs[column.data]

    def answer(self):
        """The LP's value, or else "infeasible" or "unbounded"."""
        matrix, limits = np.r_[self.matrix.T, -self.matrix.T], np.r_[self.upper, -self.lower]
        rows = {"A_ub": matrix[limits < np.inf], "b_ub": limits[limits < np.inf]}
        if linprog(0 * self.costs, **rows).status:
            return "infeasible"
        lp = linprog(self.costs / self.scale, **rows)
        return "unbounded" if lp.status else lp.fun * self.scale


class Searched(Listed):
    """The same problem, priced by its graphs."""

    def price(self, duals):
        return [column for graph in self.graphs for column in graph.cheap_columns(duals)]

    def family(self, column):
        return column.data.graph


class FromFile(Listed):
    """The file holds the seed."""

    def __init__(self, path, scale=1.0):
        super().__init__(int(path.read_text()), scale)

    def price(self, duals):
        """Its `data` can be neither stored nor sent."""
        return [Column(c.cost, c.rows, lambda c=c: c.data) for c in super().price(duals)]

    def family(self, column):
        return self.graphs[column.data()]
