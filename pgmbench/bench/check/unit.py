"""A unit of time that follows the machine, and that none of our code can change."""

import time
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

_ROWS, _COLUMNS, _STOPS = 200, 1000, 6


class Unit(NamedTuple):
    """The seconds of a thousand pivots of SciPy's simplex method, on one fixed set-cover LP."""

    wall: float
    cpu: float

    @classmethod
    def now(cls) -> "Unit":
        random = np.random.RandomState(0)  # whose stream no version of numpy changes
        covers = np.zeros((_ROWS, _COLUMNS))
        covers[random.randint(_ROWS, size=(_STOPS, _COLUMNS)), np.arange(_COLUMNS)] = 1
        costs = 1 + random.rand(_COLUMNS)
        wall, cpu = time.perf_counter(), time.process_time()
        pivots = sum(linprog(costs, -covers, -np.ones(_ROWS)).nit for _ in range(3)) / 1000
        return cls((time.perf_counter() - wall) / pivots, (time.process_time() - cpu) / pivots)

    def slower(self, other: "Unit") -> "Unit":
        """Of two that were taken before and after a run, since a busy spell may touch only one."""
        return Unit(*map(max, self, other))
