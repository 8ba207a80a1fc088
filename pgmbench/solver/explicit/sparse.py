"""Costs with their coefficients, in bulk: a graph's c and h, or the columns of an LP."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Ints, Ints2, kernel
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.model.records import Column


class Sparse(NamedTuple):
    """Item j has `values[starts[j]:starts[j + 1]]` in `rows[starts[j]:starts[j + 1]]`."""

    costs: Floats
    starts: Ints
    rows: Ints
    values: Floats

    @classmethod
    def of(cls, columns: list[Column]) -> "Sparse":
        return cls(
            np.array([each.cost for each in columns], float),
            starts_of(np.array([len(each.rows) for each in columns], np.int64)),
            np.fromiter(chain.from_iterable(each.rows for each in columns), np.int64),
            np.fromiter(chain.from_iterable(each.rows.values() for each in columns), float),
        )

    @classmethod
    def joined(cls, *parts: "Sparse") -> "Sparse":
        costs, _, rows, values = map(np.concatenate, zip(*parts, strict=True))
        return cls(costs, starts_of(np.concatenate([each.sizes for each in parts])), rows, values)

    @property
    def sizes(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    def take(self, which: Ints) -> "Sparse":
        firsts = self.starts[which]
        starts = starts_of(sizes := self.starts[which + 1] - firsts)
        entries = np.repeat(firsts - starts[:-1], sizes) + np.arange(starts[-1])
        return Sparse(self.costs[which], starts, self.rows[entries], self.values[entries])

    def column(self, item: int, data: object = None) -> Column:
        entries = slice(self.starts[item], self.starts[item + 1])
        rows = dict(zip(self.rows[entries].tolist(), self.values[entries].tolist(), strict=True))
        return Column(float(self.costs[item]), rows, data)

    def for_lp(self) -> Columns:
        return Columns(self.costs, self.starts[:-1], self.rows, self.values)


def starts_of(sizes: Ints) -> Ints:
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


@kernel
def reduced_costs(items: Sparse, duals: Floats) -> Floats:
    costs, starts, rows, values = items
    reduced = np.empty(len(costs))
    for item in range(len(costs)):
        cost = costs[item]
        for entry in range(np.uint64(starts[item]), np.uint64(starts[item + 1])):
            cost -= values[entry] * duals[np.uint64(rows[entry])]
        reduced[item] = cost
    return reduced


@kernel
def summed(edges: Sparse, starts: Ints, steps: Ints, row_count: int) -> Sparse:
    """The column of each path. Path p has the edges `steps[starts[p]:starts[p + 1]]`."""
    most = 0
    for edge in steps:
        most += edges.starts[edge + 1] - edges.starts[edge]
    costs, firsts = np.zeros(len(starts) - 1), np.zeros(len(starts), np.int64)
    rows, values, totals = np.empty(most, np.int64), np.empty(most), np.zeros(row_count)
    count = 0
    for path in range(len(costs)):
        for edge in steps[starts[path] : starts[path + 1]]:
            costs[path] += edges.costs[edge]
            for entry in range(edges.starts[edge], edges.starts[edge + 1]):
                totals[edges.rows[entry]] += edges.values[entry]
        for edge in steps[starts[path] : starts[path + 1]]:
            for row in edges.rows[edges.starts[edge] : edges.starts[edge + 1]]:
                if totals[row] != 0:
                    rows[count], values[count], totals[row] = row, totals[row], 0.0
                    count += 1
        firsts[path + 1] = count
    return Sparse(costs, firsts, rows[:count], values[:count])


@kernel
def with_flow_rows(edges: Sparse, flow_rows: Ints2) -> Sparse:
    """Each edge also gets -1 in the row of its tail, and 1 in that of its head, unless it is -1."""
    most = len(edges.rows) + flow_rows.size
    starts, rows, values = np.zeros_like(edges.starts), np.empty(most, np.int64), np.empty(most)
    count = 0
    for edge in range(len(flow_rows)):
        for entry in range(edges.starts[edge], edges.starts[edge + 1]):
            rows[count], values[count], count = edges.rows[entry], edges.values[entry], count + 1
        for row, value in ((flow_rows[edge, 0], -1.0), (flow_rows[edge, 1], 1.0)):
            if row >= 0:
                rows[count], values[count], count = row, value, count + 1
        starts[edge + 1] = count
    return Sparse(edges.costs, starts, rows[:count], values[:count])
