"""The figures of docs/large-instances.md. Run it on an idle machine: its limits are wall time."""

import json
import resource
import sys
import time
from pathlib import Path

import click

from pgmbench import bound, generate_instance, read_instance
from pgmbench.cvrp.formats.solution_reader import read_solution
from pgmbench.solver.bounds.ascent.dual_ascent import DualAscent
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Progress

REFERENCE = Path(__file__).parents[1] / "results" / "reference"
_MARKS = (1, 5, 10, 30, 60, 120, 300, 600)  # seconds
_ROUNDS = 5
_path = click.Path(exists=True, path_type=Path)


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("folder", type=_path)
@click.argument("seconds", type=float)
@click.option("--set", "name", default="cvrplib", help="A file of results/reference.")
@click.option("--from-seconds", default=0.0, help="Skip what was recorded as solved sooner.")
def recorded(folder: Path, seconds: float, name: str, from_seconds: float) -> None:
    """How far each instance below FOLDER is from its recorded bound after SECONDS, as CSV."""
    files = {file.stem: file for file in folder.rglob("*") if file.suffix in (".vrp", ".txt")}
    print("instance,below,below_with_cuts")
    for row in map(json.loads, (REFERENCE / f"{name}.jsonl").read_text().splitlines()):
        if row["seconds"] >= from_seconds:
            file = files[Path(row["file"]).stem]
            # The bounds of CMT's set were recorded as its values are published, unrounded.
            instance = read_instance(file, rounding="none" if file.parent.name == "CMT" else None)
            proven = (bound(instance, cuts=cuts, time_limit=seconds) for cuts in (False, True))
            below = (f"{1 - each.lower_bound / row['lower_bound']:.5f}" for each in proven)
            print(row["instance"], *below, sep=",", flush=True)


@main.command()
@click.argument("seconds", type=float)
@click.argument("files", type=_path, nargs=-1)
@click.option("--rounding")
@click.option("--cuts", is_flag=True)
def large(seconds: float, files: tuple[Path, ...], rounding: str | None, cuts: bool) -> None:
    """How far the bound is below the .sol file beside each instance, as time passes."""
    for file in files:
        instance = read_instance(file, rounding=rounding)
        best = sum(map(instance.cost, read_solution(file.with_suffix(".sol"), instance).routes))
        seen: list[Progress] = []
        proven = bound(instance, cuts=cuts, time_limit=seconds, on_progress=seen.append)
        bounds = {
            mark: max((now.lower_bound for now in seen if now.seconds <= mark), default=0.0)
            for mark in _MARKS
            if mark < seconds
        } | {proven.seconds: proven.lower_bound}
        gaps = (f"{1 - value / best:.2%} at {mark:.0f} s" for mark, value in bounds.items())
        print(f"{instance.name}: {', '.join(gaps)}; bound {proven.lower_bound:.1f}", flush=True)


@main.command()
@click.argument("seconds", type=float)
def scaling(seconds: float) -> None:
    """The time of a round at 1,000 and 10,000 generated customers, and the memory of SECONDS."""
    for customers in (1000, 10_000):
        instance = generate_instance(customers=customers)
        bound(instance, time_limit=seconds if customers > 1000 else 0.1)
        print(f"{customers}: a round takes {_round_seconds(Problem.of(instance)) * 1000:.1f} ms")
    unit = 1 if sys.platform == "darwin" else 1024
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9:.2f} GB")


def _round_seconds(problem: Problem) -> float:
    ascent = DualAscent(problem, Meter())
    ascent.round()  # which also builds the table
    started = time.process_time()
    for _ in range(_ROUNDS):
        ascent.round()
    return (time.process_time() - started) / _ROUNDS


if __name__ == "__main__":
    main()
