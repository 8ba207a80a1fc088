"""One instance's files in the folder of `optimize --out`. Wherever it stops, each is whole."""

import logging
import math
import time
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path

import msgspec

from pgmbench.bench.store.findings import Answer, Findings
from pgmbench.bench.store.lock import RunLock
from pgmbench.bench.store.search_record import SET_ASIDE, Conditions, SearchRecord
from pgmbench.cvrp.formats.folders import instance_stem
from pgmbench.cvrp.formats.given_solution import CheckedSolution, checked_solution
from pgmbench.cvrp.formats.plan_writer import plan_files
from pgmbench.cvrp.formats.solution_reader import read_solution
from pgmbench.cvrp.formats.solution_writer import format_solution
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.plan import Plan
from pgmbench.cvrp.solution import SolutionError, stated_cost_warning
from pgmbench.plumbing.atomic import write_atomically
from pgmbench.plumbing.errors import InputError, printable
from pgmbench.solver.model.settings import carry

_BESIDE_THE_RECORD = ("sol", "csv", "geojson", "png", "pdf", "svg")
_CHECKPOINT_EVERY_S = 2.0  # the most work on the bound that a killed command loses

_log = logging.getLogger(__name__)


def set_aside(folder: Path, name: str, paths: Iterable[Path]) -> Path:
    """Move an instance's files to a new folder within this one, and return that."""
    homes = (folder / SET_ASIDE / f"{name}-{number}" for number in count(1))
    home = next(home for home in homes if not home.exists())
    home.mkdir(parents=True)
    for path in filter(Path.exists, paths):
        path.replace(home / path.name)
    return home


