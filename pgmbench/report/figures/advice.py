"""Why the paper's Figure 2 cannot be drawn, and a short run that would give it."""

import shlex
from contextlib import suppress

from pgmbench.bench.store import files
from pgmbench.bench.store.reader import DamagedRunError, Run
from pgmbench.report.analysis.results import Results
from pgmbench.report.figures.style import Missing


def missing_pairs(results: Results) -> Missing:
    needs = "two methods on one instance, with the same pricing, processor and --jobs"
    if _smallest(results).record.problem:
        return Missing("Figure 2 (left)", needs)
    if _has_fleet(results):
        options = "--method cg --method pgm-paths --time-limit 60"
        return Missing("Figure 2 (left)", needs, _run_command(results, options))
    return Missing("Figure 2 (left)", needs, _run_command(results))


def missing_replays(results: Results) -> Missing:
    if _has_fleet(results):
        return Missing("Figure 2 (right)", "runs of bl, which cannot solve fleets")
    command, own = _run_command(results), _smallest(results).record.problem
    if own or any(run.record.method == "bl" and run.rows for run in results.runs):
        command = f"pgmbench replay {shlex.quote(str(results.folder))} --method pgm-paper"
    return Missing("Figure 2 (right)", "a replay", command)


def _smallest(results: Results) -> Run:
    return min(results.all_runs, key=lambda run: run.record.customers)


def _has_fleet(results: Results) -> bool:
    with suppress(DamagedRunError):
        return not (run := _smallest(results)).record.problem and not run.instance().plain
    return False


def _run_command(results: Results, options: str = "--config quick") -> str:
    """On the folder's own smallest instance. That config gives both sides of the figure."""
    instance, out = _smallest(results).folder / files.INSTANCE, results.folder
    return f"pgmbench run {shlex.quote(str(instance))} {options} --out {shlex.quote(str(out))}"
