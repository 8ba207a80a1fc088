"""Read run folders. They hold only text and arrays, and none of it is ever executed."""

import io
import logging
import math
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import msgspec

from pgmbench.bench.store import files
from pgmbench.bench.store.record import FORMAT, RunRecord
from pgmbench.bench.store.trace import parse_trace
from pgmbench.cvrp.formats.instance_reader import read_copy
from pgmbench.cvrp.instance import Instance
from pgmbench.plumbing.errors import InputError
from pgmbench.solver.methods import STABILISED, WITHOUT_FAMILIES, has_families
from pgmbench.solver.model.audit import ordering_fault, solution_fault
from pgmbench.solver.model.own_code import is_own
from pgmbench.solver.model.own_problem import RowLimits
from pgmbench.solver.model.records import Family, Iteration, LpSolution, PricedColumn, TraceEntry

_T = TypeVar("_T")
_MOST_RISE = 1e-5  # of an objective, from one RMP to a later one, that is put down to rounding
_log = logging.getLogger(__name__)
_decode_solution = msgspec.json.Decoder(LpSolution).decode


class DamagedRunError(InputError):
    def __init__(self, folder: Path, name: str, cause: object):
        super().__init__(f"the run is damaged ({name}: {cause}). Run it again.", folder)


class NewerFormatError(InputError):
    pass


class NoRunsError(InputError):
    pass


class _Version(msgspec.Struct):
    format: int


@dataclass(frozen=True)
class Run:
    folder: Path
    record: RunRecord
    rows: list[Iteration]
    original_rows: list[Iteration]  # of the run that this one replays, if it does
    audited: bool = field(default=False, kw_only=True)  # its last solution passed the audit

    @property
    def value(self) -> float | None:
        """That of its last RMP, unless there is none or it used an artificial column."""
        return self.rows[-1].objective if self.rows and self.rows[-1].objective < math.inf else None

    def instance(self) -> Instance:
        try:
            instance = read_copy(self.folder / files.INSTANCE)
        except InputError as error:
            raise DamagedRunError(self.folder, files.INSTANCE, error.cause) from None
        if instance.digest != self.record.instance_hash:
            raise DamagedRunError(self.folder, files.INSTANCE, "not the instance that was solved")
        return instance

    def families(self) -> list[list[Family]]:
        instance = self.instance()
        types, ordered = range(len(instance.vehicle_types)), is_own(self.record.families)

        def parse(text: str) -> list[list[Family]]:
            families = files.FamiliesCsv(len(types) > 1, ordered).parse(text, len(self.rows))
            expected = families[:1] if self.record.method in STABILISED else families
            sound = all(_is_family(instance, family) for new in families for family in new)
            if not all(expected) or not sound:
                raise ValueError("a family is missing or impossible")
            swept = families[:1] if self.record.method in WITHOUT_FAMILIES else families
            if ordered and not all(f.ordering or f.others for new in swept for f in new):
                raise ValueError("an ordering is missing")
            # These routes become columns as they are.
            opening = [route for new in families[:1] for f in new for route in f.routes]
            fit = (any(instance.feasible(route, kind) for kind in types) for route in opening)
            if len(opening) > 1 and not all(fit):
                raise ValueError("a route of the first families is overfull or late")
            return families

        return _read(self.folder, files.FAMILIES, parse)

    def limits(self) -> RowLimits:
        """This and the next two are of a user's own problem."""
        limits = _read(self.folder, files.LIMITS, files.parse_limits)
        if len(limits.lower) != self.record.customers:
            raise DamagedRunError(self.folder, files.LIMITS, "it has too many rows or too few")
        return limits

    def columns(self) -> list[list[PricedColumn]]:
        def parse(text: str) -> list[list[PricedColumn]]:
            columns, count = files.parse_columns(text, len(self.rows), self.record.customers), 0
            for row, new in zip(self.rows, columns, strict=True):
                numbers = [each.graph for each in new]
                if has_families(self.record.method):
                    known = {*range(count, row.families)} <= {*numbers} <= {*range(row.families)}
                else:
                    known = count + len(new) == row.families
                if not known:
                    raise ValueError("a family is missing or impossible")
                count = row.families
            return columns

        return _read(self.folder, files.FAMILIES, parse)

    def graphs(self) -> list[bytes]:
        count = self.rows[-1].families if self.rows and has_families(self.record.method) else 0
        return [_read_graph(self.folder, files.graph_name(number)) for number in range(count)]

    def solution(self) -> LpSolution:
        if self.record.problem:
            return _read(self.folder, files.SOLUTION, _decode_solution)
        instance = self.instance()

        def parse(text: str) -> LpSolution:
            solution = _decode_solution(text)
            if not all(_is_route(instance, r.customers, r.vehicle_type) for r in solution.routes):
                raise ValueError("a route is impossible")
            return solution

        return _read(self.folder, files.SOLUTION, parse)

    def trace(self) -> list[TraceEntry]:
        if not (self.folder / files.TRACE).exists():
            raise InputError("the run has no trace. Run it again with --trace.", self.folder)
        return _read(self.folder, files.TRACE, lambda text: parse_trace(text, len(self.rows)))

    def after_audit(self) -> "Run":
        """As an `error`, if its last solution is wrong. Not every release checked that."""
        if not self.rows or self.record.status == "error":
            return self
        objective, bound = self.rows[-1].objective, self.record.lower_bound
        try:
            solution = _read(self.folder, files.SOLUTION, _decode_solution)
            if self.record.problem:
                fault = self.limits().fault(solution, objective)
            else:
                fault = solution_fault(self.instance(), solution, objective, bound)
        except DamagedRunError:
            return self
        lowest = min(row.objective for row in self.rows)
        if not fault and lowest < objective - _MOST_RISE * _size(objective, solution):
            fault = f"The master's objective rose from {lowest:.10g} to {objective:.10g}."
        if not fault and self.record.objective != objective:
            fault = "Its record and its last row have different objectives."
        if not fault:
            return replace(self, audited=True)
        changes = {"status": "error", "objective": None, "message": fault}
        _log.warning("%s counts as an error. %s", self.folder, fault)
        return replace(self, record=msgspec.structs.replace(self.record, **changes))

    def verify(self) -> None:
        """Raise DamagedRunError unless the files that `load_run` left unread are sound too."""
        for read in (
            (self.limits, self.columns, self.graphs) if self.record.problem else [self.families]
        ):
            read()
        if (self.folder / files.SOLUTION).exists() or self.record.solved:
            self.solution()
        if (self.folder / files.TRACE).exists():
            self.trace()


