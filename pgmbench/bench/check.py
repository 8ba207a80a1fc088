"""The timing-ratio regression check: how much cheaper than `bl` each method is on the same RMPs."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import tomlkit

from pgmbench.atomic import write_atomically
from pgmbench.bench.config import Check, Config, Ratios
from pgmbench.bench.grid import instances
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.text import open_text
from pgmbench.solver.records import SOLVED, Family, Iteration, Recording
from pgmbench.solver.settings import Settings, carry
from pgmbench.solver.solve import prepare, warm_up


class CheckError(RuntimeError):
    """A method did not solve the recorded RMPs to the recorded values."""


@dataclass(frozen=True)
class Finding:
    method: str
    measure: str
    ratio: float
    floor: float

    @property
    def passed(self) -> bool:
        return self.ratio >= self.floor


def measure(config: Config, check: Check, announce: Callable[[str], None]) -> list[Finding]:
    """The methods take turns within each repeat, so that a busy spell slows them all alike."""
    methods = ["bl", *check.floors]
    for method in methods:
        warm_up(Settings(method=method))
    ratios: dict[str, list[list[float]]] = {method: [] for method in check.floors}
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
                pairs = zip(costs["bl"], costs[method], strict=True)
                ratios[method].append([baseline / own for baseline, own in pairs])
    return [
        Finding(method, name, statistics.median(r[i] for r in ratios[method]), getattr(floor, name))
        for method, floor in check.floors.items()
        for i, name in enumerate(Ratios.__struct_fields__)
    ]


def _solve(
    instance: Instance, settings: Settings, recording: Recording | None
) -> tuple[tuple[float, ...], Recording]:
    """The solve's costs, in the order of `Ratios`, and its RMPs."""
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
    return (seconds, max(pivots, 1), max(columns, 1)), made


def update_floors(path: Path, findings: list[Finding], margin: float) -> None:
    """Set each floor to the measured ratio less the margin, keeping the file's comments."""
    with open_text(path) as text:
        document = tomlkit.parse(text.read())
    floors = document["check"]["floors"]
    for finding in findings:
        floor = float(f"{finding.ratio * (1 - margin):.3g}")
        floors[finding.method][finding.measure] = floor
    write_atomically(path, tomlkit.dumps(document).encode())
