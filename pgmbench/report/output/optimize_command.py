"""What `pgmbench optimize` prints."""

from collections import Counter
from collections.abc import Sequence

import msgspec

from pgmbench.cvrp.formats.solution_writer import format_cost, format_solution
from pgmbench.errors import printable
from pgmbench.report.output.attempt import Attempt, labelled, rounded_down
from pgmbench.report.prose.marks import NONE
from pgmbench.report.prose.wording import gap_text
from pgmbench.report.tables.table import Table
from pgmbench.solver.model.records import Optimized


def json_fields(attempt: Attempt[Optimized], with_file: bool) -> dict[str, object]:
    assert attempt.answer
    origin = {key: True for key in ("skipped", "resumed") if getattr(attempt, key)}
    return attempt.names(with_file) | msgspec.structs.asdict(attempt.answer) | origin


def progress_line(found: Optimized) -> str:
    """Short enough to follow a file's name in 80 columns."""
    bound = f"bound {format_cost(rounded_down(found.lower_bound, 2))}"
    effort = f"{found.nodes} node{'s' * (found.nodes != 1)}, {found.seconds:.0f} s"
    if found.cost is None:
        return f"no routes yet, {bound}, {effort}"
    return (
        f"cost {format_cost(round(found.cost, 2))}, {bound}, gap {gap_text(found.gap, 2)}, {effort}"
    )


def description(attempt: Attempt[Optimized]) -> str:
    found = attempt.answer
    assert found
    lines = {"Instance": printable(attempt.name), "Status": _status(attempt)}
    lines["Cost"] = "no routes were found" if found.cost is None else _cost(found)
    lines["Lower bound"] = _bound(found)
    if found.status == "optimal":
        lines["Gap"] = f"{gap_text(found.gap)} (the routes are proven optimal)"
    elif found.gap is not None:
        lines["Gap"] = f"{gap_text(found.gap)} (no solution is cheaper by more than this)"
    lines |= {"Nodes": str(found.nodes), "Seconds": f"{found.seconds:.2f}"}
    routes = format_solution(found.routes or [], found.cost or 0).splitlines()[:-1]
    # The routes go first, so that many of them do not push the verdict off the screen.
    return "\n".join([*routes, *[""] * bool(routes), *labelled(lines)])


def solutions_table(attempts: Sequence[Attempt[Optimized]], note: str) -> Table:
    heads = ["Instance", "Status", "Cost", "Lower bound", "Gap", "Routes", "Nodes", "Seconds"]
    rows, names = [], Counter(attempt.name for attempt in attempts)
    for attempt in attempts:
        name = attempt.name if names[attempt.name] == 1 else str(attempt.file)
        cells = [printable(name), _status(attempt)]
        if found := attempt.answer:
            routes = str(len(found.routes)) if found.routes else NONE
            cells += [_cost(found), _bound(found), gap_text(found.gap), routes]
            cells += [str(found.nodes), f"{found.seconds:.2f}"]
        rows.append(cells + [""] * (len(heads) - len(cells)))
    return Table("Solutions", heads, rows, 2, note)


def verdict(found: Optimized) -> str:
    if found.status == "optimal":
        return f"cost {_cost(found)}, proven optimal"
    routes = (
        "no routes" if found.cost is None else f"cost {_cost(found)}, gap {gap_text(found.gap)}"
    )
    return f"{routes} ({found.status})"


def _status(attempt: Attempt[Optimized]) -> str:
    return attempt.status + " (stored)" * attempt.skipped + " (resumed)" * attempt.resumed


def _cost(found: Optimized) -> str:
    return NONE if found.cost is None else format_cost(found.cost)


def _bound(found: Optimized) -> str:
    return _cost(found) if found.gap == 0 else format_cost(rounded_down(found.lower_bound))