def _size(objective: float, solution: LpSolution) -> float:
    """Costs of both signs may leave an objective that is all rounding error."""
    terms = sum(abs(used.weight * used.column.cost) for used in solution.columns)
    return max(abs(objective), terms, 1e-4 * (not solution.routes))


def _read_graph(folder: Path, name: str) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content := (folder / name).read_bytes())) as archive:
            if archive.testzip():
                raise zipfile.BadZipFile("its checksum is wrong")
    except OSError as error:
        raise DamagedRunError(folder, name, error.strerror) from None
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise DamagedRunError(folder, name, error) from None
    return content


def _is_family(instance: Instance, family: Family) -> bool:
    stops = sum(family.others, family.route)
    whole = not family.others or not instance.plain or len(stops) == instance.customers
    sound = all(family.routes) and _is_route(instance, stops, family.vehicle_type)
    if sound and family.ordering and ordering_fault(instance, family.ordering, family.route):
        return False
    return 0 <= family.seed < 2**63 and sound and whole


def _is_route(instance: Instance, route: tuple[int, ...], vehicle_type: int) -> bool:
    distinct = len(set(route)) == len(route) > 0
    known = 0 <= vehicle_type < len(instance.vehicle_types)
    return distinct and known and instance.depots <= min(route) <= max(route) < instance.nodes


def load_run(folder: Path) -> Run:
    version = _read(folder, files.RECORD, msgspec.json.Decoder(_Version).decode).format
    if version > FORMAT:
        raise NewerFormatError(
            f"the run has format {version}, which is newer than this pgmbench's {FORMAT}. "
            "Upgrade pgmbench to read it.",
            folder,
        )
    record = _read(folder, files.RECORD, msgspec.json.Decoder(RunRecord).decode)
    rows = _read(folder, files.ROWS, files.parse_rows)
    if record.finished and len(rows) != record.iterations:
        raise DamagedRunError(folder, files.ROWS, f"{len(rows)} rows of {record.iterations}")
    record = record.up_to(rows[-1]) if rows else record
    original = _read(folder, files.ORIGINAL_ROWS, files.parse_rows) if record.replay_of else []
    return Run(folder, record, rows, original).after_audit()


def load_runs(results: Path) -> list[Run]:
    """Every sound run at or below a folder. Each other one is named in a warning."""
    if not results.is_dir():
        raise InputError("there is no such folder. Make results with 'pgmbench run'.", results)
    folders = {
        path.parent
        for name in (files.RECORD, files.ROWS)
        for path in results.rglob(name)
        if ".repeat" not in path.relative_to(results).parts
    }
    runs, errors = [], []
    for folder in sorted(folders):
        try:
            runs.append(load_run(folder))
        except InputError as error:
            errors.append(error)
    fatal = errors.pop() if errors and not runs else None
    for skipped in errors:
        _log.warning("Skipped %s", skipped)
    if not runs:
        raise fatal or NoRunsError(
            "there are no runs here. Make some with 'pgmbench run'.", results
        )
    return runs


def _read(folder: Path, name: str, parse: Callable[[str], _T]) -> _T:
    try:
        return parse((folder / name).read_text("utf-8"))
    except OSError as error:
        raise DamagedRunError(folder, name, error.strerror) from None
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        raise DamagedRunError(folder, name, error) from None
