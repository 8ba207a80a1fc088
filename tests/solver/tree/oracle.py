"""The optimum of an instance's keywords, by an integer program that shares no code with ours."""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp

from pgmbench import VehicleType
from tests.solver.tree.irregular import BIG_M

_EXACT = {"mip_rel_gap": 0, "presolve": False}


def fleet_of(data):
    return data.get("fleet") or [VehicleType(data["capacity"], data["vehicles"])]


class Driver:
    """Walks a vehicle along stops. A state is the cost so far, the time, the load and the stops."""

    def __init__(self, data, kind):
        nodes, self.kind = len(data["demands"]), kind
        times = data.get("durations", data["distances"])
        self.arcs = (kind.distance_cost * data["distances"] + kind.duration_cost * times).tolist()
        self.times = (times + data.get("service_times", np.zeros(nodes))[:, None]).tolist()
        self.service = data.get("service_times", np.zeros(nodes)).tolist()
        self.windows = data.get("windows", np.tile([0, math.inf], (nodes, 1))).tolist()
        self.demands, customers = data["demands"].tolist(), range(data.get("depots", 1), nodes)
        self.customers = set(customers if kind.allowed is None else kind.allowed)
        self.end = kind.start if kind.end is None else kind.end
        first, self.last = kind.shift or (-math.inf, math.inf)
        leaves = max(first, self.windows[kind.start][0])
        self.last = min(self.last, leaves + (kind.max_duration or math.inf))
        self.timed = "windows" in data or self.last < math.inf
        self.start = kind.fixed_cost, leaves, 0, ()

    def visit(self, state, v):
        cost, time, load, route = state
        u = route[-1] if route else self.kind.start
        time = max(time + self.times[u][v], self.windows[v][0]) if self.timed else 0
        fits = load + self.demands[v] <= self.kind.capacity and v in self.customers
        if fits and v not in route and time <= min(self.windows[v][1], self.last) + 1e-9:
            return cost + self.arcs[u][v], time, load + self.demands[v], (*route, v)
        return None

    def finish(self, state):
        """The route's cost, or None if it ends too late."""
        cost, time, _, (*_, u) = state
        if not self.kind.returns:
            return cost if time + self.service[u] <= self.last + 1e-9 else None
        on_time = time + self.times[u][self.end] <= min(self.windows[self.end][1], self.last) + 1e-9
        return cost + self.arcs[u][self.end] if on_time else None

    def cheapest_routes(self):
        """The least cost of each feasible set of customers, by dynamic programming."""
        best, paths = {}, [self.start]
        while paths:
            longer = {}
            for path, v in itertools.product(paths, self.customers):
                if state := self.visit(path, v):
                    longer.setdefault((frozenset(state[3]), v), []).append(state)
            paths = []
            for (members, _), rivals in longer.items():
                earliest = math.inf
                for state in sorted(rivals):
                    if state[1] < earliest:
                        paths.append(state)
                        earliest = state[1]
                        if (cost := self.finish(state)) is not None:
                            best[members] = min(best.get(members, cost), cost)
        return best


class RuledDriver(Driver):
    """It tries every order, and works each route's loads and duration out from its stops."""

    def __init__(self, data, kind):
        distances = data["distances"] if kind.distances is None else kind.distances
        times = data.get("durations", distances) if kind.durations is None else kind.durations
        nodes = len(distances)
        own = data | {"distances": distances, "durations": times, "demands": np.zeros(nodes)}
        super().__init__(own, replace(kind, capacity=1, max_duration=None))
        deliveries = data["demands"].reshape(nodes, -1).T.tolist()
        pickups = data.get("pickups", 0 * data["demands"]).reshape(nodes, -1).T.tolist()
        self.rules = kind
        self.loads = [*zip(deliveries, pickups, np.ravel(kind.capacity).tolist(), strict=True)]

    def fits(self, route):
        for deliveries, pickups, capacity in self.loads:
            most = aboard = sum([deliveries[v] for v in route])
            for v in route:
                most = max(most, aboard := aboard + pickups[v] - deliveries[v])
            if most > capacity:
                return False
        return True

    def visit(self, state, v):
        return super().visit(state, v) if self.fits((*state[3], v)) else None

    def finish(self, state):
        """No later departure makes a route longer, so it leaves as late as it can."""
        if (cost := super().finish(state)) is None:
            return None
        stops = [self.kind.start, *state[3]]
        legs = [self.times[u][v] for u, v in itertools.pairwise(stops)]
        returns, windows = self.kind.returns, [self.windows[v] for v in stops]
        legs.append(self.times[stops[-1]][self.end] if returns else self.service[stops[-1]])
        opens, closes = self.windows[self.end] if returns else (0, math.inf)
        windows.append((opens, min(closes, self.last)))
        if not returns:
            windows[0] = 0, max(windows[0][1], self.start[1])
        if opens > self.last:
            return None
        offsets = [0, *itertools.accumulate(legs)]
        leaves = min(1e5, *(w[1] - offset for w, offset in zip(windows, offsets, strict=True)))
        if leaves < self.start[1] - 1e-9:
            return None
        waits = max(
            0, *(w[0] - offset - leaves for w, offset in zip(windows, offsets, strict=True))
        )
        duration = offsets[-1] + waits
        if duration > (self.rules.max_duration or math.inf) + 1e-9:
            return None
        return cost + self.rules.time_cost * duration

    def room_beside(self, members):
        """Those whose deliveries and pickups would fit, if the two never had to share."""
        return [
            v
            for v in self.customers - members
            if all(
                sum([load[u] for u in (*members, v)]) <= capacity
                for *both, capacity in self.loads
                for load in both
            )
        ]

    def cheapest_routes(self):
        best, paths = {}, [self.start]
        while paths:
            longer, room = [], functools.cache(self.room_beside)
            for path in paths:
                longer += filter(None, [self.visit(path, v) for v in room(frozenset(path[3]))])
            for state in (paths := sorted(longer)):
                least = best.get(members := frozenset(state[3]), math.inf)
                if state[0] < least and (cost := self.finish(state)) is not None:
                    best[members] = min(least, cost)
        return best


