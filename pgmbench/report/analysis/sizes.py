"""The gain on the same RMPs, against the size of the instance."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from pgmbench.bench.store.record import RunRecord
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.replays import ReplaySeries
from pgmbench.report.analysis.speedup import Speedup, replay_speedup

_Key = TypeVar("_Key", bound=Hashable)


def size_of(record: RunRecord) -> tuple[int, float]:
    return record.customers, record.capacity


def common_rmps(replays: Sequence[ReplaySeries]) -> int:
    """Later RMPs gain more, and larger sizes reach fewer of them. So all sizes count this many."""
    counts = (
        len(own) for each in replays for own in group(each.pairs, lambda p: p.record).values()
    )
    return min(counts, default=0)


def first_rmps(count: int) -> str:
    return f"first {count} RMPs" if count > 1 else "first RMP"


def gains(
    series: ReplaySeries, count: int, size: Callable[[RunRecord], _Key]
) -> dict[_Key, Speedup]:
    """On the first `count` RMPs, for each size."""
    first = [pair for pair in series.pairs if pair.own.iteration <= count]
    by_size = group(first, lambda pair: size(pair.record))
    return {key: replay_speedup(pairs) for key, pairs in by_size.items()}
