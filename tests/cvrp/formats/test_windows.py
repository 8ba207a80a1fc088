import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvrp
import vrplib

from pgmbench import (
    InputError,
    Instance,
    SolutionError,
    generate_instance,
    read_instance,
    write_instance,
)
from pgmbench.cvrp.formats.folders import instance_files
from pgmbench.cvrp.formats.solution_reader import read_solution
from pgmbench.cvrp.solution import checked_cost
from tests.cvrp.samples import SOLOMON, WINDOWS, saved
from tests.support import SHARED, all_routes, cli, needs_shared, random_instance

PLAIN = WINDOWS[: WINDOWS.index("TIME_WINDOW")].replace("CVRPTW", "CVRP")
NO_SERVICE = WINDOWS[: WINDOWS.index("SERVICE")]
SAME = {
    "solomon": SOLOMON,
    "lower case, tabs and CRLF": SOLOMON.lower().replace("  ", "\t").replace("\n", "\r\n"),
    "no name": SOLOMON.removeprefix("T3"),
    "values beside headings": SOLOMON.replace("     CAPACITY\n  2 ", " 2\nCAPACITY"),
    "vrp": WINDOWS,
    "vrp without a type": WINDOWS.replace("TYPE : CVRPTW", ""),
    "vrp rows out of order": WINDOWS.replace("1 5 100\n2 40 50", "2 40 50\n1 5 100"),
    "vrp with no length limit": "DISTANCE : 0\n" + WINDOWS,
}


def read(text, **options):
    return read_instance(saved("x.vrp", text), **options)


@pytest.mark.parametrize("kind", SAME)
def test_both_formats_give_the_same_instance(kind, caplog):
    instance = read(SAME[kind], rounding="dimacs" if "vrp" in kind else None)
    assert instance.distances[0].tolist() == [0, 30.2, 25, 14.1]
    assert instance.windows.tolist() == [[5, 100], [40, 50], [0, 60], [20, 20.5]]
    assert instance.service_times.tolist() == [0, 2, 3, 1.5]
    assert (instance.demands.tolist(), instance.capacity, instance.vehicles) == (
        [0, 4, 5, 6],
        10,
        2,
    )
    assert not caplog.text


def test_euc_2d_with_windows_is_followed_with_a_warning(caplog):
    assert read(WINDOWS, rounding="nearest").distances[0, 1] == 30
    assert not caplog.text
    assert read(WINDOWS).distances[0, 1] == 30
    assert "--rounding dimacs" in caplog.text


def test_times_follow_a_depot_that_is_not_first():
    text = NO_SERVICE.replace("1 0\n2 4\n3 5", "1 5\n2 4\n3 0").replace("3 0 60", "3 -30 200")
    instance = read("SERVICE_TIME : 7\n" + text + "DEPOT_SECTION\n3\n")
    assert instance.windows.tolist() == [[-30, 200], [5, 100], [40, 50], [20, 20.5]]
    assert instance.service_times.tolist() == [0, 7, 7, 7]


def test_a_length_limit_bounds_travel_plus_service():
    assert read("DISTANCE : 71\nSERVICE_TIME : 3\n" + PLAIN).feasible([1, 3])  # 30 + 21 + 14 + 6
    instance = read("DISTANCE : 70.5\nSERVICE_TIME : 3\n" + PLAIN)
    with pytest.raises(SolutionError, match=r"route 1 is back at the depot late by 0\.5\."):
        checked_cost(instance, [(1, 3), (2,)])


def test_only_windows_change_the_hash():
    plain, timed = read(PLAIN), read(WINDOWS)
    assert read("SERVICE_TIME : 9\n" + PLAIN).digest == plain.digest
    assert replace(timed, windows=None).digest == plain.digest
    others = read(NO_SERVICE), read(WINDOWS.replace("0 60", "0 61"))
    assert len({instance.digest for instance in (plain, timed, *others)}) == 4


