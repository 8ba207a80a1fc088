"""The content of `run.json`."""

import math
from datetime import UTC, datetime

import msgspec

from pgmbench.bench.execution.job import Job, Started
from pgmbench.bench.execution.machine import Profile
from pgmbench.bench.store.names import instance_folder, short_hash
from pgmbench.solver.model.records import LIMITS, SOLVED, Iteration, Status
from pgmbench.solver.model.settings import Settings, carry

FORMAT = 1
# A sound wall time is within each multiple of the CPU time, plus its seconds. The second pair is
# for short runs, in which one turn of another process is already a large share.
_SOUND = ((1.5, 0.5), (3.0, 0.01))


class RunRecord(Settings, frozen=True, kw_only=True):
    format: int
    id: str
    instance: str
    status: Status
    objective: float | None
    lower_bound: float | None
    iterations: int
    seconds: float
    cpu_seconds: float | None = None
    suspended: bool = False
    message: str = ""

    replay_of: str | None
    replay_of_method: str | None
    replay_of_cpu: str | None = None
    replay_of_hash: str | None  # of that run's rows, to notice when it has been repeated since

    instance_hash: str
    customers: int
    capacity: float
    fleet: int | None

    started: str
    peak_memory_gb: float | None
    jobs: int
    cpu: str
    cores: int
    memory_gb: float
    system: str
    pgmbench_version: str
    python_version: str
    highs_version: str
    numba_version: str
    profile: Profile | None

    @property
    def solved(self) -> bool:
        return self.status in SOLVED

    @property
    def finished(self) -> bool:
        """A run that reaches a limit is finished; one that failed or was cut off is not."""
        return self.solved or self.status in LIMITS

    @property
    def unsound_timing(self) -> bool:
        """Whether `seconds` counts much time in which the run did no work."""
        if self.cpu_seconds is None:
            return False
        most = min(ratio * self.cpu_seconds + slack_s for ratio, slack_s in _SOUND)
        return self.suspended or self.seconds > most

    @property
    def instance_id(self) -> str:
        return instance_folder(self.instance, self.instance_hash)

    def up_to(self, row: Iteration) -> "RunRecord":
        """With the totals of a run that ended after this row, but could not say so."""
        if row.iteration <= self.iterations:
            return self
        return msgspec.structs.replace(
            self,
            objective=row.objective if row.objective < math.inf else None,
            lower_bound=row.lower_bound,
            iterations=row.iteration,
            seconds=max(self.seconds, row.elapsed_s),
        )


def opening_record(job: Job, started: Started) -> RunRecord:
    """What stands on disk while a run lasts, and so what a killed run leaves."""
    instance, recording = job.instance, job.recording
    return carry(
        job.settings,
        RunRecord,
        format=FORMAT,
        id=f"{instance.folder}/{job.folder}",
        instance=instance.name,
        status="interrupted",
        objective=None,
        lower_bound=None,
        iterations=0,
        seconds=0.0,
        replay_of=recording and recording.run,
        replay_of_method=recording and recording.method,
        replay_of_cpu=recording and recording.cpu,
        replay_of_hash=recording and short_hash(recording.rows),
        instance_hash=instance.digest,
        customers=instance.customers,
        capacity=instance.capacity,
        fleet=instance.fleet,
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        peak_memory_gb=None,
        jobs=started.jobs,
        profile=job.profile,
        **msgspec.structs.asdict(started.machine),
    )
