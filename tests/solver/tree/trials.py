"""The search against an integer program over all routes, on seeded random instances.

The tests run a few seeds. For many, run `python -m tests.solver.tree.trials FIRST END`.
Add `fleets` for instances with fleets or `rules` for those with further rules too, and
 `threads` to search with two.
"""

import itertools
import math
import sys
from collections import Counter
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from unittest import mock

import numpy as np

from pgmbench import InputError, Instance
from pgmbench.api.solving import search_settings
from pgmbench.solver.bounds.early import EarlyBound
from pgmbench.solver.bounds.walks.master import WalkLp
from pgmbench.solver.model.rows import ALL_TYPES, EVERY_EDGE
from pgmbench.solver.model.schedule import SHARES
from pgmbench.solver.pricing.boxed import Effort
from pgmbench.solver.pricing.searches import Searches
from pgmbench.solver.solve import prepare_search
from pgmbench.solver.tree import strong_branching
from pgmbench.solver.tree.arc_lp import ArcLp
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.node import PricedNode
from pgmbench.solver.tree.pool_lp import PoolLp
from pgmbench.solver.tree.priced_lp import PricedLp
from pgmbench.solver.tree.reduction import Reduction
from pgmbench.solver.tree.tuning import Tuning
from tests.solver.tree.irregular import BIG_M, irregular_fleet, irregular_instance, irregular_rules
from tests.solver.tree.oracle import assert_holds, integer_optimum
from tests.support import cost, is_on_time

# Without these, the tree has to find the optimum too.
_ALONE = Tuning(heuristic=False, first_trial=math.inf)
_NO_POOL = replace(_ALONE, most_paths=0, trial_paths=0, widest_gap=1.0, patience=0.0)
_FEW_LABELS = replace(Tuning().effort, expensive=5, by_edges=5)
TUNINGS = {
    "as shipped": Tuning(),
    "pools without cuts": replace(_ALONE, widest_gap=1.0, pool_rounds=0),
    "early pools": replace(_ALONE, widest_gap=1.0, root_rounds=0, counting_gap=1.0, trial_paths=60),
    "branching alone": replace(_NO_POOL, root_rounds=0, node_rounds=0, ahead=(1, 1)),
    "dear pricing": replace(_NO_POOL, first_look=0, decisive_gain=0.0, effort=_FEW_LABELS),
    "tight limits": replace(_NO_POOL, effort=Effort(slack=0.2, first_limit=20, hard_limit=80)),
    "trials": replace(
        _ALONE,
        widest_gap=1.0,
        root_rounds=0,
        most_paths=150,
        trial_paths=150,
        first_trial=-math.inf,
        effort=replace(Tuning().effort, expensive=5),
    ),
    "branch and cut": replace(_ALONE, very_long=0.1),
    "dear cuts": replace(_NO_POOL, effort=_FEW_LABELS),
    "walks first": _ALONE,
}


_SIGNS = {
    "rank-1 cuts in pricing": (Generation, "cut", lambda self, done: done),
    "memories": (Generation, "cut", lambda self, done: _forgets(self.lp.rows)),
    "memories of edges": (Generation, "cut", lambda self, _: _holds_edges(self.lp.rows)),
    "capacity cuts": (Generation, "solve", lambda self, _: self.lp.rows.size > 1),
    "undone rounds": (Generation, "_undo", lambda self, _: True),
    "fixed arcs": (
        Generation,
        "forbid",
        lambda self, _: _forbids_much(self.lp.constraints.forbidden[0]),
    ),
    "pools": (PoolLp, "solve", lambda self, _: True),
    "pools below the root": (Reduction, "attempt", lambda self, node: node and self._depth),
    "trial costs": (Reduction, "widest_pool", lambda self, node: node),
    "bounds from unfinished searches": (Searches, "lower", lambda self, _: not self.early),
    "walks": (WalkLp, "_prove", lambda self, _: True),
    "branches on walks": (WalkLp, "_prove", lambda self, _: self.lp.rows.branch.any()),
    "cuts for a mixed fleet": (
        Generation,
        "solve",
        lambda self, _: self.lp.rows.weights.max(initial=1) > 1,
    ),
    "vehicles first": (PricedLp, "_on_vehicles", lambda self, nodes: nodes),
    "decisive branches": (PricedLp, "_on_a_decisive_set", lambda self, nodes: nodes),
    "nodes put back": (
        PricedLp,
        "shortcut",
        lambda self, nodes: [*map(type, nodes)] == [PricedNode],
    ),
    "cuts in a pool": (PoolLp, "cut", lambda self, done: done),
    "branches in a pool": (PoolLp, "branch", lambda self, nodes: nodes),
    "branches on the two-index LP": (ArcLp, "branch", lambda self, nodes: nodes),
    "branches with pricing": (PricedLp, "branch", lambda self, nodes: nodes),
}
PARTS = set(_SIGNS)
_BRANCHES = ("a count of types", "a customer's type", "an edge or pair", "a cluster")


