"""Measure the ratios of docs/performance.md. It takes an hour, and resumes if it is stopped.

Usage: python benchmarks/ratios.py results/ratios
"""

import subprocess
import sys
from pathlib import Path

import pandas as pd

from pgmbench import read_iterations, read_runs

INSTANCES = Path(__file__).parents[1] / "instances"


def pgmbench(words: str, *paths: Path) -> None:
    command = [sys.executable, "-m", "pgmbench", *words.split(), *map(str, paths)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def show(name: str, values: pd.Series) -> None:
    values = values.dropna()
    spread = f"{values.min():.4g} to {values.max():.4g}, {len(values)} instances"
    print(f"{name:48}{values.median():10.4g}  ({spread})")


def seconds(folder: Path) -> pd.DataFrame:
    runs = read_runs(folder)
    assert runs.status.isin(["converged", "optimal"]).all()
    return runs.pivot(index="instance", columns="method", values="seconds")


def main(out: Path) -> None:
    eighth, tuned, exact, paper, large = (
        out / name for name in ("eighth-rmp", "tuned", "exact", "published", "large")
    )
    pgmbench("run --method bl --max-iterations 8 --out", eighth)
    pgmbench("replay --method pgm --method pgm-paths", eighth)
    pgmbench("run --method pgm --method pgm-paths --method cg --out", tuned)
    pgmbench("run --method pgm-paths --pricing exact --out", exact)
    pgmbench("run --config paper --method pgm-paper --out", paper, *sorted(INSTANCES.iterdir())[:3])
    pgmbench("generate --count 1 --customers 1500 --out", large)
    pgmbench("run --method pgm-paths --out", large, large)

    rows = read_iterations(eighth)
    rmp = rows[rows.iteration == 8].pivot(index="instance", columns="method", values="rmp_s")
    show("bl / pgm, 8th RMP", rmp["bl"] / rmp["pgm"])
    show("bl / pgm-paths, 8th RMP", rmp["bl"] / rmp["pgm-paths"])
    times = seconds(tuned)
    show("pgm-paper / pgm, to converge", seconds(paper)["pgm-paper"] / times["pgm"])
    show("cg / pgm-paths, to converge", times["cg"] / times["pgm-paths"])
    show("pgm-paths, exact / topological", seconds(exact)["pgm-paths"] / times["pgm-paths"])
    parts = read_iterations(tuned).groupby(["method", "instance"]).sum(numeric_only=True)
    for method in times:
        show(f"{method}: seconds", times[method])
        for part in ("lp_s", "mu_s", "pricing_s"):
            show(f"{method}: share of {part}", parts.loc[method][part] / times[method])
    big = seconds(large)["pgm-paths"]
    show("pgm-paths, 1,500 customers / 150", big / times["pgm-paths"].median())
    show("pgm-paths, 1,500 customers: GB", read_runs(large).peak_memory_gb)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
