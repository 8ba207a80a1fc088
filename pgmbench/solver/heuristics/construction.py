"""Solutions that take no search: from scratch, or from the routes of an LP's optimum."""

from collections.abc import Iterator

from pgmbench.cvrp.instance import first_fit
from pgmbench.solver.heuristics.insertion import inserted_routes
from pgmbench.solver.heuristics.polish import polished
from pgmbench.solver.heuristics.savings import savings_family
from pgmbench.solver.lp.boxed_lp import Fractional
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import Routes, TypedRoute, as_stops


def constructions(problem: Problem) -> Iterator[list[TypedRoute]]:
    """Savings, and then one that needs fewer vehicles. Either may be infeasible.

    No limit stops them, so that even the shortest search has routes to show.
    """
    network, meter = problem.network, Meter()
    yield [TypedRoute(route, 0) for route in savings_family(problem, meter).routes]
    if network.timed:
        yield [TypedRoute(route, 0) for route in inserted_routes(network, meter)]
    else:
        loads = as_stops([*map(tuple, first_fit(network.demands, network.capacity))], network)
        yield polished(problem.networks, Routes.of_type(loads), meter).listed()


def rounded(solution: Fractional) -> list[TypedRoute]:
    """The routes by falling weight, while they share no customer. They may leave some out."""
    routes, served = [], set[int]()
    for route in solution.routes[(-solution.values).argsort(kind="stable")].listed():
        if served.isdisjoint(route.customers):
            routes.append(route)
            served.update(route.customers)
    return routes
