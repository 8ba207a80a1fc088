"""Jobs on identical machines, at the least weighted tardiness.

    pgmbench run FILE --problem examples.machine_scheduling:Machines --columns 1000

A file has the numbers of jobs and of machines, and then each job's length, weight and due date.
A column is one machine's sequence of jobs. It may repeat a job, which only weakens the bound.
"""

from pathlib import Path

import numpy as np

from pgmbench import Graph


class Machines:
    exact = True

    def __init__(self, path):
        jobs, machines, *numbers = map(int, Path(path).read_text("utf-8-sig").split())
        lengths, weights, due = np.reshape(numbers, (jobs, 3)).T
        # Each job is done once, and the last row counts the machines.
        self.lower = [1] * jobs + [-np.inf]
        self.upper = [1] * jobs + [machines]

        # A vertex is a time, and an edge does a job. Some optimal schedule ends by the horizon.
        horizon = (lengths.sum() - lengths.max()) // machines + lengths.max()
        start, job = np.nonzero(np.arange(horizon)[:, None] + lengths <= horizon)
        end, last = start + lengths[job], np.arange(1, horizon + 1)
        self.graph = Graph(
            tails=np.r_[start, last],
            heads=np.r_[end, np.full(horizon, horizon + 1)],
            costs=np.r_[weights[job] * np.maximum(end - due[job], 0), np.zeros(horizon)],
            rows=np.r_[job, np.full(horizon, jobs)],
        )

    def price(self, duals):
        return self.graph.cheap_columns(duals)

    def family(self, column):
        return self.graph  # it holds every column
