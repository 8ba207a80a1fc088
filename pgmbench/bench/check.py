"""The regression check: the methods' leads over `bl` and `cg`, and the work of whole proofs."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import tomlkit

from pgmbench.atomic import write_atomically
from pgmbench.bench.config import (
    Check,
    Config,
    Proofs,
    Race,
    RaceRatios,
    Ratios,
    Work,
    shipped_config,
)
from pgmbench.bench.grid import instances
from pgmbench.cvrp.formats.text import open_text
from pgmbench.cvrp.instance import Instance
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.records import SOLVED, Family, Iteration, Recording
from pgmbench.solver.model.settings import Settings, carry
from pgmbench.solver.solve import prepare, prepare_search, warm_up
from pgmbench.solver.tree.tuning import Tuning

BUDGET = "budget"


class CheckError(RuntimeError):
    """A method did not solve the recorded RMPs to the recorded values."""


@dataclass(frozen=True)
class Finding:
    baseline: str
    method: str
    measure: str
    ratio: float
    floor: float
    work: float = 0.0  # where the baseline is a budget of work, what was measured

    @property
    def passed(self) -> bool:
        return self.ratio >= self.floor


@dataclass(frozen=True)
class _Costs:
    cpu_time: float
    pivots: int
    columns: int
    iterations: int
    lp_solves: int


def measure(config: Config, check: Check, announce: Callable[[str], None]) -> list[Finding]:
    """The methods take turns within each repeat, so that a busy spell slows them all alike."""
    methods = ["bl", *check.floors]
    for method in methods:
        warm_up(Settings(method=method))
    pairs: dict[str, list[tuple[_Costs, _Costs]]] = {method: [] for method in check.floors}
    for instance, _ in instances(config):
        announce(f"{instance.name}: recording {check.rmps} RMPs with bl")
        settings = carry(config, Settings, method="bl", max_iterations=check.rmps)
        _, recording = _solve(instance, settings, None)
        for repeat in range(check.repeats):
            announce(f"{instance.name}: repeat {repeat + 1} of {check.repeats}")
            costs = {
                method: _solve(instance, carry(settings, Settings, method=method), recording)[0]
                for method in methods
            }
            for method in check.floors:
                pairs[method].append((costs["bl"], costs[method]))
    return [
        Finding(
            "bl",
            method,
            name,
            statistics.median(_ratios(pairs[method], name)),
            getattr(floor, name),
        )
        for method, floor in check.floors.items()
        for name in Ratios.__struct_fields__
    ]


def race(long_routes: Race, announce: Callable[[str], None]) -> list[Finding]:
    """Geometric means over the instances, with the settings of the config `standard`."""
    rivals = [carry(shipped_config("standard"), Settings, method=m) for m in ("cg", "pgm-lazy")]
    for settings in rivals:
        warm_up(settings)
    pairs = []
    for instance in (each for batch in long_routes.generate for each in batch.instances()):
        announce(f"{instance.name}: racing pgm-lazy against cg")
        (plain, first), (lazy, second) = (_solve(instance, each, None) for each in rivals)
        values = first.rows[-1].objective, second.rows[-1].objective
        if not math.isclose(*values, rel_tol=1e-6):
            raise CheckError(f"the optima of cg and pgm-lazy disagree on {instance.name}: {values}")
        pairs.append((plain, lazy))
    return [
        Finding(
            "cg",
            "pgm-lazy",
            name,
            statistics.geometric_mean(_ratios(pairs, name)),
            getattr(long_routes.floors, name),
        )
        for name in RaceRatios.__struct_fields__
    ]


def prove(proofs: Proofs, announce: Callable[[str], None]) -> list[Finding]:
    """The work of proving known optima, as geometric means. It is the same under any load."""
    settings, works = carry(shipped_config("standard"), Settings, method="pgm-lazy"), []
    for instance in (each for batch in proofs.generate for each in batch.instances()):
        announce(f"{instance.name}: proving the optimum")
        best = prepare_search(instance, settings, None, 0.0).run()
        tuning, types = Tuning(heuristic_share=0.0), best.vehicle_types
        search = prepare_search(instance, settings, best.routes, 0.0, tuning, vehicle_types=types)
        search.meter.clock = partial(_work_as_seconds, meter := search.meter)
        again = search.run()
        if (best.status, again.status, again.cost) != ("optimal", "optimal", best.cost):
            raise CheckError(f"two searches do not prove the same optimum on {instance.name}")
        works.append(Work(meter.total_labels + 1, meter.total_pivots + 1, meter.total_lps + 1))
    means = {
        name: statistics.geometric_mean(getattr(work, name) for work in works)
        for name in Work.__struct_fields__
    }
    return [
        Finding(BUDGET, "optimize", name, getattr(proofs.budget, name) / mean, 1.0, mean)
        for name, mean in means.items()
    ]


def _work_as_seconds(meter: Meter) -> float:
    """The search decides by its clock, so here that counts work, at about its usual speed."""
    return 3e-6 * meter.total_labels + 3e-5 * meter.total_pivots + 3e-3 * meter.total_lps


def _ratios(pairs: Sequence[tuple[_Costs, _Costs]], name: str) -> list[float]:
    return [getattr(baseline, name) / getattr(own, name) for baseline, own in pairs]


def _solve(
    instance: Instance, settings: Settings, recording: Recording | None
) -> tuple[_Costs, Recording]:
    rows: list[Iteration] = []
    families: list[list[Family]] = []

    def observe(row: Iteration, new: Sequence[Family]) -> None:
        rows.append(row)
        families.append(list(new))

    solve = prepare(instance, settings, recording)
    started = time.process_time()
    try:
        result = solve.run(observe)
    except Exception as error:
        raise CheckError(f"{settings.method} failed on {instance.name}: {error}") from error
    seconds = max(time.process_time() - started, 1e-6)
    if result.status not in (*SOLVED, "iteration_limit"):
        raise CheckError(f"{settings.method} ended as {result.status} on {instance.name}")
    pivots, columns = sum(r.lp_iterations for r in rows), sum(r.lp_columns for r in rows)
    made = Recording("check", settings.method, result.status, rows, families)
    solves = sum(row.lp_solves for row in rows)
    return _Costs(seconds, max(pivots, 1), max(columns, 1), len(rows), solves), made


def update_floors(path: Path, findings: list[Finding], margin: float) -> None:
    """Set each floor and budget to the measurement and a margin, keeping the file's comments."""
    with open_text(path) as text:
        document = tomlkit.parse(text.read())
    check = document["check"]
    for finding in findings:
        if finding.baseline == BUDGET:
            check["proofs"]["budget"][finding.measure] = round(finding.work / (1 - margin))
            continue
        paired = finding.baseline == "bl"
        floors = check["floors"][finding.method] if paired else check["long_routes"]["floors"]
        floors[finding.measure] = float(f"{finding.ratio * (1 - margin):.3g}")
    write_atomically(path, tomlkit.dumps(document).encode())
