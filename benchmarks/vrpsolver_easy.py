"""Time pgmbench beside VRPSolverEasy, which is not a dependency.

Usage: pip install VRPSolverEasy==0.1.3
       python benchmarks/vrpsolver_easy.py optimum|cuts|lp [--unrounded] INSTANCE... > table.csv

With `optimum`, both prove the `.sol` file beside each instance optimal, within 120 s. It is given
that cost, and `pgmbench.optimize` those routes, so both need only show that nothing is cheaper. It
also takes fleets whose routes return to their start, and have no other limits than capacity.

With `cuts`, both are timed to its root bound with capacity cuts, less 0.05%. With `lp`, it is timed
to its bound before any cut, and pgmbench to the LP optimum, which is at least as high. It is given
the cost of the `.sol` file beside each instance, and pgmbench is not. Its clock starts
when its model is handed over, and pgmbench's when its kernels are loaded.
"""

import csv
import math
import multiprocessing
import os
import pty
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, suppress
from pathlib import Path
from typing import NamedTuple

from VRPSolverEasy.src.solver import Model

from pgmbench import Instance, Iteration, bound, generate_instance, optimize, read_instance
from pgmbench.cvrp.formats.given_solution import CheckedSolution, checked_solution

_BOUND = re.compile(r"ColGenEvalAlg final dual bound: ([\d.e+]+)")
_OTHER_CUTS = re.compile(r"Rank-1 .* cuts added|R1C\(|Search is finished|[Ss]trong branching")
_LIMIT_S, _PROOF_LIMIT_S = 1200, 120
_FOUND_OPTIMAL, _NONE_BETTER = 0, 2  # its statuses
_UNPROVEN = math.nan, math.inf  # a cost, and the seconds to prove it
_BOUND_COLUMNS = ("their_bound", "our_bound", "their_s", "their_logged_s", "our_s")
_PROOF_COLUMNS = ("their_cost", "our_cost", "their_s", "our_s")


class Round(NamedTuple):
    bound: float
    priced_s: float  # when its column generation ended
    logged_s: float  # when it stated the bound, after fixing arcs and trying to enumerate routes


def model_of(instance: Instance, cutoff: float, time_limit: float) -> Model:
    """As in its own demos: links with no direction, and a vehicle a customer by default."""
    if (instance.distances != instance.distances.T).any():
        sys.exit(f"{instance.name} has asymmetric distances, which this script does not pass on.")
    model, nodes, timed = Model(), range(instance.nodes), instance.windows is not None
    windows = [{} for _ in nodes]
    if timed:
        service = [0.0 for _ in nodes] if instance.service_times is None else instance.service_times
        windows = [
            {
                "tw_begin": float(opens),
                "tw_end": float(closes + lasts),
                "service_time": float(lasts),
            }
            for (opens, closes), lasts in zip(instance.windows, service, strict=True)
        ]  # its windows bound the end of service
    for number, kind in enumerate(instance.vehicle_types, 1):
        if kind.last_stop != kind.start or kind.shift or kind.max_duration or kind.allowed:
            sys.exit(
                f"{instance.name} has limits on its vehicles that this script does not pass on."
            )
        hours = {key: value for key, value in windows[kind.start].items() if key != "service_time"}
        costs = {"fixed_cost": float(kind.fixed_cost), "var_cost_dist": float(kind.distance_cost)}
        sizes = {"capacity": int(kind.capacity), "max_number": kind.count or instance.customers}
        model.add_vehicle_type(number, kind.start, kind.start, **costs, **sizes, **hours)
    for v in nodes[: instance.depots]:
        model.add_depot(v, **windows[v])
    for v in nodes[instance.depots :]:
        model.add_customer(v, demand=int(instance.demands[v]), **windows[v])
        for u in range(v):
            distance = float(instance.distances[u, v])
            model.add_link(u, v, distance=distance, time=distance * timed)
    model.set_parameters(time_limit=time_limit, upper_bound=cutoff, print_level=0)
    return model


