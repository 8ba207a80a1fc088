"""Note the conditions of a search, whether it runs in a worker or in this process."""

import time
from datetime import UTC, datetime

from pgmbench.bench.execution.delegate import Delegate
from pgmbench.bench.execution.job import RoutesGoal, Started
from pgmbench.bench.execution.machine import this_machine
from pgmbench.bench.store.findings import Findings
from pgmbench.bench.store.search_record import Conditions
from pgmbench.solver.model.records import Progress
from pgmbench.solver.model.settings import Settings, carry


class Witness:
    """Make it just before the search begins."""

    def __init__(
        self, settings: Settings, goal: RoutesGoal, findings: Findings, worker: Delegate | None
    ):
        self._settings, self._goal, self._findings, self._worker = settings, goal, findings, worker
        self._started = datetime.now(UTC).isoformat(timespec="seconds")
        self._cpu_before: float | None = None

    def see(self, progress: Progress) -> None:
        """Only a report tells when the search's clock started, which is after any compiling."""
        if self._cpu_before is None:
            self._cpu_before = time.process_time() - progress.seconds

    def conditions(self) -> Conditions:
        worker, instance = self._worker, self._findings.instance
        place = (worker and worker.started) or Started(this_machine())
        fresh = "afresh" if self._goal.routes is None else "given"
        return carry(
            self._settings,
            Conditions,
            threads=self._goal.threads,
            gap_limit=self._goal.gap,
            start="resumed" if self._findings.has_earlier_search else fresh,
            customers=instance.customers,
            capacity=instance.stated_capacity,
            fleet=instance.fleet_size,
            started=self._started,
            jobs=place.jobs,
            cpu_seconds=self._cpu_seconds(),
            suspended=bool(worker and worker.ended and worker.ended.suspended),
            machine=place.machine,
        )

    def _cpu_seconds(self) -> float | None:
        if self._worker:
            return self._worker.ended.cpu_seconds if self._worker.ended else None
        return None if self._cpu_before is None else time.process_time() - self._cpu_before
