"""Cover timed tasks by the duties of a given number of crews (Beasley and Cao, 1996).

    pgmbench run FILE --problem "examples.crew_scheduling:Crews[crews=27]" --columns 1000

A file has the number of tasks and the longest duty; each task's start and finish; and then
`from to cost` for each transition, as in OR-Library. A column is a duty: a chain of tasks.
"""

from pathlib import Path

import numpy as np

from pgmbench import Graph


class Crews:
    exact = True

    def __init__(self, path, crews):
        tasks, self.longest, *numbers = map(int, Path(path).read_text("utf-8-sig").split())
        self.starts, self.ends = np.reshape(numbers[: 2 * tasks], (tasks, 2)).T
        self.links = np.reshape(numbers[2 * tasks :], (-1, 3)) - [1, 1, 0]
        edges = np.concatenate([self.duties(first) for first in range(tasks)])
        self.graph, self.families = Graph(*edges.T), {}  # pricing searches all duties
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

    def price(self, duals):
        return self.graph.cheap_columns(duals)

    def family(self, column):
        """The duties that begin with the same task. It must be the same object each time."""
        first = min(column.rows.keys() - {len(self.starts)}, key=self.starts.__getitem__)
        if first not in self.families:
            self.families[first] = Graph(*self.duties(first).T)
        return self.families[first]
