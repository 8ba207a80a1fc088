"""Solutions that take no search: from scratch, or from the routes of an LP's optimum."""

from collections.abc import Iterator

from pgmbench.cvrp.instance import Route, first_fit
from pgmbench.solver.heuristics.insertion import inserted_routes
from pgmbench.solver.heuristics.polish import polished
from pgmbench.solver.heuristics.savings import savings_family
from pgmbench.solver.lp.boxed_lp import Fractional
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.paths import as_routes, as_stops
from pgmbench.solver.model.problem import Problem


def constructions(problem: Problem) -> Iterator[list[Route]]:
    """Savings, and then one that needs fewer vehicles. Either may be infeasible.

    No limit stops them, so that even the shortest search has routes to show.
    """
    network, meter = problem.network, Meter()
    yield list(savings_family(problem, meter).routes)
    if network.timed:
        yield inserted_routes(network, meter)
    else:
        loads = as_stops([*map(tuple, first_fit(network.demands, network.capacity))], network)
        yield as_routes(polished(network, loads, meter))


def rounded(solution: Fractional) -> list[Route]:
    """The routes by falling weight, while they share no customer. They may leave some out."""
    routes, served = [], set[int]()
    for route in as_routes(solution.stops[(-solution.values).argsort(kind="stable")]):
        if served.isdisjoint(route):
            routes.append(route)
            served.update(route)
    return routes
