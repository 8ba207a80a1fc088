"""PyVRP's iterated local search. This is the only file that imports PyVRP."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pyvrp
from pyvrp.search import LocalSearch, PerturbationManager, compute_neighbours

from pgmbench.cvrp.instance import Route
from pgmbench.solver.jit.kernels import Floats, Floats2, Ints2
from pgmbench.solver.model.problem import Problem

# PyVRP takes whole numbers of up to 44 bits, and multiplies them by its penalties.
_STEPS_A_COST_UNIT = 100
_MOST_COST, _MOST_RESOURCE = 10**11, 10**8
_PENALTY_RANGE = 1e4  # by which a penalty may rise, or fall, from its first value


class IteratedSearch:
    """It works on rounded copies of the data, so what it finds has yet to be checked."""

    def __init__(self, problem: Problem, seed: int):
        self._data = data = _problem_data(problem)
        self._random, defaults = pyvrp.RandomNumberGenerator(seed % 2**32), pyvrp.SolveParams()
        neighbours = compute_neighbours(data, defaults.neighbourhood)
        self._search = LocalSearch(data, self._random, neighbours, PerturbationManager())
        for operator in defaults.operators:
            if operator.supports(data):
                self._search.add_operator(operator(data))
        self._penalties = _penalties(data)

    def run(
        self,
        start: Sequence[Route],
        iterations: int,
        found: Callable[[list[Route]], object],
        check: Callable[[], None],
    ) -> None:
        """`start` may leave customers out. `check` is called every iteration, and may raise."""
        data, left = self._data, iter(range(iterations))
        visits = [[customer - 1 for customer in route] for route in start[: data.num_vehicles]]
        costs = self._penalties.cost_evaluator()
        first = self._search(pyvrp.Solution(data, visits), costs, exhaustive=True)

        class Report(pyvrp.IteratedLocalSearchCallbacks):
            def on_best(self, best: pyvrp.Solution) -> None:
                routes = best.routes()  # they point into `best`, which must outlive them
                found([tuple(stop.idx + 1 for stop in r if stop.is_client()) for r in routes])

        def stop(best_cost: int) -> bool:
            check()
            return next(left, None) is None

        Report().on_best(first)
        # Late acceptance settles in about as many iterations as its history times the customers.
        history = int(np.clip(iterations / data.num_clients, 5, 300))
        settings = pyvrp.IteratedLocalSearchParams(history_length=history, callbacks=Report())
        search = pyvrp.IteratedLocalSearch(data, self._penalties, self._search, first, settings)
        search.run(stop, collect_stats=False)


def _penalties(data: pyvrp.ProblemData) -> pyvrp.PenaltyManager:
    """They start near their right size and move quickly, since the runs here are short."""
    trip = 64.0 * _STEPS_A_COST_UNIT
    trip = max(trip, float(np.median(data.distance_matrix(0)[0])))
    load = trip / max(1, max(client.delivery[0] for client in data.clients()))
    time = 2 * trip / max(1, float(np.median(data.duration_matrix(0)[0])))
    settings = pyvrp.PenaltyParams(
        solutions_between_updates=50,
        min_penalty=min(load, time) / _PENALTY_RANGE,
        max_penalty=max(load, time) * _PENALTY_RANGE,
    )
    return pyvrp.PenaltyManager(([load], time, time), settings)


def _problem_data(problem: Problem) -> pyvrp.ProblemData:
    """Loads and times are rounded against the routes, so that those it accepts are feasible."""
    network, instance = problem.network, problem.instance
    factor, scale = _STEPS_A_COST_UNIT / problem.cost_unit, problem.cost_grid.scale
    if scale and factor >= scale:
        factor = math.ceil(factor / scale) * scale  # so that nothing is rounded
    distances = _whole(np.rint(network.costs * factor), _MOST_COST)
    unit = -(-max(network.capacity, 1) // _MOST_RESOURCE)
    capacity = network.capacity // unit
    demands = np.minimum(-(-network.demands // unit), capacity).tolist()
    durations, opens, closes = _times(problem)
    clients = [
        pyvrp.Client(v, [demands[v]], tw_early=opens[v], tw_late=closes[v])
        for v in range(1, len(demands))
    ]
    vehicles = min(instance.vehicles or instance.customers, instance.customers)
    fleet = pyvrp.VehicleType(vehicles, [capacity], tw_late=closes[0])
    places, depot = [pyvrp.Location(0, 0) for _ in demands], pyvrp.Depot(0, tw_late=closes[0])
    return pyvrp.ProblemData(places, clients, [depot], [fleet], [distances], [durations])  # type: ignore[list-item]


def _times(problem: Problem) -> tuple[Ints2, list[int], list[int]]:
    """The durations of the arcs, with service, and the windows, from the depot's opening."""
    nodes, clock = len(problem.network.demands), problem.instance.clock
    if not clock:
        return np.zeros((nodes, nodes), np.int64), [0] * nodes, [np.iinfo(np.int64).max] * nodes
    earliest, latest = (times - clock.opens[0] for times in clock.tightened)
    exact = latest[0] <= _MOST_RESOURCE and not (clock.travel % 1).any() and not (latest % 1).any()
    factor = 1.0 if exact else _MOST_RESOURCE / max(latest[0], 1e-300)
    durations = _whole(np.ceil(np.minimum(clock.travel, 2 * latest[0] + 1) * factor), _MOST_COST)
    np.fill_diagonal(durations, 0)
    closes = _whole(latest * factor, _MOST_COST)
    opens = np.minimum(_whole(np.ceil(earliest * factor), _MOST_COST), closes)
    return durations, opens.tolist(), closes.tolist()


def _whole(values: Floats | Floats2, most: int) -> Ints2:
    return np.asarray(values.clip(0, most).astype(np.int64))