class SolutionStore:
    """Only the holder of the lock may use it.

    A `.sol` file cannot say whose it is. So until `NAME.json` is written, a hidden checkpoint of
    the same form says that, and keeps the bound.
    """

    def __init__(self, folder: Path, file: Path, instance: Instance, lock: RunLock):
        self._file, self._instance, self._lock = file, instance, lock
        self._folder, self._name = folder, instance_stem(file)
        self._solution, self._record = self._path("sol"), self._path("json")
        self._checkpoint = folder / f".{self._name}.checkpoint"
        self._checkpoint_at = -math.inf
        self._written_cost = math.inf
        self._stored: dict[Path, SearchRecord] = {}  # the record, and then any checkpoint

    def load(self, take_over: bool) -> Findings:
        """What earlier commands found. Refuses files that are not this instance's to replace.

        With `take_over`, the files of an instance that has changed since are set aside instead.
        """
        findings = Findings(self._instance)
        # Whoever deletes the solution of a killed command wants a fresh start.
        for path in (self._record, *[self._checkpoint] * self._solution.exists()):
            record = self._read_record(path)
            if record and record.instance_hash != self._instance.digest:
                if record.routes is not None:
                    self._make_way(path, record, take_over)
                    return Findings(self._instance)
            elif record:
                findings.resume(record, record.history)
                self._stored[path] = record
        if self._solution.exists():
            findings.offer(written := self._read_solution())
            self._written_cost = written.cost
        return findings

    def update(self, findings: Findings, conditions: Callable[[], Conditions]) -> None:
        """Call this at every report of a search."""
        if findings.best and time.monotonic() >= self._checkpoint_at + _CHECKPOINT_EVERY_S:
            record = self._record_of(findings.answer("interrupted"), findings, conditions())
            self._write(self._checkpoint, record.encode())
            self._checkpoint_at = time.monotonic()
        self._write_solution(findings)

    def finish(self, answer: Answer, findings: Findings, conditions: Conditions | None) -> None:
        """Without `conditions` there was no search, and a record that still holds stays."""
        last = self._stored.get(self._checkpoint) or self._stored.get(self._record)
        if renumbered := last and last.route_numbers != answer.route_numbers:
            self._written_cost = math.inf
        same = last and last.cost == answer.cost and not renumbered
        holds = same and self._checkpoint not in self._stored
        if holds and not conditions:
            self._write_solution(findings)
        else:
            if not conditions and last and last.conditions:  # it was cut off, or was bettered
                conditions = msgspec.structs.replace(last.conditions, start="resumed")
            self._write(self._checkpoint, self._record_of(answer, findings, conditions).encode())
            self._write_solution(findings)
            self._checkpoint.replace(self._record)
        self._write_plans(answer)

    def has_current(self, suffix: str) -> bool:
        path = self._path(suffix)
        return path.exists() and path.stat().st_mtime >= self._record.stat().st_mtime

    def write_figure(self, suffix: str, content: bytes) -> None:
        self._write(self._path(suffix), content)

    def _path(self, suffix: str) -> Path:
        return self._folder / f"{self._name}.{suffix}"

    def _make_way(self, path: Path, record: SearchRecord, take_over: bool) -> None:
        path = self._solution if self._solution.exists() else path
        fault = f"belongs to another instance, which was read from {record.file}"
        if (theirs := Path(record.file)).exists() and not theirs.samefile(self._file):
            raise self._refusal(path, fault)
        if not take_over and self._instance.as_stored(record.instance_hash):
            raise self._refusal(
                path,
                "was found when cost_per_hour paid for driving alone. To go on so, rename that "
                "column to cost_per_driving_hour. To pay for the whole day, --force sets the old "
                "results aside",
            )
        if not take_over:
            raise self._refusal(
                path,
                f"{fault}. If that is this file, then its content, --vehicles or --rounding has "
                "changed, and --force sets the old results aside",
            )
        # The records go last, so that a command that is killed here can still tell what is left.
        aside = self._set_aside(
            *map(self._path, _BESIDE_THE_RECORD), self._checkpoint, self._record
        )
        _log.warning("%s has changed, so its earlier results are now in %s.", self._file, aside)

    def _set_aside(self, *paths: Path) -> Path:
        self._lock.confirm()
        return set_aside(self._folder, self._name, paths)

    def _write(self, path: Path, content: bytes) -> None:
        self._lock.confirm()
        write_atomically(path, content)

    def _write_solution(self, findings: Findings) -> None:
        if (best := findings.best) and best.cost < self._written_cost:
            types, numbers = best.vehicle_types, best.numbers
            text = format_solution(best.routes, best.cost, self._instance, types, numbers)
            self._write(self._solution, text.encode())
            self._written_cost = best.cost

    def _write_plans(self, answer: Answer) -> None:
        """People edit plans, so a file that is not as it was written is kept."""
        for path, content in self._plans(answer).items():
            if path.exists():
                if (present := path.read_bytes()) == content:
                    continue
                if all(present != self._plans(old).get(path) for old in self._stored.values()):
                    aside = self._set_aside(path)
                    _log.warning("%s differs from the new plan, and is kept in %s.", path, aside)
            self._write(path, content)

    def _plans(self, found: Answer) -> dict[Path, bytes]:
        if found.routes is None:
            return {}
        plan = Plan.of(self._instance, found.routes, found.vehicle_types, found.route_numbers)
        return {self._path(suffix): content for suffix, content in plan_files(plan).items()}

    def _record_of(
        self, answer: Answer, findings: Findings, conditions: Conditions | None
    ) -> SearchRecord:
        return carry(
            answer,
            SearchRecord,
            instance=printable(self._instance.name),
            file=printable(str(self._file)),
            instance_hash=self._instance.digest,
            conditions=conditions,
            history=findings.history,
        )

    def _read_record(self, path: Path) -> SearchRecord | None:
        try:
            record = SearchRecord.decode(path.read_bytes())
        except FileNotFoundError:
            return None
        except msgspec.ValidationError:
            raise self._refusal(path, "is not a result of optimize") from None
        except (ValueError, msgspec.DecodeError):
            _log.warning("Warning: %s is damaged, so it will be replaced.", path)
            return None
        if record.instance_hash == self._instance.digest and not self._is_consistent(record):
            _log.warning("Warning: %s contradicts itself, so it will be replaced.", path)
            return None
        return record

    def _is_consistent(self, record: SearchRecord) -> bool:
        if record.routes is None or record.cost is None:
            return record.routes is None and record.cost is None
        try:
            cost = checked_solution(self._instance, record).cost
        except (InputError, SolutionError):
            return False
        numbered = len(record.route_numbers or record.routes) == len(record.routes)
        return numbered and record.lower_bound <= record.cost == cost

    def _read_solution(self) -> CheckedSolution:
        """Another tool's file counts as this instance's if it is feasible at its stated cost."""
        try:
            solution = read_solution(self._solution, self._instance)
            checked = checked_solution(self._instance, solution.routes, solution.vehicle_types)
        except (InputError, SolutionError) as error:
            cause = error.cause if isinstance(error, InputError) else str(error)
            fault = f"is not a solution of this instance ({cause.removesuffix('.')})"
            raise self._refusal(self._solution, fault) from None
        if stated_cost_warning(solution, cost := checked.cost):
            raise self._refusal(
                self._solution,
                f"states a cost of {solution.stated_cost:.12g}, but its routes cost {cost:.12g} "
                "here, so it may belong to another instance or --rounding",
            )
        return checked

    def _refusal(self, path: Path, fault: str) -> InputError:
        remedy = "It is left as it is. Move it away, or choose another --out."
        return InputError(f"{path} {fault}. {remedy}", self._file)
