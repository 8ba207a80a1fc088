"""What `pgmbench optimize` prints."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence

from pgmbench.bench.store.findings import Answer
from pgmbench.cvrp.formats.given_solution import Start
from pgmbench.cvrp.formats.solution_writer import format_cost
from pgmbench.cvrp.plan import Plan
from pgmbench.plumbing.errors import printable
from pgmbench.report.output.attempt import Attempt, in_order, labelled, rounded_down
from pgmbench.report.output.plan import is_tabled, print_plan, totals_table
from pgmbench.report.output.terminal import print_table
from pgmbench.report.prose.marks import NONE
from pgmbench.report.prose.wording import gap_text, work_text
from pgmbench.report.tables.table import Table
from pgmbench.solver.model.records import Optimized


def json_fields(attempt: Attempt[Answer], with_file: bool) -> dict[str, object]:
    assert attempt.answer
    origin = {key: True for key in ("skipped", "resumed") if getattr(attempt, key)}
    return attempt.names(with_file) | attempt.answer.members() | origin


def progress_line(found: Optimized) -> str:
    """Short enough to follow a file's name in 80 columns."""
    bound = f"bound {format_cost(rounded_down(found.lower_bound, 2))}"
    effort = f"{found.nodes} node{'s' * (found.nodes != 1)}, {found.seconds:.0f} s"
    if found.cost is None:
        return f"no routes yet, {bound}, {effort}"
    return (
        f"cost {format_cost(round(found.cost, 2))}, {bound}, gap {gap_text(found.gap, 2)}, {effort}"
    )


def print_answer(attempt: Attempt[Answer], start: Start | None) -> None:
    """The routes go first, so that many of them do not push the verdict off the screen."""
    found, instance = attempt.answer, attempt.instance
    if found and found.routes is not None and instance:
        print_plan(
            plan := Plan.of(instance, found.routes, found.vehicle_types, found.route_numbers)
        )
        plans = {}
        if start and start.given.routes:
            plans["Before" + ", not feasible" * bool(found.violations)] = start.given
        if start and (mended := start.solution) and found.violations:
            plans["Repaired"] = Plan.of(instance, mended.routes, mended.vehicle_types)
        if plans or is_tabled(plan):
            print_table(totals_table(plans | {"After" * bool(plans): plan}))
    print(_description(attempt))


def _description(attempt: Attempt[Answer]) -> str:
    found = attempt.answer
    assert found
    lines = {"Instance": printable(attempt.name), "Status": _status(attempt)}
    lines["Cost"] = "no routes were found" if found.cost is None else _cost(found)
    lines["Lower bound"] = _bound(found)
    if found.status == "optimal":
        lines["Gap"] = f"{gap_text(found.gap)} (the routes are proven optimal)"
    elif found.gap is not None:
        lines["Gap"] = f"{gap_text(found.gap)} (no solution is cheaper by more than this)"
    lines |= _savings(found) | {"Nodes": str(found.nodes), "Seconds": f"{found.seconds:.2f}"}
    return "\n".join(labelled(lines | {"Work": work_text(found.work)}))


def _savings(found: Answer) -> dict[str, str]:
    if found.start_cost is None or found.cost is None:
        return {}
    decimals = _decimals([found.start_cost, found.cost])
    left = -rounded_down(round(found.lower_bound - found.cost, 9), decimals)
    return {
        "Repaired cost"
        if found.violations
        else "Given cost": f"{found.start_cost:.{_decimals([found.start_cost])}f}",
        "Saved": f"{found.start_cost - found.cost:.{decimals}f} ({_saved(found)} of that)",
        "Left to save": f"at most {left:.{decimals}f}" if found.gap else "nothing",
    }


def solutions_table(attempts: Sequence[Attempt[Answer]], where: str) -> Table:
    answers = [attempt.answer for attempt in attempts if attempt.answer]
    costs = [cost for each in answers for cost in (each.cost, each.start_cost) if cost is not None]
    decimals, given = _decimals(costs), any(each.start_cost is not None for each in answers)
    heads = ["Instance", "Status", "Cost", "Lower bound", "Gap", *["Given", "Saved"] * given]
    heads += ["Routes", "Nodes", "Seconds"]

    def shown(cost: float | None) -> str:
        return NONE if cost is None else f"{cost:.{decimals}f}"

    rows, names = [], Counter(attempt.name for attempt in attempts)
    for attempt in in_order(attempts):
        name = attempt.name if names[attempt.name] == 1 else str(attempt.file)
        cells = [printable(name), _status(attempt)]
        if found := attempt.answer:
            bound = found.cost if found.gap == 0 else rounded_down(found.lower_bound, decimals)
            cells += [shown(found.cost), shown(bound), gap_text(found.gap)]
            cells += [shown(found.start_cost), _saved(found)] * given
            cells += [NONE if found.routes is None else str(len(found.routes))]
            cells += [str(found.nodes), f"{found.seconds:.2f}"]
        rows.append(cells + [""] * (len(heads) - len(cells)))
    totals = _totals(answers, len(attempts), max(2, decimals))
    return Table("Solutions", heads, rows, 2, f"{where} {totals}")


def _totals(answers: Sequence[Optimized], instances: int, decimals: int) -> str:
    proven = f"{sum(each.gap == 0 for each in answers)} of {instances} are proven optimal."
    routed = [(each.cost, each.gap or 0.0) for each in answers if each.cost is not None]
    if not routed:
        return proven
    cost, gap = map(statistics.fmean, zip(*routed, strict=True))
    scope = "The" if len(routed) == instances else f"Of the {len(routed)} with routes, the"
    return f"{proven} {scope} mean cost is {cost:.{decimals}f}, and the mean gap {gap_text(gap)}."


def _decimals(costs: Sequence[float]) -> int:
    """As few as show the costs exactly, or else two, or more to give the least five digits."""
    most = max(2, 4 - math.floor(math.log10(min(filter(None, costs), default=1))))
    return next((d for d in range(most) if all(round(cost, d) == cost for cost in costs)), most)


def _saved(found: Optimized) -> str:
    if found.start_cost is None or found.cost is None:
        return NONE
    return f"{1 - found.cost / found.start_cost if found.start_cost else 0:.2%}"


def verdict(found: Optimized) -> str:
    if found.status == "optimal":
        return f"cost {_cost(found)}, proven optimal"
    routes = (
        "no routes" if found.cost is None else f"cost {_cost(found)}, gap {gap_text(found.gap)}"
    )
    return f"{routes} ({found.status})"


def _status(attempt: Attempt[Answer]) -> str:
    return attempt.status + " (stored)" * attempt.skipped + " (resumed)" * attempt.resumed


def _cost(found: Optimized) -> str:
    return NONE if found.cost is None else f"{found.cost:.{_decimals([found.cost])}f}"


def _bound(found: Optimized) -> str:
    decimals = _decimals([found.lower_bound])
    bound = f"{rounded_down(found.lower_bound, decimals):.{decimals}f}"
    return _cost(found) if found.gap == 0 else bound
