"""Passes that several threads share, against the same passes on one."""

import threading
from contextlib import contextmanager, suppress

import numpy as np
import pytest

import pgmbench
from pgmbench.solver.labelling import passes
from pgmbench.solver.labelling.ng import NgSearch, TooManyLabels
from pgmbench.solver.model.chores import Chores
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rows import Rows

CUSTOMERS, CUTS = 40, 12


def large_case(windows):
    random = np.random.default_rng(0)
    points, demands = 100 * random.random((CUSTOMERS + 1, 2)), random.integers(1, 9, CUSTOMERS)
    opens = np.append(0, 300 * random.random(CUSTOMERS))
    spans = np.column_stack([opens, opens + np.append(600, np.full(CUSTOMERS, 150))])
    timed = {"windows": spans} if windows else {}
    instance = pgmbench.Instance.from_coordinates(points, demands, 120 if windows else 40, **timed)
    multipliers = np.zeros((CUTS, CUSTOMERS + 1), np.uint8)
    for row in multipliers:
        row[1 + random.permutation(CUSTOMERS)[:3]] = 1
    problem = Problem.of(instance)
    assert bool(problem.network.times.steps) == windows
    constraints = Constraints(problem)
    constraints.number(Rows.rank1(multipliers, np.full(CUTS, 2)))
    duals = Duals(np.zeros(1), np.append(0, np.full(CUSTOMERS, 22.0)), np.full(CUTS, 5.0))
    return problem.envelope, constraints.prices(duals).subproblem(0)


@contextmanager
def helped(helpers):
    meter, over = Meter(), threading.Event()
    meter.chores = Chores(helpers)

    def help_out():
        while not over.is_set():
            meter.chores.do_one(0.01)

    threads = [threading.Thread(target=help_out) for _ in range(helpers)]
    for thread in threads:
        thread.start()
    try:
        yield meter
    finally:
        over.set()
        for thread in threads:
            thread.join()


def two_passes(vehicles, subproblem, meter):
    """The second asks the first one's index."""
    search, found = NgSearch(vehicles, meter), []
    search.restart()
    for _ in range(2):
        closed, labels = search.label(subproblem), search.labels
        fields = labels.node, labels.parent, labels.load, labels.memory, labels.state
        found += [closed, labels.starts.copy(), *(each[: search.size].copy() for each in fields)]
    return found


@pytest.mark.parametrize("helpers", [1, 3])
@pytest.mark.parametrize("windows", [False, True])
def test_helpers_change_no_label(windows, helpers, monkeypatch):
    case, teams, blank_team = large_case(windows), [], passes.blank_team
    alone = two_passes(*case, Meter())
    monkeypatch.setattr(passes, "blank_team", lambda *a: teams.append(blank_team(*a)) or teams[-1])
    with helped(helpers) as meter:
        for _ in range(500):  # on a busy machine, a helper may often come too late
            for one, other in zip(alone, two_passes(*case, meter), strict=True):
                np.testing.assert_array_equal(one, other)
            if sum((team.ends > team.firsts).any() for team in teams) >= 6:
                return
    pytest.fail("Helpers made no labels.")


@pytest.mark.parametrize("windows", [False, True])
def test_a_shared_pass_that_outgrows_its_budget_says_so(windows):
    vehicles, subproblem = large_case(windows)
    size = len(two_passes(vehicles, subproblem, Meter())[0])
    with helped(2) as meter:
        search = NgSearch(vehicles, meter)
        for share in np.linspace(0.02, 0.99, 12):
            search.restart()
            with pytest.raises(TooManyLabels):
                search.label(subproblem, share * size)
        assert len(search.label(subproblem, 2 * size)) == size


def test_work_done_meanwhile_is_done_once_and_its_error_reaches_the_owner():
    chores, calls = Chores(1), []
    with chores.meanwhile(lambda: calls.append(1) or "done") as result:
        assert chores.do_one()
        assert (result(), calls) == ("done", [1])
    with chores.meanwhile(lambda: calls.append(2)):
        pass
    assert not chores.do_one()

    def fail_in_a_helper():
        with chores.meanwhile(lambda: 1 / 0), suppress(ZeroDivisionError):
            chores.do_one()

    with pytest.raises(ZeroDivisionError):
        fail_in_a_helper()
