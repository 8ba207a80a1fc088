"""Solutions that take next to no search."""

from collections.abc import Iterator, Sequence

from pgmbench.cvrp.instance import Route, first_fit
from pgmbench.cvrp.views import TypeView
from pgmbench.solver.heuristics.annealing.annealer import Annealer
from pgmbench.solver.heuristics.insertion import inserted_routes
from pgmbench.solver.heuristics.polish import polished
from pgmbench.solver.heuristics.savings import savings_family
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes, TypedRoute, as_stops

_REPAIRS, _REPAIR_ITERATIONS = 40, 500  # a few tenths of a second in all
_REPAIR_TEMPERATURE = 0.3  # in typical arcs


def constructions(problem: Problem) -> Iterator[list[TypedRoute]]:
    """Savings, then those routes repaired, and then few vehicles. Any may be infeasible.

    No limit stops them, so that even the shortest search has routes to show.
    """
    network, meter, views = problem.network, Meter(), problem.instance.views
    yield (saved := _with_types(views, savings_family(problem, meter).routes))
    annealer = Annealer(problem, 0)
    annealer.start_from(saved)
    for _ in range(_REPAIRS):
        if not annealer.improvements:
            temperature = _REPAIR_TEMPERATURE * annealer.typical_arc
            annealer.advance(_REPAIR_ITERATIONS, temperature, temperature)
    if annealer.improvements:
        yield annealer.best()
    if problem.instance.fleet or problem.instance.prizes is not None:
        return
    if network.timed:
        yield [TypedRoute(route, 0) for route in inserted_routes(network, meter)]
    else:
        loads = as_stops([*map(tuple, first_fit(network.demands, network.capacity))], network)
        yield polished(problem.networks, Routes.of_type(loads), meter).listed()


def _with_types(views: Sequence[TypeView], routes: Sequence[Route]) -> list[TypedRoute]:
    """Heaviest first, each route gets the spare vehicle that it fits best, if there is one."""
    spare = [len(routes) if view.count is None else view.count for view in views]
    if len(views) == 1 and spare[0] >= len(routes):
        return [TypedRoute(route, 0) for route in routes]
    loads, typed = [int(views[0].demands[list(route)].sum()) for route in routes], []
    for load, route in sorted(zip(loads, routes, strict=True), reverse=True):
        fits = [
            ((~view.serves[list(route)]).sum(), max(0, load - view.capacity), view.cost(route), t)
            for t, view in enumerate(views)
            if spare[t]
        ]
        if fits:
            typed.append(TypedRoute(route, min(fits)[-1]))
            spare[typed[-1].vehicle_type] -= 1
    return typed
