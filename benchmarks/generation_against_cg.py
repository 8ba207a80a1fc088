"""With exact pricing, when does Graph Generation beat cg at its best number of columns?

Usage: python benchmarks/generation_against_cg.py > results/reference/generation-against-cg.csv
"""

import csv
import sys

from pgmbench import generate_instance, solve

SHAPES = [(150, 6), (100, 12), (80, 20)]  # customers, capacity
SEEDS = range(3)
COLUMNS = {"cg": (1, 10, 100, 1000), "pgm-paths": (1, 10, 100), "pgm": (1, 10, 100)}
TIME_LIMIT = 15


def main() -> None:
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(
        [
            "instance",
            "method",
            "columns",
            "status",
            "objective",
            "iterations",
            "seconds",
            "pricing_s",
        ]
    )
    for method in COLUMNS:
        solve(generate_instance(customers=8), method, pricing="exact")  # pays for first calls
    instances = [generate_instance(s, customers=n, capacity=q) for n, q in SHAPES for s in SEEDS]
    for instance in instances:
        for method, columns in ((m, count) for m, counts in COLUMNS.items() for count in counts):
            rows = []
            limits = {"columns": columns, "time_limit": TIME_LIMIT}
            result = solve(instance, method, pricing="exact", on_iteration=rows.append, **limits)
            times = (f"{t:.3f}" for t in (result.seconds, sum(row.pricing_s for row in rows)))
            outcome = result.status, f"{result.objective:.6f}", result.iterations
            table.writerow([instance.name, method, columns, *outcome, *times])
            sys.stdout.flush()


if __name__ == "__main__":
    main()
