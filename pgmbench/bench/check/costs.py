"""What one solve costs, in time and in counted work."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from pgmbench.bench.check.finding import CheckError
from pgmbench.cvrp.instance import Instance
from pgmbench.solver.model.records import SOLVED, Family, Iteration, Recording
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.solve import prepare


@dataclass(frozen=True)
class Costs:
    """All times but the first are CPU times, which a busy machine hardly changes."""

    wall_time: float
    cpu_time: float
    lp_time: float
    mu_time: float
    pricing_time: float
    other_time: float  # mostly that of building LPs
    pivots: int
    columns: int
    iterations: int
    lp_solves: int


def solved(
    instance: Instance, settings: Settings, recording: Recording | None = None
) -> tuple[Costs, Recording]:
    rows: list[Iteration] = []
    families: list[list[Family]] = []

    def observe(row: Iteration, new: Sequence[Family]) -> None:
        rows.append(row)
        families.append(list(new))

    solve = prepare(instance, settings, recording)
    solve.meter.timer = time.process_time
    solve.meter.begin_iteration()
    try:
        result = solve.run(observe)
    except Exception as error:
        raise CheckError(f"{settings.method} failed on {instance.name}: {error}") from error
    cpu_s = max(solve.meter.cpu_seconds, 1e-6)
    if result.status not in (*SOLVED, "iteration_limit"):
        ending = f"{settings.method} ended as {result.status} on {instance.name}."
        raise CheckError(f"{ending} {result.message}".strip())
    lp_s, mu_s, pricing_s, pivots, columns, lp_solves = (
        sum(getattr(row, name) for row in rows)
        for name in ("lp_s", "mu_s", "pricing_s", "lp_iterations", "lp_columns", "lp_solves")
    )
    times = result.seconds, cpu_s, lp_s, mu_s, pricing_s, cpu_s - lp_s - mu_s - pricing_s
    costs = Costs(*times, max(pivots, 1), max(columns, 1), len(rows), lp_solves)
    return costs, Recording("check", settings.method, result.status, rows, families)
