"""Race the methods on the three example problems, check each value, and print a table of CPU times.

    python benchmarks/problems.py FOLDER [PART_OF_A_NAME...]

FOLDER has `lp-values.csv`, with the columns `file`, `crews` and `lp_value`. Each file is in the
folder `crews`, `machines` or `stock`. Each method runs with one column an iteration and with all
that pricing finds. `cg` is shown with both, and the others with whichever is faster.
"""

import argparse
import csv
import math
import runpy
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pgmbench

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
PROBLEMS = {
    "crews": ("crew_scheduling.py", "Crews"),
    "machines": ("machine_scheduling.py", "Machines"),
    "stock": ("cutting_stock.py", "Stock"),
}
METHODS = ("pgm", "pgm-paths", "pgm-paper", "bl", "bl-warm")
ALL, REPEATS, LONG_S = 1000, 3, 20  # a long run is not repeated


def measure(
    new_problem: Callable[[], object], value: float, limit: float, method: str, columns: int
) -> tuple[float, int]:
    """The median of the CPU times, which is infinite at a limit, and the iterations."""
    times: list[float] = []
    while len(times) < REPEATS and max(times, default=0) < LONG_S:
        problem = new_problem()
        pgmbench.solve(new_problem(), method, time_limit=1e-9)  # loads the kernels
        began = time.process_time()
        result = pgmbench.solve(problem, method, columns=columns, time_limit=limit)
        times.append(time.process_time() - began)
        if result.status == "time_limit":
            return math.inf, result.iterations
        if result.status != "optimal" or not math.isclose(result.objective, value, rel_tol=1e-7):
            sys.exit(f"{method} should find {value}, and gave {result}.")
    return statistics.median(times), result.iterations


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--time-limit", type=float, default=60)
    given = parser.parse_args()
    print("| File | cg, one | cg, all |", " | ".join(METHODS), "| cg ÷ pgm |")
    for row in csv.DictReader((given.folder / "lp-values.csv").read_text().splitlines()):
        if not any(name in row["file"] for name in given.names):
            continue
        script, name = PROBLEMS[Path(row["file"]).parent.name]
        arguments = [given.folder / row["file"], *map(int, row["crews"].split())]
        new_problem = partial(runpy.run_path(str(EXAMPLES / script))[name], *arguments)
        run = partial(measure, new_problem, float(row["lp_value"]), given.time_limit)
        found = [run("cg", 1), run("cg", ALL)]
        for method in METHODS:
            many = run(method, ALL)
            found.append(min(many, run(method, 1)) if many[1] > 1 else many)  # else it is the same
        cells = [f"{s:.3g} ({count})" if s < math.inf else "limit" for s, count in found]
        ratio = min(found[:2])[0] / found[2][0]
        print(f"| {row['file']} |", " | ".join(cells), f"| {ratio:.2g} |", flush=True)


if __name__ == "__main__":
    main()
