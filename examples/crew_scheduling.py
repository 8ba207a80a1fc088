"""Cover timed tasks by the duties of a given number of crews (Beasley and Cao, 1996).

    pgmbench run FILE --problem "crew_scheduling:Crews[crews=27]" --columns 1000

A file has the number of tasks and the longest duty; each task's start and finish; and then
`from to cost` for each transition, as in OR-Library. A column is a duty: a chain of tasks.
"""

import copy
import math
from pathlib import Path

import numpy as np

import pgmbench


class Crews:
    exact = True

    def __init__(self, path, crews=None):
        """By default there are as few crews as the LP allows."""
        tasks, self.longest, *numbers = map(int, Path(path).read_text("utf-8-sig").split())
        self.starts, self.ends = np.reshape(numbers[: 2 * tasks], (tasks, 2)).T
        self.links = np.reshape(numbers[2 * tasks :], (-1, 3)) - [1, 1, 0]
        edges = np.concatenate([self.duties(first) for first in range(tasks)])
        self.graph, self.families = pgmbench.Graph(*edges.T), {}  # pricing searches all duties
        crews = crews or self.fewest_crews(edges)
        self.lower = self.upper = [1] * tasks + [crews]  # the last row counts the duties

    def duties(self, first):
        """The edges of those that begin with this task, as rows of tail, head, cost and row."""
        tasks = len(self.starts)
        ends = self.starts[first] + self.longest
        fits = (self.starts >= self.starts[first]) & (self.ends <= ends)
        vertex, sink = 1 + first * tasks + np.arange(tasks), 1 + tasks**2
        before, after, costs = self.links[fits[self.links[:, :2]].all(axis=1)].T
        closing = [(last, sink, 0, tasks) for last in vertex[fits]]
        steps = np.c_[vertex[before], vertex[after], costs, after]
        return np.vstack([(0, vertex[first], 0, first), steps, *closing])

    def fewest_crews(self, edges):
        """The same problem with any number of duties, which cost 1 each."""
        tails, heads, _, rows = edges.T
        counting, ones = copy.copy(self), [1] * len(self.starts)
        counting.graph = pgmbench.Graph(tails, heads, tails == 0, rows)
        counting.lower, counting.upper = [*ones, 0], [*ones, math.inf]
        return math.ceil(pgmbench.solve(counting, "cg", columns=len(ones)).objective - 1e-6)

    def price(self, duals):
        return self.graph.cheap_columns(duals)

    def family(self, column):
        """The duties that begin with the same task. It must be the same object each time."""
        first = min(column.rows.keys() - {len(self.starts)}, key=self.starts.__getitem__)
        if first not in self.families:
            self.families[first] = pgmbench.Graph(*self.duties(first).T)
        return self.families[first]
