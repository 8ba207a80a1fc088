"""What `pgmbench bound` prints."""

from collections.abc import Sequence

from pgmbench.api.solving import Bound
from pgmbench.cvrp.formats.solution_writer import format_cost
from pgmbench.plumbing.errors import printable
from pgmbench.report.output.attempt import Attempt, in_order, labelled, rounded_down
from pgmbench.report.prose.wording import work_text
from pgmbench.report.tables.table import Table

_CUTS = "Part of a gap may be the LP's own. --cuts gives a tighter bound."
_OPTIMIZE = "'pgmbench optimize' finds better routes, or proves that there are none."


def json_fields(attempt: Attempt[Bound], with_file: bool) -> dict[str, object]:
    assert attempt.answer
    keys = ["status", "objective", "lower_bound", "seconds", "work"]
    keys += [] if attempt.answer.gap is None else ["solution_cost", "gap"]
    return attempt.names(with_file) | {key: getattr(attempt.answer, key) for key in keys}


def status_text(status: str) -> str:
    """Beside a gap, `optimal` would read as a claim about the routes."""
    return "LP solved" if status == "optimal" else status


def description(name: str, proven: Bound, cuts: bool) -> str:
    lines = {"Instance": printable(name), "Status": status_text(proven.status)}
    if proven.status == "optimal":
        lines["Lower bound"] = f"{_figure(proven)} (the LP optimum)"
    elif cuts and proven.status == "converged":
        lines["Lower bound"] = f"{_figure(proven)} (with cuts)"
    else:
        lines["Lower bound"] = f"{_figure(proven)} (proven so far)"
        if proven.objective is not None and not cuts:
            lines["LP optimum"] = f"at most {proven.objective:.6f} (not a bound on solutions)"
    if proven.gap is not None:
        meaning = "no solution is cheaper by more than this"
        if cuts and proven.gap == 0:
            nearly = proven.lower_bound != proven.solution_cost
            meaning = "the solution is proven optimal" + ", to within a relative 1e-9" * nearly
        lines["Solution cost"] = format_cost(round(proven.solution_cost or 0, 6))
        lines["Gap"] = f"{proven.gap:.3%} ({meaning})"
    lines["Seconds"] = f"{proven.seconds:.2f}"
    lines["Work"] = work_text(proven.work)
    return "\n".join(labelled(lines) + _hints([proven], cuts))


def bounds_table(attempts: Sequence[Attempt[Bound]], cuts: bool) -> Table:
    bounds = [attempt.answer for attempt in attempts if attempt.answer]
    gaps = any(proven.gap is not None for proven in bounds)
    heads = ["Instance", "Status", "Lower bound", *["Solution", "Gap"] * gaps, "Seconds"]
    rows = []
    for attempt in in_order(attempts):
        cells = [printable(attempt.name), status_text(attempt.status)]
        if proven := attempt.answer:
            gap = "proven optimal" if cuts and proven.gap == 0 else f"{proven.gap or 0:.3%}"
            judged = ["", ""] if proven.gap is None else [f"{proven.solution_cost:.10g}", gap]
            cells += [_figure(proven), *judged * gaps, f"{proven.seconds:.2f}"]
        rows.append(cells + [""] * (len(heads) - len(cells)))
    note = " ".join(_hints(bounds, cuts))
    return Table("Lower bounds" + " with cuts" * cuts, heads, rows, 2, note)


def _hints(bounds: Sequence[Bound], cuts: bool) -> list[str]:
    if cuts:
        return [_OPTIMIZE] * any(proven.gap for proven in bounds)
    return [_CUTS, _OPTIMIZE] * any(round(proven.gap or 0, 5) for proven in bounds)


def _figure(proven: Bound) -> str:
    """Any bound but the LP optimum is rounded down, so that it stays one."""
    value = proven.lower_bound
    return f"{value if proven.status == 'optimal' else rounded_down(value):.6f}"
