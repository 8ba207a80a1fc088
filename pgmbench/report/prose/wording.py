"""Numbers and lists, worded for a reader."""

import math
from collections.abc import Sequence

from pgmbench.report.analysis.grouping import listed
from pgmbench.report.analysis.speedup import CONFIDENCE, Speedup
from pgmbench.report.analysis.targets import Timing
from pgmbench.report.prose.marks import NONE, UNKNOWN
from pgmbench.solver.methods import STABILISED
from pgmbench.solver.model.parameters import base_of

INTERVAL = f"{CONFIDENCE:.0%} interval"
REPEAT_SEARCH = "Search again on an idle machine, with another --out."


def rounded(value: float | None) -> str:
    """Three significant digits or the whole number, with an exponent only at the extremes."""
    if value is None:
        return NONE
    return f"{value:,.0f}" if 99.95 <= value < 1e9 else f"{value:#.3g}"


def percent(share: float | None, decimals: int) -> str:
    return NONE if share is None else f"{share:.{decimals}%}"


def gap_text(gap: float | None, decimals: int = 3) -> str:
    """A proven gap is rounded up, so that only a proof shows as 0."""
    if gap is None:
        return NONE
    steps = math.ceil(gap * 10.0 ** (decimals + 2) * (1 - 1e-12))
    return f"{steps / 10.0**decimals:.{decimals}f}%"


def work_text(work: float | None) -> str:
    return NONE if work is None else f"{work:.2f}"


def timing_text(timing: Timing) -> str:
    if timing.lags:
        return f"< {rounded(timing.seconds)}" if timing.reached else UNKNOWN
    return "> " * (not timing.reached) + rounded(timing.seconds)


def speedup_text(speedup: Speedup | None, runs: int = 0) -> str:
    """If it rests on fewer pairs than the method has `runs`, it says so."""
    if speedup is None:
        return NONE
    if speedup.ratio is None:
        return UNKNOWN
    share = f" ({speedup.pairs}/{runs})" * (speedup.pairs < runs)
    return f"{bound_words(speedup)}{rounded(speedup.ratio)}×{share}"


def bound_words(speedup: Speedup) -> str:
    return "" if speedup.relation == "exactly" else f"{speedup.relation} "


def interval_text(speedup: Speedup | None) -> str:
    low, high = (speedup.low, speedup.high) if speedup else (None, None)
    if low and high:
        return f"{rounded(low)} to {rounded(high)}"
    return f"from {rounded(low)}" if low else f"up to {rounded(high)}" if high else NONE


def lag_note(methods: Sequence[str]) -> str:
    """Empty unless one of the methods is a stabiliser."""
    lagging = [method for method in methods if base_of(method) in STABILISED]
    if not lagging:
        return ""
    return (
        f"The logged objective lags for {listed(lagging)}, so times to a tolerance and gaps at a "
        "limit are only upper bounds, and more runs may have met a tolerance than are counted. "
        "Times to solve an instance are sound."
    )


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
