"""What `bound` and `optimize` share: their files, where each is solved, and the exit code."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from pgmbench.bench.execution.delegate import Delegate
from pgmbench.bench.execution.job import Executor
from pgmbench.bench.execution.local import LocalWorkers, warn_if_crowded
from pgmbench.bench.execution.pool import Cancelled, Pool
from pgmbench.cli.shared import BAD_INPUT, FAILED, INTERRUPTED, say, say_error, say_understood
from pgmbench.cvrp.distances import Rounding
from pgmbench.cvrp.formats.folders import instance_files, instance_stem, is_one_instance
from pgmbench.cvrp.formats.instance_reader import read_instance
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import SolutionError
from pgmbench.plumbing.errors import InputError
from pgmbench.plumbing.interrupts import interrupts_deferred
from pgmbench.report.output.attempt import Attempt

_CODES = {"interrupted": INTERRUPTED, "refused": BAD_INPUT, "bad solution": FAILED, "error": FAILED}
_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Turn:
    """One file, read and ready to be solved."""

    file: Path
    instance: Instance
    solution: Path | None
    place: str  # to put before each line of progress
    worker: Delegate | None  # without one, it is solved in this process


@dataclass
class Batch:
    paths: tuple[Path, ...]
    solution: Path | None
    vehicles: int | None
    rounding: Rounding | None
    jobs: int | None
    scheduler: str | None
    threads: int = 1  # of each job

    def __post_init__(self) -> None:
        self.several = len(self.paths) > 1 or not is_one_instance(self.paths[0])
        if self.several and self.solution and not self.solution.is_dir():
            raise InputError("with several instances, --solution must be a folder of .sol files.")
        if self.jobs and self.scheduler:
            raise InputError("give either --jobs, for this machine, or --scheduler, for a cluster.")
        self.pool = Pool()

    def run(
        self,
        solve: Callable[[Turn], Attempt[_Answer]],
        on_answer: Callable[[Attempt[_Answer]], None],
        without_solution: str,
        status_text: Callable[[str], str] = str,
    ) -> list[Attempt[_Answer]]:
        """A file is read only when its turn comes. `without_solution` ends a warning."""
        files, printing = _files(self.paths), threading.Lock()

        def attempt(execute: Executor | None, index: int) -> Attempt[_Answer]:
            file = files[index]
            name = instance_stem(file) if isinstance(file, Path) else file.file
            place = f"[{index + 1}/{len(files)}] {name}: " * self.several
            outcome = self._attempt(file, place, execute, solve, without_solution)
            with printing, interrupts_deferred():
                if self.several:
                    say(place + status_text(outcome.status) + ", skipped" * outcome.skipped)
                if outcome.answer:
                    on_answer(outcome)
            return outcome

        if len(files) == 1 and not self.scheduler:
            warn_if_crowded(1, self.threads)
            return [attempt(None, 0)]
        with self._workers(len(files)) as (execute, at_once):
            return self.pool.map(partial(attempt, execute), range(len(files)), at_once)

    def exit_code(self, attempts: Sequence[Attempt[object]]) -> int:
        if self.pool.cancelled():
            return INTERRUPTED
        return max(_CODES.get(attempt.status, 0) for attempt in attempts)

    @contextmanager
    def _workers(self, files: int) -> Iterator[tuple[Executor, Callable[[], int]]]:
        """What runs the jobs, and how many to give it at once."""
        if self.scheduler:
            from pgmbench.bench.execution.cluster import MOST_IN_FLIGHT, connect

            with connect(self.scheduler) as cluster:
                # A few more than it can run keep it busy, and make an adaptive cluster grow.
                yield cluster.execute, lambda: min(cluster.threads() * 5 // 4 + 2, MOST_IN_FLIGHT)
            return
        jobs = min(self.jobs or 1, files)
        warn_if_crowded(jobs, self.threads)
        with closing(LocalWorkers(jobs)) as workers:
            yield workers, lambda: jobs

    def _attempt(
        self,
        file: Path | InputError,
        place: str,
        execute: Executor | None,
        solve: Callable[[Turn], Attempt[_Answer]],
        without_solution: str,
    ) -> Attempt[_Answer]:
        if isinstance(file, InputError):
            say(f"Error: {file}")
            return Attempt(Path(file.file or ""), str(file.file), "refused")
        solution = self.solution
        if solution and solution.is_dir():
            sol, plan = (solution / f"{instance_stem(file)}.{suffix}" for suffix in ("sol", "csv"))
            if not (solution := next(filter(Path.exists, (sol, plan)), None)):
                say(f"Warning: there is no {sol}, so {file} {without_solution}.")
        try:
            instance = read_instance(file, vehicles=self.vehicles, rounding=self.rounding)
            say_understood(instance, place)
            worker = Delegate(execute, self.pool.cancelled, instance, file) if execute else None
            attempt = solve(Turn(file, instance, solution, place, worker))
            return attempt if self.several else replace(attempt, instance=instance)
        except SolutionError as error:
            say(f"Error: {solution or file}: the solution is not feasible: {error}")
            return Attempt(file, instance_stem(file), "bad solution")
        except InputError as error:
            say_error(error.in_file(file))
            return Attempt(file, instance_stem(file), "refused")
        except KeyboardInterrupt:
            say("Interrupted.")
            return Attempt(file, instance_stem(file), "interrupted")
        except (Cancelled, BrokenPipeError):
            raise
        except Exception as error:
            if not self.several:
                raise
            say(f"Error: {file}: {type(error).__name__}: {error}")  # the other files go on
            return Attempt(file, instance_stem(file), "error")


def _files(paths: tuple[Path, ...]) -> list[Path | InputError]:
    """A folder that is refused takes its turn like a file."""
    files: list[Path | InputError] = []
    for path in paths:
        try:
            files += instance_files([path])
        except InputError as error:
            files.append(error)
    return files
