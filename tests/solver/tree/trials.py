"""The search against an integer program over all routes, on seeded random instances.

The tests run a few seeds. For many, run `python -m tests.solver.tree.trials FIRST END`.
"""

import itertools
import math
import sys
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp

from pgmbench import InputError, Instance
from pgmbench.api import search_settings
from pgmbench.solver.pricing.boxed import Effort
from pgmbench.solver.solve import prepare_search
from pgmbench.solver.tree.arc_lp import ArcLp
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.pool_lp import PoolLp
from pgmbench.solver.tree.priced_lp import PricedLp
from pgmbench.solver.tree.tuning import Tuning
from tests.support import cost, cover_matrix, is_on_time

BIG_M = 1e9
_EXACT = {"mip_rel_gap": 0, "presolve": False}
_ALONE = Tuning(heuristic_share=0.0)  # so that the tree has to find the optimum too
_NO_POOL = replace(_ALONE, most_paths=0, trial_paths=0, widest_gap=1.0)
TUNINGS = [
    Tuning(),
    replace(_ALONE, widest_gap=1.0, pool_rounds=0),
    replace(_ALONE, widest_gap=1.0, root_rounds=0),
    replace(_NO_POOL, root_rounds=0, node_rounds=0),
    _NO_POOL,
    replace(_NO_POOL, effort=Effort(slack=0.2, first_limit=20, hard_limit=80)),
    replace(_ALONE, widest_gap=1.0, root_rounds=0, most_paths=150, trial_paths=150),
    replace(_ALONE, very_long=0.1),
]


