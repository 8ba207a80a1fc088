"""Time this checkout against another, in turns, and print the ratios.

    python benchmarks/side_by_side.py OTHER first FILE  # `bound`, with nothing compiled yet
    python benchmarks/side_by_side.py OTHER later FILE  # `bound`, with the cache filled
    python benchmarks/side_by_side.py OTHER methods     # whole solves in the paper's setting
    python benchmarks/side_by_side.py OTHER proofs DIR  # `optimize` on each .vrp file of a folder

With `--command optimize`, `first` and `later` time that command instead.

Both run in this Python, from copies, so neither checkout's cache is read or changed. CPU time
includes child processes. On a busy machine it is the only time that means anything.
"""

import argparse
import compileall
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parents[1]
METHODS = ("pgm", "pgm-paths", "cg")
PAPER_SEEDS = range(10)
REPEATS = {"first": 3, "later": 20, "methods": 3, "proofs": 1}

# It uses only what every version has. A small solve comes first, to keep loading off the clock.
SOLVER = """
import sys, time, pgmbench
for line in sys.stdin:
    method, seed = line.split()
    pgmbench.solve(pgmbench.generate_instance(customers=12), method)
    instance = pgmbench.generate_instance(int(seed))
    wall, cpu = time.perf_counter(), time.process_time()
    assert pgmbench.solve(instance, method).status == "converged"
    print(time.perf_counter() - wall, time.process_time() - cpu, flush=True)
"""
PROVER = """
import sys, time, pgmbench
pgmbench.optimize(pgmbench.generate_instance(customers=20, capacity=9, max_demand=3))
for line in sys.stdin:
    seed, file = line.strip().split(maxsplit=1)
    instance = pgmbench.read_instance(file)
    wall, cpu = time.perf_counter(), time.process_time()
    assert pgmbench.optimize(instance, seed=int(seed)).status == "optimal"
    print(time.perf_counter() - wall, time.process_time() - cpu, flush=True)
"""


class Seconds(NamedTuple):
    wall: float
    cpu: float


Trial = Callable[[], Seconds]


@contextmanager
def installed(checkout: Path) -> Iterator[Path]:
    """A folder with the package as pip leaves it: byte-compiled, and with no kernel compiled."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "pgmbench")
        skip = shutil.ignore_patterns("__pycache__")
        shutil.copytree(checkout / "pgmbench", package, ignore=skip)
        shutil.copytree(checkout / "configs", package / "configs")
        compileall.compile_dir(package, quiet=1)
        yield Path(folder)


def python(install: Path, *arguments: str) -> "subprocess.Popen[str]":
    environment = os.environ | {"PYTHONPATH": str(install), "NUMBA_CACHE_DIR": f"{install}/cache"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, *arguments], cwd=install, env=environment, **pipes)


def command(install: Path, name: str, file: Path) -> Seconds:
    wall, cpu = time.perf_counter(), _cpu_of_children()
    with python(install, "-m", "pgmbench", name, str(file.resolve())) as process:
        process.communicate()
    if process.returncode:
        sys.exit(f"`{name}` ended with exit code {process.returncode}.")
    return Seconds(time.perf_counter() - wall, _cpu_of_children() - cpu)


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def first_start(checkout: Path, name: str, file: Path) -> Seconds:
    with installed(checkout) as install:
        return command(install, name, file)


def solve(solver: "subprocess.Popen[str]", *job: object) -> Seconds:
    print(*job, file=solver.stdin, flush=True)
    if not (answer := solver.stdout.readline()):
        sys.exit(f"The solve of {job} failed.")
    return Seconds(*map(float, answer.split()))


def compare(name: str, pairs: Sequence[tuple[Trial, Trial]]) -> None:
    """Print geometric means. The two take turns at going first, which cancels any drift."""
    ours, theirs = [], []
    for turn, (this, other) in enumerate(pairs):
        for times, trial in [(ours, this), (theirs, other)][:: -1 if turn % 2 else 1]:
            times.append(trial())
    for clock in Seconds._fields:
        a, b = (statistics.geometric_mean(getattr(t, clock) for t in ts) for ts in (ours, theirs))
        print(f"{name:<12}{clock:<5}this {a:7.3f} s   other {b:7.3f} s   ratio {a / b:.3f}")


def compare_methods(ours: Path, theirs: Path, repeats: int) -> None:
    with python(ours, "-c", SOLVER) as this, python(theirs, "-c", SOLVER) as other:
        for method in METHODS:
            pairs = [
                (partial(solve, this, method, seed), partial(solve, other, method, seed))
                for seed in PAPER_SEEDS
                for _ in range(repeats)
            ]
            compare(method, pairs)


def compare_proofs(ours: Path, theirs: Path, folder: Path, repeats: int) -> None:
    jobs = [
        (seed, file.resolve()) for file in sorted(folder.glob("*.vrp")) for seed in range(repeats)
    ]
    with python(ours, "-c", PROVER) as this, python(theirs, "-c", PROVER) as other:
        compare(
            "optimize", [(partial(solve, this, *job), partial(solve, other, *job)) for job in jobs]
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("other", type=Path, help="the root of the other checkout")
    parser.add_argument("measure", choices=REPEATS)
    parser.add_argument(
        "file", type=Path, nargs="?", help="the instance for `bound`, or the folder"
    )
    parser.add_argument("--command", choices=("bound", "optimize"), default="bound")
    parser.add_argument("--repeats", type=int)
    given = parser.parse_args()
    if not (given.other / "pgmbench").is_dir():
        parser.error(f"{given.other} is not a checkout of pgmbench")
    if (given.file is None) != (given.measure == "methods"):
        parser.error("`first` and `later` take a file, `proofs` a folder, and `methods` neither")
    repeats = given.repeats or REPEATS[given.measure]
    if given.measure == "first":
        this, other = (
            partial(first_start, root, given.command, given.file) for root in (HERE, given.other)
        )
        compare("first start", [(this, other)] * repeats)
        return
    with installed(HERE) as ours, installed(given.other) as theirs:
        if given.measure == "methods":
            compare_methods(ours, theirs, repeats)
            return
        if given.measure == "proofs":
            compare_proofs(ours, theirs, given.file, repeats)
            return
        this, other = (
            partial(command, install, given.command, given.file) for install in (ours, theirs)
        )
        for fill_the_cache in (this, other):
            fill_the_cache()
        compare("later start", [(this, other)] * repeats)


if __name__ == "__main__":
    main()
