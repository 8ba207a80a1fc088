"""The figures of docs/heuristics.md: each heuristic's cost after so many seconds."""

import math
import time
from contextlib import suppress
from pathlib import Path

import click
import numpy as np
import pyvrp

from pgmbench import Instance, read_instance
from pgmbench.solver.heuristics.annealing.runs import Runs
from pgmbench.solver.heuristics.construction import constructions
from pgmbench.solver.jit.kernels import with_rules
from pgmbench.solver.jit.loading import load_imported
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.model.tiers import Tiers
from pgmbench.solver.tree.incumbent import Incumbent


def annealed(problem: Problem, seconds: float, seed: int) -> float:
    incumbent, meter = (
        Incumbent(problem, Tiers(problem.instance, problem.instance), 0, lambda: None),
        Meter(seconds),
    )
    any(map(incumbent.offer, constructions(problem)))
    runs = Runs(problem, seed, incumbent.offer, meter)
    with suppress(LimitReached):
        while True:
            list(runs.run(incumbent.best.routes if incumbent.best else ()))
    return incumbent.cost or math.inf


def by_pyvrp(problem: Problem, seconds: float, seed: int) -> float:
    """`pyvrp.solve` with its defaults. The instance scores what it finds."""
    incumbent, data = (
        Incumbent(problem, Tiers(problem.instance, problem.instance), 0, lambda: None),
        _pyvrp_data(problem.instance),
    )
    end = time.process_time() + seconds
    best = pyvrp.solve(data, lambda _: time.process_time() > end, seed, collect_stats=False).best
    incumbent.offer(
        TypedRoute(tuple(stop.idx + 1 for stop in route if stop.is_client()), route.vehicle_type())
        for route in best.routes()
    )
    return incumbent.cost or math.inf


def _pyvrp_data(instance: Instance) -> pyvrp.ProblemData:
    """A profile for each vehicle type. The types must share their windows and their paid time."""
    views, clock = instance.views, instance.views[0].clock
    whole = all((view.costs % 1 == 0).all() for view in views)
    scale = 1 if whole else 10 ** round(math.log10(5000 / views[0].costs.mean()))
    unit = scale / clock.scale if clock and (clock.scale > scale or (clock.travel % 1).any()) else 1
    if paid := views[0].wait_cost:  # a unit of time then costs one unit
        unit = paid * scale / clock.scale
    nodes = range(instance.customers + 1)
    hours = [
        {"tw_early": math.ceil(clock.opens[v] * unit), "tw_late": int(clock.closes[v] * unit)}
        if clock
        else {}
        for v in nodes
    ]
    loads = instance.loads[0]
    amounts = loads.deliveries[instance.depots - 1 :], loads.pickups[instance.depots - 1 :]
    clients = [
        pyvrp.Client(v, *(each[v].tolist() for each in amounts), **hours[v]) for v in nodes[1:]
    ]
    fleet, costs, times = [], [], []
    for t, view in enumerate(views):
        count, fixed = view.count or instance.customers, round(view.fixed_cost * scale)
        terms = {"fixed_cost": fixed, "profile": t, "unit_duration_cost": int(paid > 0), **hours[0]}
        if view.clock and view.clock.longest < math.inf:
            terms["shift_duration"] = int(view.clock.longest * unit)
        fleet.append(pyvrp.VehicleType(count, instance.loads[t].capacities.tolist(), **terms))
        costs.append(
            np.rint(view.costs * scale - (paid and clock.travel * unit)).clip(0).astype(int)
        )
        times.append(np.ceil(view.clock.travel * unit).astype(int) if view.clock else 0 * costs[-1])
        np.fill_diagonal(costs[-1], 0)
        np.fill_diagonal(times[-1], 0)
    places = [pyvrp.Location(0, 0) for _ in nodes]
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], fleet, costs, times)


@click.command(help=__doc__)
@click.argument("seconds", type=float)
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--rounding")
@click.option("--seed", default=0)
def main(seconds: float, files: list[Path], rounding: str | None, seed: int) -> None:
    load_imported(with_rules)
    load_imported()
    print("instance,annealing,pyvrp")
    for file in files:
        problem = Problem.of(read_instance(file, rounding=rounding))
        costs = (f"{search(problem, seconds, seed):.2f}" for search in (annealed, by_pyvrp))
        print(file.stem, *costs, sep=",", flush=True)


if __name__ == "__main__":
    main()