def irregular_instance(seed):
    """Each feature is drawn by itself, so that they meet in every combination."""
    random = np.random.default_rng(seed)
    nodes, stops = int(random.integers(12, 19)), random.uniform(2.4, 3.7)
    if TUNINGS[seed % len(TUNINGS)].very_long < 1:  # short routes would take it many nodes
        nodes, stops = nodes // 2 + 4, 1.4 * stops

    def has(share):
        return random.random() < share

    points = random.random((nodes, 2)) * 100
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if has(0.5):  # not metric
        noise = random.uniform(0.5, 1.5, (nodes, nodes))
        distances *= noise if has(0.6) else (noise + noise.T) / 2
    distances = [distances.round(), distances.round(1), distances][random.integers(3)]
    if has(0.2):
        forbidden = random.random((nodes, nodes)) < 0.15
        distances[forbidden | forbidden.T if has(0.5) else forbidden] = BIG_M
    demands = np.append(0, random.integers(3, 30, nodes - 1))
    capacity = max(int(stops * demands[1:].mean()), int(demands.max()))
    if has(0.2):
        demands[random.integers(1, nodes, 2)] = 0
    if has(0.2):  # too many loads for a table
        demands, capacity = demands * random.integers(990, 1000, nodes), capacity * 1000
    times = {}
    if has(0.4):
        opens = random.integers(0, 200, nodes)
        windows = np.column_stack([opens, opens + random.integers(60, 250, nodes)]).astype(float)
        windows[0] = 0, 500
        if has(0.35):  # a limit on route length
            windows[:] = 0, random.integers(200, 300)
        times = {
            "windows": windows,
            "service_times": np.append(0, random.integers(0, 9, nodes - 1)),
        }
    vehicles = -(-int(demands.sum()) // capacity) + has(0.3) if has(0.35) else None
    return {"distances": distances, "demands": demands, "capacity": capacity, **times}, vehicles


def cheapest_routes(data):
    """The best order of each feasible set of customers, by dynamic programming."""
    distances, demands, windows = data["distances"].tolist(), data["demands"], data.get("windows")
    if windows is None:
        windows, service = [(0, math.inf)] * len(demands), [0] * len(demands)
    else:
        windows, service = windows.tolist(), data["service_times"].tolist()
    timed, best, paths = "windows" in data, {}, [(0.0, windows[0][0], 0, ())]
    while paths:
        longer = {}
        for length, time, load, route in paths:
            u = route[-1] if route else 0
            for v in set(range(len(demands))) - set(route):
                arrival = max(time + service[u] + distances[u][v], windows[v][0]) if timed else 0
                if arrival > windows[v][1] + 1e-9 or load + demands[v] > data["capacity"]:
                    continue
                path = length + distances[u][v], arrival, load + demands[v], (*route, v)
                if v:
                    longer.setdefault((frozenset(route), v), []).append(path)
                elif route:
                    key, closed = frozenset(route), (path[0], route)
                    best[key] = min(best.get(key, closed), closed)
        paths = []
        for rivals in longer.values():
            earliest = math.inf
            for path in sorted(rivals):
                if path[1] < earliest:
                    paths.append(path)
                    earliest = path[1]
    return [*best.values()]


def integer_optimum(data, vehicles):
    """None if there is no solution. A forbidden arc is used only if nothing else will do."""
    routes, customers = cheapest_routes(data), len(data["demands"]) - 1
    if not routes:
        return None
    lengths = np.array([length for length, _ in routes])
    matrix = cover_matrix(mock.Mock(customers=customers), [route for _, route in routes])
    costs, fleet = lengths % BIG_M + 1e4 * (lengths // BIG_M), vehicles or customers
    lp = linprog(costs, [np.ones(len(routes))], [fleet], matrix, np.ones(customers))
    if lp.status == 2:
        return None
    # HiGHS is slow on all routes. Those beyond the gap of a first solution cannot be in a better.
    gap = np.quantile(lp.lower.marginals, min(1, 150 / len(routes)))
    while True:
        kept = lp.lower.marginals <= gap + 1e-5
        once, count = LinearConstraint(matrix[:, kept], 1, 1), np.ones(kept.sum())
        rows = [once, LinearConstraint(count, 0, fleet)]
        found = milp(costs[kept], constraints=rows, integrality=1, options=_EXACT)
        assert found.status in (0, 2)
        if kept.all() or (found.success and found.fun - lp.fun <= gap):
            return math.fsum(lengths[kept][found.x > 0.5]) if found.success else None
        gap = found.fun - lp.fun if found.success else 2 * gap + 1


_SIGNS = {
    "rank-1 cuts in pricing": (Generation, "cut", lambda self, done: done),
    "memories": (Generation, "cut", lambda self, done: _forgets(self.lp.rows)),
    "capacity cuts": (Generation, "solve", lambda self, _: self.lp.rows.size > 1),
    "undone rounds": (Generation, "_undo", lambda self, _: True),
    "fixed arcs": (
        Generation,
        "forbid",
        lambda self, _: _forbids_much(self.lp.constraints.forbidden[0]),
    ),
    "pools": (PoolLp, "solve", lambda self, _: True),
    "pools below the root": (PricedLp, "enumerate", lambda self, nodes: nodes and self._depth),
    "trial costs": (PricedLp, "_trial", lambda self, nodes: nodes),
    "cuts in a pool": (PoolLp, "cut", lambda self, done: done),
    "branches in a pool": (PoolLp, "branch", lambda self, nodes: nodes),
    "branches on the two-index LP": (ArcLp, "branch", lambda self, nodes: nodes),
    "branches with pricing": (PricedLp, "branch", lambda self, nodes: nodes),
}
PARTS = set(_SIGNS)


def _forbids_much(arcs):
    return arcs[1:, 1:].mean() > 0.2


def _forgets(rows):
    return not rows.memory[rows.is_rank1, 1:].all()


@contextmanager
def watching():
    """Yields the set of the parts of the search that come into play."""
    reached = set()

    def spy(part, method, shows):
        def watched(self, *args, **keywords):
            result = method(self, *args, **keywords)
            reached.update([part] if shows(self, result) else [])
            return result

        return watched

    with ExitStack() as stack:
        for part, (owner, name, shows) in _SIGNS.items():
            watched = spy(part, getattr(owner, name), shows)
            stack.enter_context(mock.patch.object(owner, name, watched))
        yield reached


def assert_is_solution(instance, routes, stated):
    assert sorted(itertools.chain(*routes)) == [*range(1, instance.customers + 1)]
    assert len(routes) <= (instance.vehicles or len(routes))
    for route in routes:
        assert instance.demands[route].sum() <= instance.capacity
        assert is_on_time(instance, route)
    assert math.isclose(sum(cost(instance, route) for route in routes), stated, rel_tol=1e-12)


def trial(seed):
    """Checks the answer, and what a stop at any look at the limits would have given."""
    data, vehicles = irregular_instance(seed)
    optimum, tuning = integer_optimum(data, vehicles), TUNINGS[seed % len(TUNINGS)]
    if (optimum or 0) > BIG_M:  # branching alone takes minutes to show that it needs such an arc
        tuning = _ALONE
    settings = search_settings(60, ["pgm-lazy", "cg"][seed // len(TUNINGS) % 2], seed)
    try:
        instance = Instance(f"irregular-{seed}", vehicles=vehicles, **data)
        search = prepare_search(instance, settings, None, 0.0, tuning)
        check, stops = search.meter.check, []

        def stop_and_go_on():
            search._update_bound()
            stops.append(search.result("time_limit"))
            check()

        search.meter.check = stop_and_go_on
        with watching() as reached:
            result = search.run()
    except InputError:
        assert optimum is None
        return {"refusals"}
    assert result.status == "optimal"
    assert math.isclose(result.cost, optimum, rel_tol=1e-9)
    assert result.lower_bound == result.cost
    for stop in [*stops, result]:
        assert stop.lower_bound <= optimum * (1 + 1e-9)
    for stop in {stop.cost: stop for stop in [*stops, result] if stop.routes}.values():
        assert_is_solution(instance, stop.routes, stop.cost)
    return reached


if __name__ == "__main__":
    counts = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        try:
            counts.update([*trial(seed), "passed"])
        except Exception as error:
            counts["FAILED"] += 1
            print(f"Seed {seed}, line {error.__traceback__.tb_next.tb_lineno}: {error!r}")
    print(*(f"{count:6} {part}" for part, count in counts.most_common()), sep="\n")
    sys.exit(counts["FAILED"] > 0)
