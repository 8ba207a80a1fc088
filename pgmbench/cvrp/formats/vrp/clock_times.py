"""Times of day, written where a time must be a plain number in the unit of the distances."""

import re
from collections.abc import Iterable

from pgmbench.cvrp.formats.text import Line, quoted
from pgmbench.plumbing.errors import InputError

_WRITTEN = re.compile(r"\d\d?(:\d\d|h\d\d)(:\d\d)?( ?[ap]m)?|\d\d? ?[ap]m\b", re.IGNORECASE)
_HHMM = re.compile(r"0+|([01]?\d|2[0-4])\.?[0-5]\d")
_PADDED = re.compile(r"0[1-9]\.?\d\d")
_REMEDY = (
    "Write times in minutes since midnight, so that 08:00 is 480. Travel time is distance, "
    "so the distances and service times must be in minutes too."
)
# The chance that a plain number ends like a clock time, or a multiple of 15 like a quarter hour.
_LUCK, _QUARTER_LUCK, _TOO_LUCKY = 0.6, 0.2, 1e-3


def refuse_clock_times(lines: Iterable[Line]) -> None:
    for line in lines:
        if match := _WRITTEN.search(line.text):
            cause = f"{quoted(match[0])} is a clock time, not a number. {_REMEDY}"
            raise InputError(cause, line=line.number)


def like_clock_times(times: list[Line]) -> Line | None:
    """Say so if the windows' finite ends all look like hours and minutes, as 0830 does."""
    if not all(_HHMM.fullmatch(time.text) for time in times):
        return None
    suspects = [time for time in times if _PADDED.fullmatch(time.text)]
    if not suspects:  # a spreadsheet drops the leading zeros, so only many times can tell
        suspects = [time for time in times if time.text.isdigit() and int(time.text) % 100]
        distinct = {int(time.text) for time in suspects}
        luck = _LUCK if any(time % 100 % 15 for time in distinct) else _QUARTER_LUCK
        if luck ** len(distinct) > _TOO_LUCKY:
            return None
    first = suspects[0]
    cause = f"{first.text} looks like a clock time, but would be read as {float(first.text):g}."
    return Line(first.number, f"{cause} {_REMEDY}")
