"""Times of day, with or without dates, as minutes since the day's first midnight."""

import datetime
import re
from collections.abc import Iterable

from pgmbench.cvrp.formats.tables.sheet import Cell, is_numeric, text_of
from pgmbench.cvrp.formats.text import quoted
from pgmbench.plumbing.errors import InputError

DAY = 24 * 60
_TIME = re.compile(
    r"(?:(?:[^\W\d]{2,9}\.?,? )?"  # a weekday
    r"(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}"
    r"|[a-z]{3,9} \d\d?,? \d{4})"
    r"(?:t|,? +)|(?P<days>\d) days?,? )?(?P<hours>\d{1,5})"
    r"(?:(?::|\s*h\s*)(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?|h|(?=\s*[ap]))"
    r"\s*(?:(?P<half>[ap])\.?m\.?|h|uhr)?\s*(?P<zone>z|utc|gmt|[+-]\d\d:?\d\d|[+-]\d\d)?"
)
_SPAN = re.compile(r"(.*?\S)\s*(?:[-–—]|\bto\b)\s*(\d\d?(?:[:h]|\s*[ap])[^-–—]*)", re.IGNORECASE)
_DATE_FORMS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d"),
    *("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y"),
)


class Times:
    """Reads the times of one day. Those with a date must lie within 24 hours of each other."""

    def __init__(self, cells: Iterable[Cell]):
        matches = [m for cell in cells if (m := _TIME.fullmatch(text_of(cell).lower()))]
        dated = [match for match in matches if match["date"]]
        self._days = _days_of({match["date"] for match in dated})
        self._first = min(dated, key=self._minutes, default=None)
        # A time without a zone is local, as is one with an offset, but UTC seldom is.
        zones = [match["zone"] or "" for match in matches]
        self._zones = {_offset(zone) for zone in zones if zone}
        if "" in zones and {"z", "utc"} & set(zones):
            self._zones.add("local")

    def read(self, cell: Cell) -> float:
        text = text_of(cell).lower()
        if is_numeric(text) and 0 <= (share := float(text.replace(",", "."))) < 1:
            return round(share * DAY * 60) / 60  # a spreadsheet's own share of a day
        match = _TIME.fullmatch(text)
        if not match or not self._is_sound(match):
            remedy = "Write it as 8:30 or 08:30:00, and past midnight as 25:30."
            raise InputError(f"{quoted(text_of(cell))} is not a time of day. {remedy}")
        if match["zone"] and len(self._zones) > 1:
            cause = f"{quoted(text_of(cell))} is in another time zone than other times."
            raise InputError(f"{cause} Write them all in local time.")
        if (
            match["date"]
            and self._first
            and self._minutes(match) > self._minutes(self._first) + DAY
        ):
            raise InputError(
                f"this time is on {match['date']}, over 24 hours after one on "
                f"{self._first['date']}. Plan each day alone. For routes that last longer, leave "
                "out the dates, and past midnight count on, as in 25:30."
            )
        return self._minutes(match)

    def _is_sound(self, match: re.Match[str]) -> bool:
        return (
            (not match["half"] or 1 <= int(match["hours"]) <= 12)
            and (not match["date"] or match["date"] in self._days)
            and bool(match["date"] or not (match["zone"] or "").startswith("-"))  # as in 8:00-12:00
        )

    def _minutes(self, match: re.Match[str]) -> float:
        hours = int(match["hours"])
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"] == "p")
        hours += 24 * (int(match["days"] or 0) + self._days.get(match["date"], 0))
        seconds = round(float((match["seconds"] or "0").replace(",", ".")))
        return (3600 * hours + 60 * int(match["minutes"] or 0) + seconds) / 60


def ends_of(span: str) -> tuple[str, str]:
    """Of a text such as '8:00-12:00'."""
    if not (match := _SPAN.fullmatch(span)):
        raise InputError(f"{quoted(span)} is not one span of time. Write it as 8:00-12:30.")
    return match[1], match[2]


def _days_of(dates: set[str]) -> dict[str, int]:
    """The days from the first date to each. One such as 4/1/27 is read as what keeps them close."""
    readings = {date: days for date in sorted(dates) if (days := _readings(date))}
    if not readings:
        return {}
    choices = (
        {date: min(days, key=lambda day: abs(day - anchor)) for date, days in readings.items()}
        for anchor in min(readings.values(), key=len)
    )
    best = min(choices, key=lambda days: max(days.values()) - min(days.values()))
    first = min(best.values())
    return {date: day - first for date, day in best.items()}


def _readings(date: str) -> list[int]:
    words, days = " ".join(re.findall(r"\w+", date)), []
    for form in _DATE_FORMS:
        try:
            days.append(datetime.datetime.strptime(words, form).toordinal())
        except ValueError:
            continue
    return days


def _offset(zone: str) -> str:
    return "+0000" if zone.isalpha() else zone.replace(":", "").ljust(5, "0")
