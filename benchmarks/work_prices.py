"""Fit the prices of `solver/model/work.py` to this machine, and print them.

Usage: python benchmarks/work_prices.py [SECONDS FOR EACH SEARCH]

Each step is charged the CPU time since the step before, so what is not counted is shared out too.
"""

import itertools
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from unittest import mock

import numpy as np
from scipy.optimize import nnls
from sets import SHARED, Entry, sample

import pgmbench
from pgmbench.solver.model.work import PRICES, Work

BEYOND_PROOFS = [  # the sample has no long routes, and nothing large
    "cvrplib/P/P-n101-k4.vrp",
    "cvrplib/X/X-n1001-k43.vrp",
    "days/whole/ORTEC-VRPTW-ASYM-00c5356f-d1-n258-k12.txt",
    "large/Leuven1.vrp",
    "solomon/classic/R208.txt",
    "lorries/day-80",
]


def timed_steps(
    entry: Entry, seconds: float, solve: Callable[..., object]
) -> dict[str, np.ndarray]:
    """For each step: its calls, its counts and its nanoseconds, summed over the search."""
    sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(1))
    add, last = Work.add, [0.0]

    def timed(work: Work, step: str, *counts: float) -> float:
        if work.done:
            sums[step] = sums[step] + [1, *counts, 1e9 * (time.process_time() - last[0])]
        last[0] = time.process_time()
        return add(work, step, *counts)

    instance = entry.instance()
    with mock.patch.object(Work, "add", timed):
        solve(instance, time_limit=seconds)
    return sums


def fit(searches: list[dict[str, np.ndarray]]) -> None:
    """An error matters by its share of the whole search."""
    totals = np.array([sum(row[-1] for row in each.values()) for each in searches])
    counted = np.zeros(len(searches))
    for step, old in PRICES.items():
        rows = np.array([each.get(step, np.zeros(len(old) + 1)) for each in searches])
        weighted = rows / np.sqrt(totals * (rows[:, -1] + totals / 100))[:, None]
        sizes = weighted[:, :-1].max(axis=0).clip(min=1e-30)
        prices = nnls(weighted[:, :-1] / sizes, weighted[:, -1])[0] / sizes
        counted += rows[:, :-1] @ prices
        share = np.mean(rows[:, -1] / totals)
        print(f'"{step}": ({", ".join(f"{price:.2g}" for price in prices)}),  # {share:.1%}')
    print(
        "Seconds a unit, by deciles:", np.quantile(totals / counted, np.linspace(0, 1, 11)).round(2)
    )


if __name__ == "__main__":
    limit = float(sys.argv[1]) if sys.argv[1:] else 5.0
    searches = [timed_steps(entry, limit, pgmbench.optimize) for entry in sample("tuning")]
    for file, solve in itertools.product(BEYOND_PROOFS, (pgmbench.optimize, pgmbench.bound)):
        searches.append(timed_steps(Entry("", file, SHARED / file), 3 * limit, solve))
    fit(searches)
