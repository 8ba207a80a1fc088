"""One file's turn in `optimize`: go on from what is stored, search, and store what is found."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from pgmbench.api import solving
from pgmbench.bench.execution.job import RoutesGoal
from pgmbench.bench.execution.pool import Pool
from pgmbench.bench.store.findings import Answer, Findings
from pgmbench.bench.store.lock import LockLostError
from pgmbench.bench.store.solutions import SolutionStore
from pgmbench.bench.store.witness import Witness
from pgmbench.cli.batch import Turn
from pgmbench.cli.live import LiveLines
from pgmbench.cli.shared import say
from pgmbench.cvrp.formats.folders import instance_stem
from pgmbench.cvrp.formats.given_solution import Start
from pgmbench.plumbing.errors import InputError, printable
from pgmbench.plumbing.interrupts import interrupts_deferred
from pgmbench.report.output.attempt import Attempt
from pgmbench.report.output.optimize_command import progress_line, verdict
from pgmbench.solver.model.records import Optimized, Progress
from pgmbench.solver.model.settings import Settings

_drawing = threading.Lock()  # matplotlib's settings are global


@dataclass
class Searching:
    settings: Settings
    gap: float
    threads: int
    out: Path | None
    figure: str | None  # its suffix, if one is wanted
    force: bool
    pool: Pool
    lines: LiveLines
    unsaved: set[Path] = field(default_factory=set)  # the files whose results could not be written
    start: Start | None = None  # the latest file's

    def attempt(self, turn: Turn) -> Attempt[Answer]:
        self.start = given = _start(turn)
        if not self.out:
            findings = Findings(turn.instance)
            findings.start_from(given)
            found = self._search(turn, findings, lambda _: None)
            return Attempt(turn.file, turn.instance.name, found.status, found)
        path = self.out / f"{instance_stem(turn.file)}.sol"
        notice = f"{turn.place}waiting for another search that writes {path}"
        with self.pool.locked(path, lambda: say(notice)) as lock:
            store = SolutionStore(self.out, turn.file, turn.instance, lock)
            findings = store.load(take_over=self.force)
            findings.start_from(given)
            return self._resume(turn, store, findings)

    def _resume(self, turn: Turn, store: SolutionStore, findings: Findings) -> Attempt[Answer]:
        found = findings.answer("interrupted", self.gap)
        skipped = found.status != "interrupted" and bool(findings.history) and not self.force
        witness = Witness(self.settings, self._goal(findings), findings, turn.worker)

        def save(progress: Progress) -> None:
            witness.see(progress)
            self._saving(turn, lambda: store.update(findings, witness.conditions))

        if not skipped:
            findings.begin_search()
            found = self._search(turn, findings, save)
        try:
            with interrupts_deferred():
                kept = findings.answer(found.status, self.gap)
                conditions = None if skipped else witness.conditions()
                saved = self._saving(turn, lambda: store.finish(kept, findings, conditions))
            if (suffix := self.figure) and saved and not store.has_current(suffix):
                figure = _figure(turn, kept, findings, suffix)
                self._saving(turn, lambda: store.write_figure(suffix, figure))
        except KeyboardInterrupt:  # the answer is there, so it is still printed
            self.pool.cancel()
        resumed = not skipped and findings.has_earlier_search
        return Attempt(turn.file, turn.instance.name, found.status, found, skipped, resumed)

    def _search(self, turn: Turn, findings: Findings, save: Callable[[Progress], object]) -> Answer:
        with self.lines.line(turn.place) as show:

            def on_progress(progress: Progress) -> None:
                with interrupts_deferred():
                    findings.take(progress)
                    save(progress)
                    show(progress.seconds, progress_line(findings.answer("interrupted")))

            try:
                found = self._solve(turn, self._goal(findings), on_progress)
            except (InputError, BrokenPipeError):
                raise
            except Exception as error:  # as with a worker, what the search has reported holds
                say(f"Error: {turn.file}: the search failed: {type(error).__name__}: {error}")
                found = findings.answer("error")
        findings.take(found)
        answer = findings.answer(found.status, self.gap)
        # The exit code tells of these, even if an earlier command had already proven the routes.
        stopped = found.status in ("interrupted", "error")
        return replace(answer, status=found.status) if stopped else answer

    def _goal(self, findings: Findings) -> RoutesGoal:
        return RoutesGoal.of(findings.best, self.gap, self.threads)

    def _solve(
        self, turn: Turn, goal: RoutesGoal, on_progress: Callable[[Progress], None]
    ) -> Optimized:
        settings = self.settings
        if turn.worker:
            return turn.worker.optimize(settings, goal, on_progress)
        return solving.optimize(
            turn.instance,
            goal.routes,
            vehicle_types=goal.vehicle_types,
            time_limit=settings.time_limit,
            work_limit=settings.work_limit,
            gap=goal.gap,
            method=settings.method,
            seed=settings.seed,
            threads=goal.threads,
            on_progress=on_progress,
        )

    def _saving(self, turn: Turn, write: Callable[[], None]) -> bool:
        """A full disk does not end the search: there may be room later, and it can still print."""
        try:
            write()
        except (OSError, LockLostError) as error:
            if turn.file not in self.unsaved:
                cause = error.strerror if isinstance(error, OSError) else error
                say(f"Error: cannot write the results of {turn.file} to {self.out} ({cause}).")
            self.unsaved.add(turn.file)
            return False
        self.unsaved.discard(turn.file)
        return True


def _start(turn: Turn) -> Start | None:
    if not turn.solution:
        return None
    start = Start.of(turn.instance, turn.solution)
    if start.given.violations:
        say(f"{turn.solution} is not feasible:")
        for violation in start.given.violations:
            say(f"- {violation}.")
        mended = "The search goes on from its repaired routes."
        say(mended if start.solution else "No small change mends it, so the search starts afresh.")
    return start


def _figure(turn: Turn, found: Optimized, findings: Findings, suffix: str) -> bytes:
    with _drawing:
        from pgmbench.report.figures.search import search_figure
        from pgmbench.report.figures.style import render

        title = f"{printable(turn.instance.name)}: {verdict(found)}"
        return render(search_figure(title, findings), suffix, dpi=150)
