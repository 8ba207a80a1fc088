"""Race pgm-lazy against cg, with the settings of `standard`, each at several --columns.

Usage: python benchmarks/generation_against_cg.py INSTANCE... > generation-against-cg.csv

The instances of the configs `standard` and `paper` are added to those named. The ratios of the
best times go to standard error.
"""

import csv
import statistics
import sys

from pgmbench import Instance, generate_instance, read_instance, solve
from pgmbench.bench.config import shipped_config
from pgmbench.bench.grid import instances

METHODS = ("pgm-lazy", "cg")
COLUMNS = (30, 300, 10_000)
SETTINGS = {"pricing": "exact", "families": "insertion", "time_limit": 120}
HEADS = "instance method columns status objective iterations seconds lp_s mu_s pricing_s"

table = csv.writer(sys.stdout, lineterminator="\n")


def seconds(instance: Instance, method: str, columns: int) -> float:
    rows = []
    result = solve(instance, method, columns=columns, on_iteration=rows.append, **SETTINGS)
    parts = (sum(getattr(row, part) for row in rows) for part in HEADS.split()[-3:])
    times = (f"{each:.3f}" for each in (result.seconds, *parts))
    outcome = result.status, f"{result.objective:.6f}", result.iterations
    table.writerow([instance.name, method, columns, *outcome, *times])
    sys.stdout.flush()
    return result.seconds


def ratio(instance: Instance) -> float:
    lazy, plain = (min(seconds(instance, m, count) for count in COLUMNS) for m in METHODS)
    return plain / lazy


def main(paths: list[str]) -> None:
    table.writerow(HEADS.split())
    for method in METHODS:
        solve(generate_instance(customers=30), method, **SETTINGS)  # pays for first calls
    long, short = ([i for i, _ in instances(shipped_config(c))] for c in ("standard", "paper"))
    for name, chosen in (("long routes", [*map(read_instance, paths), *long]), ("paper", short)):
        mean = statistics.geometric_mean(map(ratio, chosen))
        print(f"cg / pgm-lazy, {name}: {mean:.2f}", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
