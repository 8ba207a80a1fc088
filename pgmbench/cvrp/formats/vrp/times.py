"""The time windows, service times and route-length limit of a `.vrp` file."""

import math
from contextlib import suppress

import numpy as np

from pgmbench.cvrp.deadlines import MissedDeadline
from pgmbench.cvrp.distances import Array
from pgmbench.cvrp.formats.text import Line, is_unlimited, number, quoted
from pgmbench.cvrp.formats.vrp.clock_times import like_clock_times, refuse_clock_times
from pgmbench.cvrp.formats.vrp.nodes import node_rows
from pgmbench.cvrp.formats.vrp.syntax import Document
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.plumbing.errors import InfeasibleError, InputError


def move_times_out_of_demands(document: Document) -> None:
    """OptaPlanner writes 'node demand earliest latest service' in DEMAND_SECTION."""
    rows = document.sections.get("DEMAND_SECTION", [])
    if not document.problem_type.endswith("TW") or "TIME_WINDOW_SECTION" in document.sections:
        return
    refuse_clock_times(rows)
    width = len(rows[0].text.split()) if rows else 0
    if width not in (4, 5):
        return
    if width == 5 and (
        "SERVICE_TIME" in document.keys or "SERVICE_TIME_SECTION" in document.sections
    ):
        cause = "service times are given both in DEMAND_SECTION and apart from it. Keep one."
        raise InputError(cause, line=rows[0].number)
    columns = {"DEMAND_SECTION": slice(1, 2), "TIME_WINDOW_SECTION": slice(2, 4)}
    columns |= {"SERVICE_TIME_SECTION": slice(4, 5)} if width == 5 else {}
    document.sections |= {section: [] for section in columns}
    for row in rows:
        words = row.text.split()
        if len(words) != width:
            form = "node demand earliest latest" + " service" * (width == 5)
            cause = f"{quoted(row.text)} does not fit DEMAND_SECTION. Write each row as '{form}'."
            raise InputError(cause, line=row.number)
        for section, own in columns.items():
            document.sections[section].append(Line(row.number, " ".join([words[0], *words[own]])))


def read_times(
    document: Document, ids: list[int], depots: int, has_fleet: bool
) -> tuple[Array | None, Array | None]:
    """The windows and service times of these nodes, of which the first are the depots."""
    limit = length_limit(document)
    if document.problem_type.endswith("TW") or "TIME_WINDOW_SECTION" in document.sections:
        refuse_clock_times(document.section("TIME_WINDOW_SECTION"))
        rows = _window_rows(document, ids)
        if limit:
            raise InputError(
                "DISTANCE limits the length of a route, which pgmbench does not model together "
                "with time windows. To limit its duration, with waiting, write "
                "VEHICLES_MAX_DURATION. Remove it to solve a different problem, without a limit.",
                line=document.key("DISTANCE").number,
            )
        windows = np.array([_window(node, row) for node, row in zip(ids, rows, strict=True)])
        ends = [Line(row.number, word) for row in rows for word in row.text.split()]
        sign = like_clock_times([end for end in ends if not is_unlimited(end.text)])
        if sign and "CLOCK_TIMES" not in document.keys:
            keep = "write one as in 800.0" if document.is_solomon else "add 'CLOCK_TIMES : NO'"
            document.doubt(
                f"{sign.text} If the numbers are meant as they are, {keep}.", sign.number
            )
        document.recover_times(windows, rows[0].number)
    elif has_fleet:  # whose max_duration holds any limit
        return None, _service_times(document, ids, depots)
    elif limit:
        windows = np.array([(0, limit)] + [(0, math.inf)] * (len(ids) - 1))
    else:
        with suppress(InputError):  # service times alone change no answer
            return None, _service_times(document, ids, depots)
        return None, None
    return windows, _service_times(document, ids, depots)


def locate(missed: MissedDeadline, document: Document, ids: list[int]) -> InfeasibleError:
    """The refusal in the file's own terms, at the line of the deadline."""
    who = f"customer {missed.customer} (node {ids[missed.customer]})"
    if "TIME_WINDOW_SECTION" not in document.sections:
        cause = f"{missed.cause(who)} DISTANCE limits a route's travel plus service. Raise it."
        return InfeasibleError(cause, line=document.key("DISTANCE").number)
    row = _window_rows(document, ids)[0 if missed.blames_depot else missed.customer]
    return InfeasibleError(missed.explanation(who), line=row.number)


def _window_rows(document: Document, ids: list[int]) -> list[Line]:
    return node_rows(document, "TIME_WINDOW_SECTION", ids, "earliest", "latest")


def length_limit(document: Document) -> float:
    """0 is no limit."""
    if document.problem_type != "DCVRP" and "DISTANCE" not in document.keys:
        return 0.0
    key = document.key("DISTANCE")
    limit = 0.0 if is_unlimited(key.text) else _duration(key, "DISTANCE")
    if limit and document.sections.keys() & {"EDGE_DURATION_SECTION", "EDGE_MATRICES_SECTION"}:
        raise InputError(
            "DISTANCE limits the length of a route, which pgmbench does not model together with "
            "travel times. To limit driving plus service instead, write VEHICLES_MAX_DURATION.",
            line=key.number,
        )
    return limit


def _window(node: int, row: Line) -> tuple[float, float]:
    start, end = row.text.split()
    opens = _time(start, f"the start of node {node}'s time window", row.number)
    if is_unlimited(end):
        return opens, math.inf
    closes = _time(end, f"the end of node {node}'s time window", row.number)
    if closes < opens:
        raise InputError(
            f"the time window of node {node} ends at {end}, before it starts at {start}. "
            "Correct it. For no deadline write inf, and past midnight go on counting.",
            line=row.number,
        )
    return opens, closes


def _service_times(document: Document, ids: list[int], depots: int) -> Array | None:
    key = document.keys.get("SERVICE_TIME")
    if "SERVICE_TIME_SECTION" not in document.sections:
        time = _duration(key, "SERVICE_TIME") if key else 0.0
        return np.array([0.0] * depots + [time] * (len(ids) - depots)) if time else None
    if key:
        raise InputError("SERVICE_TIME also has a section. Keep one of the two.", line=key.number)
    rows = node_rows(document, "SERVICE_TIME_SECTION", ids, "time")
    whose = (f"the service time of node {node}" for node in ids)
    times = np.array(list(map(_duration, rows, whose)))
    document.recover_times(times, rows[0].number)
    return times


def _duration(value: Line, what: str) -> float:
    duration = _time(value.text, what, value.number)
    if duration < 0:
        raise InputError(f"{what} is {value.text}. Make it 0 or more.", line=value.number)
    return duration


def _time(word: str, what: str, line: int) -> float:
    refuse_clock_times([Line(line, word)])
    time = float(number(word, what, line))
    if abs(time) > MAX_DISTANCE:
        raise InputError(
            f"{what} is {word}. Keep it within {MAX_DISTANCE:g} of 0, by counting all times from "
            "the depot's opening. A window with no deadline ends at inf.",
            line=line,
        )
    return time
