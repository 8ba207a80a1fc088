"""Exit codes, option types and output that several commands share."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pgmbench.plumbing.atomic import remove_drafts
from pgmbench.plumbing.errors import InputError, printable

if TYPE_CHECKING:
    from pgmbench.bench.store.record import RunRecord
    from pgmbench.cvrp.instance import Instance
    from pgmbench.solver.model.records import Iteration

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
DEFAULT_RESULTS = Path("results/local")
LINE_EVERY_S = 5.0  # between plain lines of progress


class _Range(click.FloatRange):
    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        if not (number := super().convert(value, param, ctx)) <= 1e12:  # NaN passes any range
            self.fail(f"{value} is not a finite number.", param, ctx)
        return float(number)


POSITIVE, FRACTION = _Range(0, min_open=True), _Range(0, 1, max_open=True)
COUNT, SEED = click.IntRange(1, 10**15), click.IntRange(0, 10**15)
COUNT.name = SEED.name = "integer"
PATH = click.Path(path_type=Path)

results_argument = click.argument("results", type=PATH, default=DEFAULT_RESULTS)
baseline_option = click.option(
    "--baseline",
    metavar="METHOD",
    help="The method that speedups are against.  [default: bl, or else cg, or else another]",
)
methods_option = click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="M",
    help="Show only these methods, in this order. Repeat it for several.  [default: all]",
)
format_option = click.option(
    "--format",
    "suffix",
    type=click.Choice(["png", "pdf", "svg"]),
    default="png",
    show_default=True,
    help="Of the figures' files.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."
)
vehicles_option = click.option(
    "--vehicles", type=COUNT, help="The fleet size.  [default: the file's, or unlimited]"
)
rounding_option = click.option(
    "--rounding",
    type=click.Choice(["nearest", "ceil", "floor", "dimacs", "none"]),
    help="How to round distances; dimacs keeps one decimal.  [default: as the file says]",
)

_FIRST_LINE_S = 1.0
Show = Callable[[float, str], None]  # takes the seconds that a solve has had, and how it stands


def batch_options(command: Callable[..., None]) -> Callable[..., None]:
    """What `bound` and `optimize` both take."""
    options = [
        click.argument("paths", metavar="INSTANCE...", type=PATH, nargs=-1, required=True),
        vehicles_option,
        rounding_option,
        click.option(
            "--time-limit",
            type=POSITIVE,
            default=3000,
            help="Seconds an instance.  [default: 3000]",
        ),
        click.option(
            "--work-limit",
            type=POSITIVE,
            help="Work an instance, in counted units of about a second. No load changes it.",
        ),
        click.option("--jobs", type=COUNT, help="Instances at once on this machine.  [default: 1]"),
        scheduler_option,
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object an instance."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def say(text: str) -> None:
    """Progress and warnings go to standard error."""
    click.echo(printable(text), file=sys.stderr)  # `err=True` would write over a live display


def say_error(error: Exception) -> None:
    """A refusal may list several causes, each on a line of its own."""
    first, *others = str(error).split("\n- ")
    for line in (f"Error: {first}", *(f"- {other}" for other in others)):
        say(line)


def say_understood(instance: "Instance", place: str = "") -> None:
    for label, text in instance.notes.understood.items() if instance.notes else ():
        say(f"{place}{label + ':':15}{text}")


def describe(row: "Iteration") -> str:
    bound = "" if row.lower_bound is None else f", bound {row.lower_bound:.3f}"
    return f"iteration {row.iteration}, objective {row.objective:.3f}{bound}, {row.elapsed_s:.1f} s"


def timing_warning(record: "RunRecord", remedy: str = "") -> str:
    method = record.method + " (replay)" * bool(record.replay_of)
    cause = remedy or (
        "It was suspended. The command that made it will repeat it."
        if record.suspended
        else "Its machine was busy, or its master idle. Repeat it with --force and fewer --jobs."
    )
    return (
        f"Warning: the timing of {record.instance} {method}, seed {record.seed}, is unsound: "
        f"{record.seconds:.2f} s of wall time, but {record.cpu_seconds:.2f} s of CPU time. {cause}"
    )


def make_writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"cannot write to this folder ({error.strerror}). Choose another with --out."
        raise InputError(cause, folder) from None
    remove_drafts(folder)
    return folder


def plain_lines(place: str) -> Show:
    said_at = _FIRST_LINE_S - LINE_EVERY_S

    def show(seconds: float, text: str) -> None:
        nonlocal said_at
        if not said_at <= seconds < said_at + LINE_EVERY_S:  # a lost worker's clock starts again
            said_at = seconds
            say(place + text)

    return show
