"""Pair the times that the baseline and another method took on the same RMPs."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pgmbench.bench.store.reader import Run
from pgmbench.bench.store.record import RunRecord
from pgmbench.report.analysis.grouping import (
    brief,
    group,
    jobs_phrase,
    label,
    method_rank,
    pricing_phrases,
)
from pgmbench.solver.model.records import Iteration


@dataclass(frozen=True)
class RmpPair:
    record: RunRecord  # of a replay, which tells the instance
    baseline: Iteration
    own: Iteration


@dataclass(frozen=True)
class ReplaySeries:
    """One method's pairs, under one pricing, and on one processor with as many jobs."""

    method: str
    baseline: str
    label: str
    setting: tuple[str, ...]  # the phrases that a label is made from
    pairs: list[RmpPair]
    wanted: int  # the RMPs that it was to solve; the missing ones may be its slowest
    failed: int
    unsound: bool

    @property
    def pricing(self) -> tuple[str, ...]:
        """Its setting, without the machine."""
        return self.setting[:-2]


@dataclass(frozen=True)
class _Side:
    """One solve of a recorded sequence: a replay, or the original whose rows it holds."""

    record: RunRecord
    method: str
    machine: tuple[str, str]  # the processor, and the jobs on it
    rows: list[Iteration]
    wanted: int
    failed: bool
    unsound: bool


def replay_series(runs: Sequence[Run], wanted_baseline: str | None) -> list[ReplaySeries]:
    """The baseline is the wanted one if it solved any of the RMPs, or `bl`, or an original."""
    replays = [run for run in runs if run.record.replay_of]
    by_original = group(replays, lambda run: (run.record.replay_of, run.record.replay_of_hash))
    sequences = [_sides(own, runs) for own in by_original.values()]
    if not sequences:
        return []
    present = {side.method for sides in sequences for side in sides}
    original = min((run.record.replay_of_method or "" for run in replays), key=method_rank)
    baseline = next(m for m in (wanted_baseline, "bl", original) if m and m in present)
    matches = [match for sides in sequences for match in _matches(sides, baseline)]
    groups = group(matches, lambda match: (match[1].method, _phrases(match[1])))
    series = []
    for (method, phrases), own_matches in groups.items():
        pairs = [
            RmpPair(own.record, *rows)
            for base, own in own_matches
            for rows in zip(base.rows, [] if own.failed else own.rows, strict=False)
            if min(row.rmp_s for row in rows) > 0
        ]
        name = brief(label(method, phrases, [other for each, other in groups if each == method]))
        wanted = sum(min(len(base.rows), own.wanted) for base, own in own_matches)
        failed = sum(own.failed for _, own in own_matches)
        unsound = any(side.unsound for match in own_matches for side in match)
        series.append(ReplaySeries(method, baseline, name, phrases, pairs, wanted, failed, unsound))
    return series


def _phrases(side: _Side) -> tuple[str, ...]:
    record = side.record
    return *pricing_phrases(record.pricing, record.columns, record.families), *side.machine


def _sides(replays: list[Run], runs: Sequence[Run]) -> list[_Side]:
    """Each method's longest solve of one sequence, on each machine."""
    record, rows = replays[0].record, replays[0].original_rows
    # A replay does not store its original's jobs. Without that run, they are taken to be its own.
    source = next(
        (r.record for r in runs if (r.record.id, r.rows) == (record.replay_of, rows)), None
    )
    machine = record.replay_of_cpu or "", jobs_phrase((source or record).jobs)
    unsound = bool(source and source.unsound_timing)
    sides = [_Side(record, record.replay_of_method or "", machine, rows, len(rows), False, unsound)]
    for run in replays:
        own, wanted = run.record, run.record.max_iterations or len(rows)
        machine, failed = (own.cpu, jobs_phrase(own.jobs)), own.status == "error"
        sides.append(_Side(own, own.method, machine, run.rows, wanted, failed, own.unsound_timing))
    sides.sort(key=lambda side: (side.failed, len(side.rows)))
    return list({(side.method, side.machine): side for side in sides}.values())


def _matches(sides: list[_Side], baseline: str) -> Iterator[tuple[_Side, _Side]]:
    """Each other method's side, after the baseline's on the same machine."""
    bases = {side.machine: side for side in sides if side.method == baseline}
    for side in (side for side in sides if side.method != baseline):
        base = bases.get(side.machine)
        if base and not base.failed:
            yield base, side
        elif bases:
            logging.getLogger(__name__).warning(
                "Not compared: %s solved the RMPs of %s on another processor than %s, or with "
                "other --jobs. Replay them there with --method %s too.",
                *(side.method, side.record.replay_of, baseline, baseline),
            )
