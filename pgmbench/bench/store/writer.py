"""Write a run's folder so that, wherever it stops, nothing half-written passes as complete."""

import os
import shutil
from pathlib import Path

import msgspec

from pgmbench.bench.execution.job import Built, Ended, Event, Job, Solved, Started, Traced
from pgmbench.bench.execution.machine import this_machine
from pgmbench.bench.store import files
from pgmbench.bench.store.record import RunRecord, opening_record
from pgmbench.cvrp.formats.vrp.writer import format_instance
from pgmbench.cvrp.transfer import unpack
from pgmbench.plumbing.atomic import remove_drafts, write_atomically
from pgmbench.solver.model.own_code import is_own
from pgmbench.solver.model.records import Iteration


class RunWriter:
    """With `keep_old`, the folder's finished run stays until the new one is finished too."""

    def __init__(self, folder: Path, job: Job, keep_old: bool):
        self._home, self._job = folder, job
        self._folder = folder / ".repeat" if keep_old else folder
        self._families = files.FamiliesCsv(job.instance.types > 1, is_own(job.settings.families))
        if limits := job.instance.limits:
            self._header, self._copy = (
                files.COLUMNS_HEADER,
                (files.LIMITS, files.format_limits(limits)),
            )
        else:  # before any clock runs
            text = format_instance(unpack(job.instance.packed))
            self._header, self._copy = self._families.header, (files.INSTANCE, text)
        self._graphs = 0
        self.record: RunRecord | None = None
        self._last: Iteration | None = None

    def write(self, event: Event) -> None:
        match event:
            case Started():
                self._start(event)
            case Built(graph):
                (self._folder / files.GRAPHS).mkdir(exist_ok=True)
                self._replace(files.graph_name(self._graphs), graph)
                self._graphs += 1
            case Solved(row, families, columns):
                text = self._families.format(row.iteration, families)
                self._append(files.FAMILIES, text + files.format_columns(row.iteration, columns))
                self._append(files.ROWS, files.format_row(row))
                self._last = row
            case Traced(line):
                self._append(files.TRACE, line)
            case Ended(result) if result.status == "interrupted" and self.record is None:
                pass  # it never began, so what an earlier attempt left may stay
            case Ended():
                self._end(event)

    def _start(self, started: Started) -> RunRecord:
        self._folder.mkdir(parents=True, exist_ok=True)
        remove_drafts(self._folder)
        self.record, self._last, self._graphs = opening_record(self._job, started), None, 0
        self._replace(files.RECORD, _json(self.record))
        _clear(self._folder)
        if self._job.trace:
            self._replace(files.TRACE, b"")
        self._replace(files.ROWS, files.ROWS_HEADER.encode())
        self._replace(files.FAMILIES, self._header.encode())
        self._replace(self._copy[0], self._copy[1].encode())
        if recording := self._job.recording:
            rows = files.ROWS_HEADER + "".join(map(files.format_row, recording.rows))
            self._replace(files.ORIGINAL_ROWS, rows.encode())
        return self.record

    def _end(self, ended: Ended) -> None:
        result = ended.result
        record = msgspec.structs.replace(
            self.record or self._start(Started(this_machine())),
            status=result.status,
            objective=result.objective,
            lower_bound=result.lower_bound,
            iterations=result.iterations,
            seconds=result.seconds,
            cpu_seconds=None if ended.cpu_seconds is None else round(ended.cpu_seconds, 6),
            suspended=ended.suspended,
            message=result.message,
            peak_memory_gb=round(ended.peak_memory_gb, 4) or None,
        )
        record = record.up_to(self._last) if self._last else record
        if result.solution is not None:
            self._replace(files.SOLUTION, msgspec.json.encode(result.solution) + b"\n")
        for name in (files.ROWS, files.FAMILIES, *[files.TRACE] * self._job.trace):
            with (self._folder / name).open("ab") as file:
                os.fsync(file.fileno())
        self._replace(files.RECORD, _json(record))
        self.record = record
        if record.finished:
            self._take_over()

    def _take_over(self) -> None:
        """The record goes first and returns last, so old and new files never pass as one run."""
        if self._folder != self._home:
            (self._home / files.RECORD).unlink(missing_ok=True)
            _clear(self._home)
            for path in sorted(self._folder.iterdir(), key=lambda path: path.name == files.RECORD):
                path.replace(self._home / path.name)
        shutil.rmtree(self._home / ".repeat", ignore_errors=True)

    def _append(self, name: str, text: str) -> None:
        path = self._folder / name
        size = path.stat().st_size
        try:
            with path.open("ab") as file:
                file.write(text.encode())
        except OSError:
            os.truncate(path, size)  # a full disk may have taken part of the line
            raise

    def _replace(self, name: str, content: bytes) -> None:
        write_atomically(self._folder / name, content)


def _clear(folder: Path) -> None:
    """Of what a later run may not write again."""
    for name in (files.SOLUTION, files.TRACE):
        (folder / name).unlink(missing_ok=True)
    shutil.rmtree(folder / files.GRAPHS, ignore_errors=True)


def _json(record: RunRecord) -> bytes:
    return msgspec.json.format(msgspec.json.encode(record, order="sorted")) + b"\n"