def driver_of(data, kind):
    limited = kind.max_duration and "windows" in data
    own = kind.distances is not None or kind.durations is not None
    loads = "pickups" in data or data["demands"].ndim > 1
    return (RuledDriver if loads or own or limited or kind.time_cost else Driver)(data, kind)


def all_columns(data):
    """Their costs, and their rows for the customers and for the vehicle types, with the counts."""
    fleet, customers = fleet_of(data), range(data.get("depots", 1), len(data["demands"]))
    columns = [
        (cost, members, number)
        for number, kind in enumerate(fleet)
        for members, cost in driver_of(data, kind).cheapest_routes().items()
    ]
    columns += [
        (prize, {v}, None) for v, prize in enumerate(data.get("prizes", ())) if prize < math.inf
    ]
    visits = np.array([[v in members for _, members, _ in columns] for v in customers], float)
    uses = np.array([[own == number for *_, own in columns] for number in range(len(fleet))], float)
    counts = [kind.count or len(customers) for kind in fleet]
    return np.array([cost for cost, *_ in columns]), visits, uses, counts


def lp_optimum(data):
    """That of the set-cover LP, or None if it is infeasible."""
    costs, visits, uses, counts = all_columns(data)
    rows = np.vstack([-visits, uses]), [-1] * len(visits) + counts
    return linprog(costs, *rows).fun if len(costs) else None


def fewest_vehicles(data):
    """As many of the largest as the required customers fill, less a margin for rounded loads."""
    demands, prizes = data["demands"], data.get("prizes", [math.inf] * len(data["demands"]))
    demands = demands.reshape(len(demands), -1)[:, 0]
    load = sum(
        demands[v] for v in range(data.get("depots", 1), len(demands)) if prizes[v] == math.inf
    )
    return math.ceil(load / max(np.ravel(kind.capacity)[0] for kind in fleet_of(data)) - 0.01)


def integer_optimum(data):
    """None if there is no solution. A huge cost is paid only if nothing else will do."""
    true, visits, uses, counts = all_columns(data)
    if not len(true):
        return None
    huge = (
        1e7
        if true.min() >= 1e7 or any(kind.fixed_cost >= 1e7 for kind in fleet_of(data))
        else BIG_M
    )
    if true.max() >= BIG_M / 2 and "fleet" in data:  # rates spoil the remainders
        costs = true
    else:
        costs = true % huge + 1e4 * (true // huge)
    lp = linprog(costs, uses, counts, visits, np.ones(len(visits)))
    if lp.status == 2:
        return None
    # HiGHS is slow on all routes. Those beyond the gap of a first solution cannot be in a better.
    gap = np.quantile(lp.lower.marginals, min(1, 150 / len(true)))
    fewest = fewest_vehicles(data)  # with huge fixed costs, HiGHS takes minutes to find this out
    while True:
        kept = lp.lower.marginals <= gap + 1e-5
        rows = [LinearConstraint(visits[:, kept], 1, 1), LinearConstraint(uses[:, kept], 0, counts)]
        rows.append(LinearConstraint(uses[:, kept].sum(axis=0), fewest))
        found = milp(costs[kept], constraints=rows, integrality=1, options=_EXACT)
        assert found.status in (0, 2)
        if kept.all() or (found.success and found.fun - lp.fun <= gap):
            return math.fsum(true[kept][found.x > 0.5]) if found.success else None
        gap = found.fun - lp.fun if found.success else 2 * gap + 1


def assert_holds(data, found):
    """The routes of a search's answer are feasible, and cost what it says."""
    fleet, costs = fleet_of(data), [data["prizes"][v] for v in found.unserved]
    served = sorted(itertools.chain(found.unserved, *found.routes))
    assert served == [*range(data.get("depots", 1), len(data["demands"]))]
    for number, kind in enumerate(fleet):
        own = [
            route for route, t in zip(found.routes, found.vehicle_types, strict=True) if t == number
        ]
        assert len(own) <= (kind.count or len(own))
        driver = driver_of(data, kind)
        costs += [
            driver.finish(functools.reduce(driver.visit, route, driver.start)) for route in own
        ]
    assert math.isclose(math.fsum(costs), found.cost, rel_tol=1e-12, abs_tol=1e-7)
