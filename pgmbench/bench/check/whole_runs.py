"""Whole runs in the paper's setting, with a budget for each timed part.

A ratio of two methods is blind to what they share, such as pricing, and to a slower baseline. So
these times are counted in a unit that none of our code can change, and that follows the machine.
"""

import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from pgmbench.bench.check.costs import Costs, solved
from pgmbench.bench.check.finding import Announce, Finding
from pgmbench.bench.config import Check
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.solve import warm_up

_ROWS, _COLUMNS, _STOPS = 200, 1000, 6


class _Unit(NamedTuple):
    """The seconds of a thousand pivots of SciPy's simplex method, on one fixed set-cover LP."""

    wall: float
    cpu: float

    @classmethod
    def now(cls) -> "_Unit":
        random = np.random.RandomState(0)  # whose stream no version of numpy changes
        covers = np.zeros((_ROWS, _COLUMNS))
        covers[random.randint(_ROWS, size=(_STOPS, _COLUMNS)), np.arange(_COLUMNS)] = 1
        costs = 1 + random.rand(_COLUMNS)
        wall, cpu = time.perf_counter(), time.process_time()
        pivots = sum(linprog(costs, -covers, -np.ones(_ROWS)).nit for _ in range(3)) / 1000
        return cls((time.perf_counter() - wall) / pivots, (time.process_time() - cpu) / pivots)


def whole_runs(check: Check, announce: Announce) -> Iterator[Finding]:
    for index, run in enumerate(check.runs):
        settings, trials = Settings(method=run.method), []
        instances = [each for batch in run.generate for each in batch.instances()]
        warm_up(settings)
        units = [_Unit.now()]
        for repeat in range(check.repeats):
            announce(f"Whole runs of {run.method}: repeat {repeat + 1} of {check.repeats}")
            costs = [solved(instance, settings)[0] for instance in instances]
            units.append(_Unit.now())
            trials.append((costs, _Unit(*map(max, *units[-2:]))))  # a busy spell may touch only one
        for name, budget in run.budget.items():
            values = [_in_units(name, *trial) for trial in trials]
            # Wall time also sees a wait. Slower code slows every repeat, and noise does not.
            value = min(values) if name == "wall_time" else statistics.median(values)
            table = "runs", index, "budget"
            yield Finding(None, run.method, name, value, budget, table, run.margin or check.margin)


def _in_units(name: str, costs: list[Costs], unit: _Unit) -> float:
    total: float = sum(getattr(each, name) for each in costs)
    return total / (unit.wall if name == "wall_time" else unit.cpu if "time" in name else 1)
