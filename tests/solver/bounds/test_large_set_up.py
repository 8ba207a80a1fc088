"""What a large instance needs before its first LP: limits that hold, progress, little memory."""

import tracemalloc
from functools import partial

import numpy as np
import pytest

from pgmbench import Instance, bound, generate_instance, optimize, read_instance, write_instance
from pgmbench.solver import log
from pgmbench.solver.bounds.ascent import turns
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem


@pytest.mark.parametrize("cuts", [False, True])
def test_a_limit_that_ends_the_set_up_of_windows_leaves_the_simple_bound(cuts):
    instance = generate_instance(customers=40, windows=30)
    with pytest.raises(LimitReached):
        Problem.of(instance, Meter(time_limit=0).check)
    proven = bound(instance, cuts=cuts, time_limit=1e-9)
    assert (proven.status, proven.objective) == ("time_limit", None)
    assert proven.lower_bound == pytest.approx(Problem.of(instance).simple_bound, abs=1)


def test_neighbours_in_time_are_those_of_the_whole_matrix():
    problem = Problem.of(generate_instance(customers=70, windows=30))
    times = problem.network.times
    waits = (times.earliest[:, None] - times.latest - times.travel_into).clip(min=0)
    arcs = (times.travel_into + 0.2 * waits).clip(max=1e300)
    assert np.array_equal(times.travel_into, times.travel.T)
    for found, matrix in ((problem.nearest, arcs), (problem.envelope.neighbours, arcs + arcs.T)):
        costs = np.take_along_axis(matrix, found, axis=1)
        assert np.array_equal(costs[1:], np.sort(matrix[1:, 1:], axis=1)[:, :64])


@pytest.mark.parametrize("cuts", [False, True])
def test_the_bound_is_reported_as_it_rises_before_the_first_row(cuts, monkeypatch):
    monkeypatch.setattr(log, "_REPORT_EVERY_S", 0)
    monkeypatch.setattr(turns, "_LEAST_WORK", 0)
    monkeypatch.setattr(turns, "_OPENING_WORK", 0.03)
    rows, early = [], []
    proven = bound(
        generate_instance(customers=25),
        cuts=cuts,
        on_iteration=rows.append,
        on_progress=lambda now: rows or early.append(now.lower_bound),
    )
    assert early == sorted(early)
    assert early[0] < 0.9 * proven.lower_bound < early[-1] <= proven.lower_bound


@pytest.mark.parametrize("solve", [bound, partial(bound, cuts=True), optimize])
def test_the_set_up_of_windows_reports_progress(solve, monkeypatch):
    monkeypatch.setattr(log, "_REPORT_EVERY_S", 0)
    seen = []
    proven = solve(generate_instance(customers=12, windows=30), on_progress=seen.append)
    bounds = [now.lower_bound for now in seen]
    assert bounds == sorted(bounds)
    assert 0 == bounds[0] < bounds[-1] <= proven.lower_bound + 1e-9


def test_generating_writing_and_reading_hold_one_matrix_at_a_time(tmp_path):
    tracemalloc.start()
    try:
        write_instance(generate_instance(customers=2000), tmp_path / "large.vrp")
        matrix = read_instance(tmp_path / "large.vrp").distances
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert type(matrix) is np.ndarray
    assert peak < 1.7 * matrix.nbytes


def test_a_matrix_of_the_users_own_is_still_copied():
    own = np.ones((3, 3))
    instance = Instance("own", own, np.array([0, 1, 1]), 2)
    assert not np.shares_memory(own, instance.distances)
    assert own.trace() == 3
