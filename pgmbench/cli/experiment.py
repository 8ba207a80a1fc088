"""What `run` and `replay` share: where the tasks run, the closing table and the exit code."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NoReturn, Self

import click

from pgmbench.bench.execution import cluster
from pgmbench.bench.execution.job import Executor
from pgmbench.bench.execution.runner import Outcome, Runner
from pgmbench.bench.execution.supervisor import supervise
from pgmbench.bench.grid import Task
from pgmbench.cli.progress import display, method_labels
from pgmbench.cli.shared import BAD_INPUT, FAILED, INTERRUPTED, say, timing_warning
from pgmbench.plumbing.cores import usable_cores
from pgmbench.plumbing.interrupts import interrupts_deferred
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.targets import SOLVED
from pgmbench.report.output.terminal import print_table
from pgmbench.report.tables.table import Table


class Experiment:
    def __init__(self, jobs: int = 1, scheduler: str | None = None, force: bool = False):
        self._jobs, self._scheduler, self._force = jobs, scheduler, force
        self._cluster: Executor | None = None
        self._stack = ExitStack()
        self._outcomes: list[Outcome] = []
        self._interrupted = False

    def __enter__(self) -> Self:
        if self._scheduler:
            self._cluster = self._stack.enter_context(cluster.connect(self._scheduler)).execute
        elif self._jobs > (cores := usable_cores()):
            cores_text = f"{cores} core{'s' * (cores > 1)}"
            say(f"Warning: {self._jobs} jobs on {cores_text} will slow each other's timings.")
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self, tasks: Sequence[Task]) -> list[Outcome]:
        if self._interrupted or not tasks:
            return []
        if self._cluster:
            execute, at_once = self._cluster, cluster.MOST_IN_FLIGHT
        else:
            with interrupts_deferred():
                from pgmbench.solver.solve import load_kernels
            load_kernels({(task.job.settings, task.job.instance.timed) for task in tasks})
            at_once = min(self._jobs, len(tasks))
            execute = partial(supervise, jobs=at_once)
        with display(tasks) as progress:
            runner = Runner(execute, at_once, progress, self._force)
            outcomes = runner.run(tasks)
        self._outcomes += outcomes
        self._interrupted = runner.interrupted
        return outcomes

    def conclude(self, out: Path) -> NoReturn:
        print_table(_closing_table(self._outcomes))
        click.echo(f"Results are in {out}")
        for record in (outcome.record for outcome in self._outcomes):
            if record and record.finished and record.unsound_timing:
                say(timing_warning(record))
        statuses = {o.record.status if o.record else "error" for o in self._outcomes}
        if self._interrupted:
            say("Interrupted. The same command again goes on from here.")
            sys.exit(INTERRUPTED)
        if any(outcome.refused for outcome in self._outcomes):
            sys.exit(BAD_INPUT)
        sys.exit(FAILED if statuses & {"error", "interrupted"} else 0)


def _closing_table(outcomes: Sequence[Outcome]) -> Table:
    heads = ["Instance", "Method", "Seed", "Status", "Objective", "Bound", "Iterations", "Seconds"]
    methods, short = method_labels([o.task for o in outcomes]), _stopped_short(outcomes)
    rows = []
    for outcome in outcomes:
        job, record = outcome.task.job, outcome.record
        row = [job.instance.name, methods[outcome.task.folder], str(job.settings.seed)]
        if record is None:
            rows.append([*row, "not stored", "", "", "", ""])
            continue
        values = ["–" if v is None else f"{v:.3f}" for v in (record.objective, record.lower_bound)]
        status = record.status + " †" * (outcome.task.folder in short)
        rows.append([*row, status, *values, str(record.iterations), f"{record.seconds:.2f}"])
    note = f"†: it stopped short, over {SOLVED.percent} above another run on the same instance."
    return Table("", heads, rows, text_columns=4, note=note * bool(short))


def _stopped_short(outcomes: Sequence[Outcome]) -> set[Path]:
    """The folders of the runs that converged well above the lowest value of these runs."""
    ends = [
        (outcome.task.folder, record, record.objective)
        for outcome in outcomes
        if (record := outcome.record) and record.finished and record.objective is not None
    ]
    short: set[Path] = set()
    for own in group(ends, lambda end: end[1].instance_hash).values():
        goal = SOLVED.goal(min(value for _, _, value in own))
        short.update(folder for folder, record, value in own if record.solved and value > goal)
    return short