def their_bounds(model: Model) -> Iterator[Round]:
    """Each round of its root node, until it turns to other cuts."""
    scratch = tempfile.TemporaryDirectory()
    reading, writing = pty.openpty()  # a terminal gets each line at once

    def solve() -> None:
        os.dup2(writing, 1)
        os.chdir(scratch.name)  # it leaves a file behind
        model.solve()

    process = multiprocessing.get_context("fork").Process(target=solve)
    started = time.perf_counter()
    process.start()
    os.close(writing)
    priced = 0.0
    try:
        with os.fdopen(reading) as log, suppress(OSError):  # which ends a terminal's output
            for line in log:
                if _OTHER_CUTS.search(line):
                    return
                now = time.perf_counter() - started
                priced = now if "<DWph=" in line else priced
                if match := _BOUND.search(line):
                    yield Round(float(match[1]), priced, now)
    finally:
        process.kill()
        process.join()
        scratch.cleanup()


def race_with_cuts(instance: Instance, model: Model) -> list[float]:
    """Its first time is that of the first round whose bound, rounded up like ours, is enough."""
    rounds = list(their_bounds(model))
    target = 0.9995 * rounds[-1].bound
    theirs = next(each.priced_s for each in rounds if math.ceil(each.bound) >= target)
    rows: list[Iteration] = []
    result = bound(instance, cuts=True, time_limit=120, on_iteration=rows.append)
    steps = [(row.elapsed_s, row.lower_bound) for row in rows]
    steps.append((result.seconds, result.lower_bound))
    ours = next((seconds for seconds, value in steps if (value or 0) >= target), math.inf)
    return [rounds[-1].bound, result.lower_bound, theirs, rounds[-1].logged_s, ours]


def race_to_lp(instance: Instance, model: Model) -> list[float]:
    first = next(their_bounds(model))
    result = bound(instance, time_limit=_LIMIT_S)
    ours = result.seconds if result.status == "optimal" else math.inf
    return [first.bound, result.lower_bound, first.priced_s, first.logged_s, ours]


def race_to_optimum(instance: Instance, model: Model, known: CheckedSolution) -> list[float]:
    """A time is infinite if the proof was not finished."""
    theirs = multiprocessing.get_context("fork").SimpleQueue()

    def solve() -> None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        started = time.perf_counter()
        model.solve()
        seconds = time.perf_counter() - started
        if model.status == _FOUND_OPTIMAL:
            theirs.put((model.solution.value, seconds))
        elif model.status == _NONE_BETTER:
            theirs.put((known.cost, seconds))

    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        process = multiprocessing.get_context("fork").Process(target=solve)
        process.start()
        process.join(_PROOF_LIMIT_S + 1)  # it looks at its own limit only now and then
        process.kill()
    their_cost, their_s = _UNPROVEN if theirs.empty() else theirs.get()
    ours = optimize(
        instance, known.routes, vehicle_types=known.vehicle_types, time_limit=_PROOF_LIMIT_S
    )
    our_cost, our_s = (ours.cost, ours.seconds) if ours.status == "optimal" else _UNPROVEN
    return [their_cost, our_cost, their_s, our_s]


def main(mode: str, *paths: str) -> None:
    for windows in (None, 50):  # loads the kernels
        optimize(generate_instance(customers=8, windows=windows))
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["instance", *(_PROOF_COLUMNS if mode == "optimum" else _BOUND_COLUMNS)])
    rounding = "none" if "--unrounded" in paths else None
    for path in (Path(each) for each in paths if each != "--unrounded"):
        instance = read_instance(path, rounding=rounding)
        known = checked_solution(instance, path.with_suffix(".sol"), None)
        if mode == "optimum":
            figures = race_to_optimum(
                instance, model_of(instance, known.cost, _PROOF_LIMIT_S), known
            )
        else:
            race = {"cuts": race_with_cuts, "lp": race_to_lp}[mode]
            step = 1 if (instance.distances % 1 == 0).all() else 0.1
            figures = race(instance, model_of(instance, known.cost + step, _LIMIT_S))
        table.writerow([path.stem, *(f"{figure:.3f}" for figure in figures)])
        sys.stdout.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
