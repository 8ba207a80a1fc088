"""Progress on standard error: a live display on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from rich import progress as bars

from pgmbench.bench.execution.runner import Outcome, Progress
from pgmbench.bench.grid import Task
from pgmbench.cli.live import spinners
from pgmbench.cli.shared import LINE_EVERY_S, describe
from pgmbench.plumbing.errors import printable
from pgmbench.report.analysis.grouping import label, pricing_phrases
from pgmbench.solver.model.records import Iteration


@contextmanager
def display(tasks: Sequence[Task]) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Lines(tasks)
        return
    with spinners() as live:
        yield _Live(tasks, live)


@contextmanager
def drawing() -> Iterator[Callable[[str], None]]:
    """Yields a function to call with each figure's name. Only a terminal is shown anything."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    with spinners() as live:
        bar, numbers = live.add_task("Starting", total=None), count(1)
        yield lambda name: live.update(bar, description=f"Drawing figure {next(numbers)}: {name}")


def method_labels(tasks: Sequence[Task]) -> dict[Path, str]:
    """By folder, each task's method, with its pricing as far as the tasks differ in that."""

    def phrases(task: Task) -> tuple[str, ...]:
        settings = task.job.settings
        return tuple(pricing_phrases(settings.pricing, settings.columns, settings.families))

    kinds, labels = list({phrases(task) for task in tasks}), {}
    for task in tasks:
        job = task.job
        replay = f" (replay of {job.recording.method})" if job.recording else ""
        labels[task.folder] = label(job.settings.method, phrases(task), kinds) + replay
    return labels


class _Lines:
    def __init__(self, tasks: Sequence[Task]):
        self._total, self._done = len(tasks), 0
        self._methods = method_labels(tasks)
        self._said_at: dict[Path, float] = {}

    def waiting(self, task: Task) -> None:
        self._print(f"{self._title(task)}: waiting for another command that is doing this run")

    def began(self, task: Task) -> None:
        self._said_at[task.folder] = time.monotonic()
        self._print(f"{self._title(task)}: started")

    def advanced(self, task: Task, row: Iteration) -> None:
        if time.monotonic() >= self._said_at[task.folder] + LINE_EVERY_S:
            self._said_at[task.folder] = time.monotonic()
            self._print(f"{self._title(task)}: {describe(row)}")

    def ended(self, outcome: Outcome) -> None:
        self._done += 1
        record, news = outcome.record, outcome.error
        if outcome.skipped:
            news = "skipped, already finished"
        elif record and not news:
            news = f"{record.status} after {record.seconds:.2f} s. {record.message}".strip()
        self._print(f"[{self._done}/{self._total}] {self._title(outcome.task)}: {printable(news)}")

    def _title(self, task: Task) -> str:
        return printable(f"{task.job.instance.name} {self._methods[task.folder]}")

    def _print(self, line: str) -> None:
        sys.stderr.write(line + "\n")
        sys.stderr.flush()


class _Live(_Lines):
    def __init__(self, tasks: Sequence[Task], live: bars.Progress):
        super().__init__(tasks)
        self._live = live
        self._bars: dict[Path, bars.TaskID] = {}

    def began(self, task: Task) -> None:
        self._bars[task.folder] = self._live.add_task(self._title(task), total=None)

    def advanced(self, task: Task, row: Iteration) -> None:
        text = f"{self._title(task)}: {describe(row)}"
        self._live.update(self._bars[task.folder], description=text)

    def ended(self, outcome: Outcome) -> None:
        if outcome.task.folder in self._bars:
            self._live.remove_task(self._bars.pop(outcome.task.folder))
        super().ended(outcome)

    def _print(self, line: str) -> None:
        self._live.console.out(line, highlight=False)
