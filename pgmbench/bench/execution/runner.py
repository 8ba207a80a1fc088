"""Work through a list of tasks: skip what is finished, and keep one failure from the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from pgmbench.bench.execution.job import Event, Executor, Solved
from pgmbench.bench.execution.pool import Cancelled, Pool
from pgmbench.bench.grid import Task
from pgmbench.bench.store import files
from pgmbench.bench.store.lock import LockLostError, RunLock
from pgmbench.bench.store.names import short_hash
from pgmbench.bench.store.reader import DamagedRunError, load_run
from pgmbench.bench.store.record import RunRecord
from pgmbench.bench.store.writer import RunWriter
from pgmbench.plumbing.errors import InputError
from pgmbench.solver.model.records import Iteration


@dataclass(frozen=True)
class Outcome:
    task: Task
    record: RunRecord | None  # None if the run could not be stored
    skipped: bool = False
    error: str = ""
    refused: bool = False  # the fault is in the input


class Progress(Protocol):
    """Called from the threads that run the tasks."""

    def waiting(self, task: Task) -> None: ...
    def began(self, task: Task) -> None: ...
    def advanced(self, task: Task, row: Iteration) -> None: ...
    def ended(self, outcome: Outcome) -> None: ...


class Runner:
    def __init__(self, execute: Executor, at_once: int, progress: Progress, force: bool = False):
        self._execute, self._at_once = execute, at_once
        self._progress, self._force = progress, force
        self._pool = Pool()

    @property
    def interrupted(self) -> bool:
        return self._pool.cancelled()

    def run(self, tasks: Sequence[Task]) -> list[Outcome]:
        """After Ctrl-C this returns the outcomes so far, with `interrupted` set."""
        return self._pool.map(self._run_alone, tasks, lambda: self._at_once)

    def _run_alone(self, task: Task) -> Outcome:
        """Another command may want the same run."""
        try:
            task.folder.parent.mkdir(parents=True, exist_ok=True)
            with self._pool.locked(task.folder, lambda: self._progress.waiting(task)) as lock:
                outcome = self._run(task, lock)
        except Cancelled:
            raise
        except LockLostError as error:
            outcome = Outcome(task, None, error=str(error))
        except OSError as error:
            cause = f"cannot write {task.folder} ({error.strerror}). Mend that, and run it again."
            outcome = Outcome(task, None, error=cause)
        except InputError as error:
            outcome = Outcome(task, None, error=str(error), refused=True)
        except Exception as error:  # whatever it is, the other runs go on
            outcome = Outcome(task, None, error=f"{type(error).__name__}: {error}")
        self._progress.ended(outcome)
        return outcome

    def _run(self, task: Task, lock: RunLock) -> Outcome:
        old = _finished(task)
        untraced = task.job.trace and not (task.folder / files.TRACE).exists()
        if old and not (old.suspended or untraced or self._force):
            return Outcome(task, old, skipped=True)
        writer = RunWriter(task.folder, task.job, keep_old=old is not None)

        def emit(event: Event) -> None:
            lock.confirm()
            writer.write(event)
            if isinstance(event, Solved):
                self._progress.advanced(task, event.row)

        self._progress.began(task)
        self._execute(task.job, emit, self._pool.cancelled)
        if writer.record is None:
            return Outcome(task, None, error="interrupted before it began")
        if writer.record.status == "infeasible":
            cause = f"{task.job.instance.origin}: {writer.record.message}"
            return Outcome(task, writer.record, error=cause, refused=True)
        return Outcome(task, writer.record)


def _finished(task: Task) -> RunRecord | None:
    try:
        run = load_run(task.folder)
        run.verify()
    except DamagedRunError:
        return None
    recording = task.job.recording
    current = run.record.replay_of_hash == (recording and short_hash(recording.rows))
    return run.record if run.record.finished and current else None
