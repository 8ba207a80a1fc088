"""Whole runs in the paper's setting, with a budget for each timed part.

A ratio of two methods is blind to what they share, such as pricing, and to a slower baseline. So
these times are compared with a fixed `Unit`.
"""

import statistics
from collections.abc import Iterator

from pgmbench.bench.check.costs import Costs, solved
from pgmbench.bench.check.finding import Announce, Finding
from pgmbench.bench.check.unit import Unit
from pgmbench.bench.config import Check
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.solve import warm_up


def whole_runs(check: Check, announce: Announce) -> Iterator[Finding]:
    for index, run in enumerate(check.runs):
        settings, trials = Settings(method=run.method), []
        instances = [each for batch in run.generate for each in batch.instances()]
        warm_up(settings)
        units = [Unit.now()]
        for repeat in range(check.repeats):
            announce(f"Whole runs of {run.method}: repeat {repeat + 1} of {check.repeats}")
            costs = [solved(instance, settings)[0] for instance in instances]
            units.append(Unit.now())
            trials.append((costs, units[-1].slower(units[-2])))
        for name, budget in run.budget.items():
            values = [_in_units(name, *trial) for trial in trials]
            # Wall time also sees a wait. Slower code slows every repeat, and noise does not.
            value = min(values) if name == "wall_time" else statistics.median(values)
            table = "runs", index, "budget"
            yield Finding(None, run.method, name, value, budget, table, run.margin or check.margin)


def _in_units(name: str, costs: list[Costs], unit: Unit) -> float:
    total: float = sum(getattr(each, name) for each in costs)
    return total / (unit.wall if name == "wall_time" else unit.cpu if "time" in name else 1)
