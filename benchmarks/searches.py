"""Compare versions or settings of the search by their work, on a fixed sample of every set.

    python benchmarks/searches.py run now                                # this checkout
    python benchmarks/searches.py run before --checkout ../before        # another one
    python benchmarks/searches.py run eager --set tree.trial._FUTILE=1   # a constant changed
    python benchmarks/searches.py compare now before eager

Work does not depend on the load, so all cores are used. For a version that counts no work, run
both side by side with --by-seconds, and compare their CPU time. Records go to
results/mine/searches, and a run goes on where it stopped. Tune without --judging.
"""

import argparse
import ast
import importlib
import json
import math
import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from scipy.stats import ttest_1samp
from sets import NAMES, PROOFS, ROOT, Entry, sample

RECORDS = ROOT / "results/mine/searches"
SHIFT = 1.0  # so that the quickest proofs do not decide a ratio


class Record(NamedTuple):
    set: str
    instance: str
    seed: int
    status: str
    cost: float
    lower_bound: float
    nodes: int
    work: float | None
    cpu_seconds: float

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound / self.cost


def load_version(checkout: Path, settings: Sequence[str]) -> None:
    sys.path.insert(0, str(checkout.resolve()))
    for setting in settings:
        name, value = setting.split("=")
        module, _, constant = f"pgmbench.solver.{name}".rpartition(".")
        getattr(importlib.import_module(module), constant)  # it must be there
        setattr(sys.modules[module], constant, ast.literal_eval(value))


def search(job: tuple[Entry, int, dict[str, float]]) -> Record:
    import pgmbench

    entry, seed, limit = job
    instance = entry.instance()
    pgmbench.optimize(instance, time_limit=1e-9)  # loads its kernels
    started = time.process_time()
    found = pgmbench.optimize(instance, seed=seed, **limit)
    ending = found.status, found.cost or math.inf, found.lower_bound, found.nodes
    costs = getattr(found, "work", None), time.process_time() - started
    return Record(entry.set, entry.name, seed, *ending, *costs)


def records_of(name: str) -> dict[tuple[str, int], Record]:
    path = RECORDS / f"{name}.jsonl"
    lines = path.read_text().splitlines() if path.exists() else []
    return {(r.instance, r.seed): r for r in (Record(**json.loads(line)) for line in lines)}


def run(given: argparse.Namespace) -> None:
    done = records_of(given.name)
    halves = ["tuning", "judging"] if given.whole else ["judging" if given.judging else "tuning"]
    entries = [entry for half in halves for entry in sample(half, given.sets, given.whole)]
    jobs = [
        (entry, seed, {"time_limit" if given.by_seconds else "work_limit": given.limit})
        for seed in range(given.seeds)
        for entry in entries
        if (entry.name, seed) not in done
    ]
    RECORDS.mkdir(parents=True, exist_ok=True)
    version = given.checkout, given.set
    with multiprocessing.get_context("spawn").Pool(given.jobs, load_version, version) as pool:
        for record in pool.imap_unordered(search, jobs):
            with (RECORDS / f"{given.name}.jsonl").open("a") as file:
                print(json.dumps(record._asdict()), file=file)
            ending = f"{record.status}, gap {record.gap:.2%}, {record.cpu_seconds:.1f} s"
            print(f"{record.instance}: {ending}", file=sys.stderr)


def ratio(pairs: Sequence[tuple[Record, Record]], measure: str) -> str:
    """A geometric mean with its 95% interval, over the instances that either has proven."""
    logs: dict[str, list[float]] = {}
    for pair in pairs:
        first, other = (getattr(record, measure) for record in pair)
        if first and other and any(record.status == "optimal" for record in pair):
            logs.setdefault(pair[0].instance, []).append(
                math.log((other + SHIFT) / (first + SHIFT))
            )
    means = [*map(statistics.fmean, logs.values())]
    if len(set(means)) < 2:
        return f"{math.exp(means[0]):.2f}" if means else "-"
    low, high = map(math.exp, ttest_1samp(means, 0).confidence_interval())
    return f"{math.exp(statistics.fmean(means)):.2f} ({low:.2f} to {high:.2f})"


def compare(given: argparse.Namespace) -> None:
    first = records_of(given.first)
    print(f"{'':22}{'Runs':>5}{'Proven':>11}{'Mean gap, %':>17}  {'Work':22}CPU time")
    for name in given.others:
        every = [(first[key], record) for key, record in records_of(name).items() if key in first]
        for one, other in every:
            if max(one.lower_bound, other.lower_bound) > min(one.cost, other.cost) * (1 + 1e-9):
                sys.exit(f"A bound on {one.instance} is above the cost of a solution.")
        groups = {f"  {s}": [p for p in every if p[0].set == s] for s in NAMES if given.by_set}
        for title, pairs in {name: every, **groups}.items():
            if sides := [*zip(*pairs, strict=True)]:
                proven = (str(sum(r.status == "optimal" for r in side)) for side in sides)
                gaps = (f"{100 * statistics.fmean(r.gap for r in side):.3f}" for side in sides)
                counts = f"{len(pairs):5}{' > '.join(proven):>11}{' > '.join(gaps):>17}"
                print(f"{title:22}{counts}  {ratio(pairs, 'work'):22}{ratio(pairs, 'cpu_seconds')}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    running = commands.add_parser("run")
    running.set_defaults(command=run)
    running.add_argument("name")
    running.add_argument("--checkout", type=Path, default=ROOT)
    running.add_argument("--set", action="append", default=[], metavar="MODULE.CONSTANT=VALUE")
    running.add_argument("--judging", action="store_true", help="take the other half")
    running.add_argument("--whole", action="store_true", help="take every instance of the sets")
    running.add_argument("--sets", nargs="+", choices=NAMES, default=PROOFS)
    running.add_argument("--seeds", type=int, default=2)
    running.add_argument("--limit", type=float, default=15, help="work for each search")
    running.add_argument("--by-seconds", action="store_true", help="limit the time instead")
    running.add_argument("--jobs", type=int, default=os.cpu_count())
    comparing = commands.add_parser("compare")
    comparing.set_defaults(command=compare)
    comparing.add_argument("first")
    comparing.add_argument("others", nargs="+")
    comparing.add_argument("--by-set", action="store_true")
    given = parser.parse_args()
    given.command(given)


if __name__ == "__main__":
    main()