def _kind_of(row):
    size = row.sets.sum()
    if row.types[0] != ALL_TYPES:
        return _BRANCHES[int(size == 1)]
    return _BRANCHES[2 + (size > 2)]


def _forbids_much(arcs):
    return arcs[1:, 1:].mean() > 0.2


def _forgets(rows):
    return not rows.memory[rows.is_rank1, 1:].all()


def _holds_edges(rows):
    return not np.isin(rows.memory, (0, EVERY_EDGE)).all()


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
        places = (PoolLp, "_child", "in a pool"), (strong_branching, "_with", "with pricing")
        for owner, name, place in places:

            def child(parent, row, *more, place=place, made=getattr(owner, name)):  # noqa: B008
                reached.add(f"{_kind_of(row)}, {place}")
                return made(parent, row, *more)

            stack.enter_context(mock.patch.object(owner, name, child))
        yield reached


def _closing(throughout):
    """As if the time limit were always near, and no proof."""
    if not throughout:
        return nullcontext()
    stack = ExitStack()
    stack.enter_context(mock.patch("pgmbench.solver.model.schedule._CLOSING", 2))
    stack.enter_context(mock.patch("pgmbench.solver.tree.trial._HOPELESS", 0.0))
    return stack


def _walks_first(wanted):
    """As if pricing were hopeless, and the fleet too large for each type to have its own times."""
    stack = ExitStack()
    if wanted:
        stack.enter_context(mock.patch("pgmbench.solver.bounds.early._FIRST_BOUND", 0.0))
        stack.enter_context(mock.patch.object(EarlyBound, "_need", lambda _: 1.0))
        stack.enter_context(mock.patch.dict(SHARES, walks=0.95))
        stack.enter_context(mock.patch("pgmbench.solver.model.fleet._LARGE", 0))
    return stack


def assert_is_solution(instance, routes, stated):
    assert sorted(itertools.chain(*routes)) == [*range(1, instance.customers + 1)]
    assert len(routes) <= (instance.vehicles or len(routes))
    for route in routes:
        assert instance.demands[route].sum() <= instance.capacity
        assert is_on_time(instance, route)
    assert math.isclose(sum(cost(instance, route) for route in routes), stated, rel_tol=1e-12)


_KINDS = {"plain": irregular_instance, "fleets": irregular_fleet, "rules": irregular_rules}


def trial(seed, kind="plain", threads=1):
    """Checks the answer, and what a stop at any look at the limits would have given."""
    name, tuning = [*TUNINGS.items()][seed % len(TUNINGS)]
    odd = seed // len(TUNINGS) % 2
    if name == "branch and cut" and odd:  # it gives way to pricing
        tuning = replace(tuning, arc_nodes=4, arc_gap=0.0)
    # Short routes would take branch and cut many nodes.
    data = _KINDS[kind](seed, tuning.very_long < 1)
    optimum = integer_optimum(data)
    if (
        optimum or 0
    ) > BIG_M / 2:  # branching alone takes minutes to show that it needs such an arc
        tuning = _ALONE
    settings = search_settings(math.inf, ["pgm-lazy", "cg"][odd], seed, 60)
    try:
        instance = Instance(f"irregular-{seed}", **data)
        with _walks_first(name == "walks first"):
            search = prepare_search(instance, settings, None, 0.0, tuning, threads=threads)
        check, stops = search.meter.check, {}

        def stop_and_go_on():
            state = search._lower_bound(), search._incumbent.cost
            if state not in stops:
                stops[state] = search.result("time_limit")
            check()

        search.meter.check = stop_and_go_on
        with (
            watching() as reached,
            _closing(name == "trials" and odd),
            _walks_first(name == "walks first"),
        ):
            result = search.run()
    except InputError:
        assert optimum is None
        return {"refusals"}
    assert result.status == "optimal"
    assert math.isclose(result.cost, optimum, rel_tol=1e-9) and abs(result.cost - optimum) < 0.01
    assert result.lower_bound == result.cost
    for stop in [*stops.values(), result]:
        assert stop.lower_bound <= optimum * (1 + 1e-9)
    for stop in {stop.cost: stop for stop in [*stops.values(), result] if stop.routes}.values():
        assert_holds(data, stop)
    return reached


if __name__ == "__main__":
    counts = Counter()
    kind = next((each for each in _KINDS if each in sys.argv), "plain"), 1 + ("threads" in sys.argv)
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            counts.update([*trial(seed, *kind), "passed"])
        except Exception as error:
            counts["FAILED"] += 1
            print(f"Seed {seed}, line {error.__traceback__.tb_next.tb_lineno}: {error!r}")
    print(*(f"{count:6} {part}" for part, count in counts.most_common()), sep="\n")
    sys.exit(counts["FAILED"] > 0)