REFUSED = [
    (WINDOWS.replace("40 50", "50 40"), "line 19: the time window of node 2 ends at 40, before"),
    (WINDOWS.replace("40 50", "0 34"), "reach customer 1 .* before 35, but .* ends at 34"),
    (WINDOWS.replace("5 100", "5 71"), "serve customer 1 .* back at the depot by 71"),
    (WINDOWS.replace("40 50", "08:00 09:00"), "line 19: .* not a number"),
    (WINDOWS.replace("2 40 50", "7 40 50"), "line 19: node 7 is in TIME_WINDOW_SECTION, but"),
    (WINDOWS.replace("4 1.5", "4 -1"), "line 26: the service time of node 4 is -1"),
    (WINDOWS.replace("1 0\n2 2", "1 9\n2 2"), "reach customer 3 .* before 28"),
    (WINDOWS.replace("WINDOW_", "WINDOWS_"), "Did you mean 'TIME_WINDOW_SECTION'"),
    ("SERVICE_TIME : 1\n" + WINDOWS, "line 1: SERVICE_TIME also has a section"),
    ("DISTANCE : 90\n" + WINDOWS, "line 1: DISTANCE .* together with time windows"),
    ("DISTANCE : 59\n" + PLAIN, "serve customer 1 .* back at the depot by 59"),
    (PLAIN.replace("CVRP", "DCVRP"), "DISTANCE is missing"),
    (SOLOMON.replace("  2         10", "10"), "the number of vehicles and their capacity"),
    (SOLOMON.removesuffix("1.5\n"), "line 13: .* seven numbers"),
    (SOLOMON.replace("    3     10", "2 10"), "line 13: node 2 is listed twice"),
    (SOLOMON.replace("    3     10", "4 10"), "line 13: node 3 is missing"),
    (SOLOMON[: SOLOMON.index("    1  ")], "a row for the depot, and one for each customer"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(InputError, match=f"x.vrp.*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ({"windows": [0, 9]}, "2 by 2 array"),
        ({"windows": [[0, 9], [0, np.nan]]}, "is missing"),
        ({"windows": [[0, 9], [5, 4]]}, "customer 1 ends before it starts"),
        ({"service_times": [1]}, "2 service times"),
    ],
)
def test_times_given_in_code_are_checked(times, cause):
    with pytest.raises(InputError, match=cause):
        Instance("x", 1 - np.eye(2), np.array([0, 1]), 1, **times)


@pytest.mark.parametrize("unit", [1, 1 / 7])
def test_arriving_exactly_on_time_by_way_of_another_customer(unit):
    distances = np.array([[0, 0.1, 9], [0.1, 0, 0.2], [0.3, 0.2, 0]]) * unit
    windows = np.array([[0, np.inf], [0, 0.1], [0, 0.3]]) * unit
    instance = Instance("x", distances, np.array([0, 1, 1]), 2, windows=windows)
    assert instance.feasible([1, 2])
    assert not instance.feasible([2])
    windows[2, 1] -= 1e-9
    with pytest.raises(InputError, match="reach customer 2"):
        replace(instance, windows=windows)


@pytest.mark.parametrize("seed", range(14))
def test_feasible_agrees_with_enumeration(seed):
    instance = random_instance(seed, 5, windows=True)
    tried = (r for size in range(1, 6) for r in itertools.permutations(range(1, 6), size))
    assert set(filter(instance.feasible, tried)) == set(all_routes(instance))


def test_a_feasible_route_has_each_customer_at_most_once():
    assert not any(map(generate_instance(customers=3).feasible, [(1, 1), (0, 1), (4,), (-1,)]))


def test_a_late_solution_names_the_first_late_customer():
    with pytest.raises(SolutionError, match=r"^route 2 reaches customer 3 late by 42\.3\.$"):
        checked_cost(read(SOLOMON), [(2,), (1, 3)])  # 40 + 2 + 20.8 against 20.5


def test_written_windows_read_back_alike_and_without_a_warning(caplog):
    instances = [random_instance(seed, windows=True) for seed in range(7)]
    instances += [read(SOLOMON), read(WINDOWS, rounding="nearest"), read("DISTANCE: 70\n" + PLAIN)]
    for instance in instances:
        write_instance(instance, "copy.vrp")
        assert read_instance("copy.vrp").digest == instance.digest
    assert not caplog.text


def test_generated_windows_open_in_vrplib_and_pyvrp():
    path = cli("generate", "--count", 1, "--customers", 30, "--windows", 20).stdout.strip()
    instance = generate_instance(customers=30, windows=20)
    assert (Path(path).name, instance.vehicles) == ("gen-n30-q6-w20-s0.vrp", None)
    assert np.array_equal(instance.distances, generate_instance(customers=30).distances)
    assert np.ptp(instance.windows[1:], axis=1).max() == 20
    assert all(instance.feasible([customer]) for customer in range(1, 31))
    assert np.array_equal(vrplib.read_instance(path)["time_window"], instance.windows)
    clients = pyvrp.read(path).clients()
    assert [[c.tw_early, c.tw_late] for c in clients] == instance.windows[1:].tolist()
    assert [c.service_duration for c in clients] == instance.service_times[1:].tolist()


@needs_shared
def test_public_solutions_with_windows_have_their_stated_cost():
    folder = SHARED / "solomon"
    paths = instance_files([folder / "classic", folder / "gehring-homberger"])
    assert len(paths) == 56 + 12
    for path in paths:
        instance = read_instance(path, rounding=None if path.suffix == ".txt" else "dimacs")
        solution = read_solution(path.with_suffix(".sol"))
        assert checked_cost(instance, solution.routes) == pytest.approx(solution.stated_cost)
        if path.suffix == ".txt":
            twin = read_instance(folder / "vrplib" / f"{path.stem}.vrp", rounding="dimacs")
            assert twin.digest == instance.digest
