"""Pair the times that the baseline and another method took on the same RMPs."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pgmbench.bench.store.reader import Run
from pgmbench.bench.store.record import RunRecord
from pgmbench.report.grouping import group, label, method_rank, pricing_phrases
from pgmbench.solver.records import Iteration


@dataclass(frozen=True)
class RmpPair:
    record: RunRecord  # of a replay, which tells the instance
    baseline: Iteration
    own: Iteration


@dataclass(frozen=True)
class ReplaySeries:
    """One method's pairs, under one pricing and on one processor."""

    method: str
    label: str
    pairs: list[RmpPair]
    wanted: int  # the RMPs that it was to solve; the missing ones may be its slowest
    failed: int


@dataclass(frozen=True)
class _Side:
    """One solve of a recorded sequence: a replay, or the original whose rows it holds."""

    record: RunRecord
    method: str
    cpu: str | None
    rows: list[Iteration]
    wanted: int
    failed: bool = False


def replay_series(runs: Sequence[Run]) -> list[ReplaySeries]:
    replays = [run for run in runs if run.record.replay_of]
    sequences = group(replays, lambda run: (run.record.replay_of, run.record.replay_of_hash))
    matches = [match for sequence in sequences.values() for match in _matches(sequence)]
    groups = group(matches, lambda match: (match[1].method, _phrases(match[1])))
    series = []
    for (method, phrases), own_matches in groups.items():
        pairs = [
            RmpPair(own.record, *rows)
            for baseline, own in own_matches
            for rows in zip(baseline.rows, [] if own.failed else own.rows, strict=False)
            if min(row.rmp_s for row in rows) > 0
        ]
        name = label(method, phrases, [other for each, other in groups if each == method])
        wanted = sum(min(len(baseline.rows), own.wanted) for baseline, own in own_matches)
        failed = sum(own.failed for _, own in own_matches)
        series.append(ReplaySeries(method, name, pairs, wanted, failed))
    return sorted(series, key=lambda each: method_rank(each.method))


def _phrases(side: _Side) -> tuple[str, ...]:
    record = side.record
    return *pricing_phrases(record.pricing, record.columns, record.families), side.cpu or ""


def _matches(replays: list[Run]) -> Iterator[tuple[_Side, _Side]]:
    """Each method's longest solve of one sequence, beside `bl`'s on the same processor."""
    record, rows = replays[0].record, replays[0].original_rows
    sides = [_Side(record, record.replay_of_method or "", record.replay_of_cpu, rows, len(rows))]
    for run in replays:
        own, wanted = run.record, run.record.max_iterations or len(rows)
        sides.append(_Side(own, own.method, own.cpu, run.rows, wanted, own.status == "error"))
    sides.sort(key=lambda side: (side.failed, len(side.rows)))
    best = {(side.method, side.cpu): side for side in sides}
    for side in (side for side in best.values() if side.method != "bl"):
        baseline = best.get(("bl", side.cpu))
        if baseline and not baseline.failed:
            yield baseline, side
        elif any(method == "bl" for method, _ in best):
            logging.getLogger(__name__).warning(
                "Not compared: %s solved the RMPs of %s on another processor than bl. "
                "Replay them there with --method bl too.",
                *(side.method, record.replay_of),
            )
