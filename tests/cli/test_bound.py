import json
import math
import re
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pgmbench import Instance, SolutionError, bound, generate_instance, write_instance
from tests.support import cli, launch

# Customers 1 to 3 lie on a line, at 10, 20 and 30 from the depot. The best routes cost 20 + 60.
LINE = Instance(
    "line", abs(np.subtract.outer(*[[0, 10, 20, 30]] * 2)), np.array([0, 1, 1, 1]), 2, 2
)


def bound_with(solution, *options, code=0, encoding="utf-8"):
    write_instance(LINE, "line.vrp")
    Path("line.sol").write_bytes(solution.encode(encoding))
    return cli("bound", "line.vrp", "--solution", "line.sol", *options, code=code)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_gap_is_a_fraction_of_the_solutions_cost(encoding):
    result = bound_with(
        "ROUTE #1: 1 2 \r\n\r\nroute 2: 3\r\nCOST: 100", "--json", encoding=encoding
    )
    answer = json.loads(result.stdout)
    assert min(answer.pop("seconds"), answer.pop("work")) > 0
    expected = {"objective": 80, "lower_bound": 80, "solution_cost": 100, "gap": 0.2}
    assert answer == pytest.approx({"instance": "line", "status": "optimal", **expected})
    assert result.stderr == ""
    assert sorted(path.name for path in Path().iterdir()) == ["line.sol", "line.vrp"]


def test_a_gap_points_to_cuts_and_with_them_a_solution_is_proven_optimal():
    assert re.search("--cuts.*\n.*optimize", bound_with("Route #1: 1 2\nRoute #2: 3").stdout)
    left = bound_with("Route #1: 1 2\nRoute #2: 3", "--cuts").stdout
    assert "proven optimal" not in left
    assert "pgmbench optimize" in left
    proven = bound_with("Route #1: 1\nRoute #2: 2 3", "--cuts").stdout
    assert "proven optimal" in proven
    assert "--cuts" not in proven
    assert "optimize" not in proven


@pytest.fixture
def several():
    Path("set").mkdir()
    write_instance(LINE, "set/a.vrp")
    Path("set/b.vrp").write_text("NAME: b\nnonsense")
    write_instance(replace(LINE, name="double", distances=2 * LINE.distances), "set/c.vrp")


def test_several_files_give_one_table_and_a_refusal_stops_no_other(several):
    result = cli("bound", "set", "missing.vrp", code=2)
    assert re.search(
        r"line +LP solved +80\.0+ .*\n *b +refused.*\n *double +LP solved +160", result.stdout
    )
    assert re.search(
        r"Error: set/b.vrp(.|\n)*\[3/4\] c: LP solved\nError: missing.vrp", result.stderr
    )


def test_several_files_give_an_object_a_line_with_their_own_solutions(several):
    Path("set/a.sol").write_text("Route #1: 1\nRoute #2: 2 3")
    Path("set/c.sol").write_text("Route #1: 1 2\nRoute #2: 3")
    output = cli("bound", "set/a.vrp", "set/c.vrp", "--cuts", "--solution", "set", "--json").stdout
    answers = [(a["instance"], a["file"], a["gap"]) for a in map(json.loads, output.splitlines())]
    assert answers == [("line", "set/a.vrp", 0), ("double", "set/c.vrp", pytest.approx(0.2))]
    assert "folder" in cli("bound", "set", "--solution", "set/a.sol", code=2).stderr


def test_a_wrong_stated_cost_gives_a_warning():
    result = bound_with("Route #1: 1\nRoute #2: 2 3\nCost 79\n")
    assert "states a cost of 79, but its routes cost 80" in result.stderr
    assert "80.000000" in result.stdout
    assert "0.000%" in result.stdout


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ("Route #1: 1 2\nRoute #2: 2 3", "customer 2 more than once"),
        ("Route #1: 1 2", "never visits customer 3"),
        ("Route #1: 1 2 3", "route 1 carries 3, above the capacity of 2"),
        ("Route #1: 1\nRoute #2: 2\nRoute #3: 3", "uses 3 vehicles"),
        ("Route #1: 2 3\nRoute #2: 4", "no customer 4"),
    ],
)
def test_an_infeasible_solution_exits_1_and_says_why(solution, cause):
    assert cause in bound_with(solution, code=1).stderr


@pytest.mark.parametrize("solution", ["", "1 2 3", "Route #1: 1 x", "Route #1: 1\nCost many"])
def test_a_damaged_solution_is_bad_input(solution):
    assert "line.sol" in bound_with(solution, code=2).stderr


def test_the_api_takes_routes_as_lists():
    assert bound(LINE, [[1, 2], [3]]).gap == pytest.approx(0.2)
    with pytest.raises(SolutionError):
        bound(LINE, [[1, 2]])


@pytest.fixture
def hard():
    write_instance(generate_instance(customers=300, capacity=60), "hard.vrp")
    return "hard.vrp"


def test_a_time_limit_leaves_a_proven_bound(hard):
    answer = json.loads(cli("bound", hard, "--time-limit", 2, "--json").stdout)
    assert answer["status"] == "time_limit"
    assert 0 < answer["lower_bound"] < (answer["objective"] or math.inf)  # a slow machine has none


def test_a_limit_that_passes_during_set_up_leaves_the_simple_bound():
    instance = generate_instance(customers=1500)
    proven = bound(instance, time_limit=1e-6)
    assert (proven.status, proven.objective) == ("time_limit", None)
    assert proven.lower_bound > 0.9 * 2 * instance.distances[0].sum() / instance.capacity


def test_the_kernels_run_as_plain_python(monkeypatch):
    write_instance(instance := generate_instance(customers=12, capacity=9, max_demand=3), "x.vrp")
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    output, messages = launch("bound", "x.vrp", "--json").communicate(timeout=120)
    assert json.loads(output)["lower_bound"] == pytest.approx(bound(instance).lower_bound)
    assert all(line.endswith(" s") for line in messages.splitlines())  # only progress, if slow
    methods = [f"--method={method}" for method in ("pgm-paper", "pgm", "pgm-lazy")]
    cli("run", "x.vrp", *methods, "--max-iterations", 5)


def test_ctrl_c_prints_the_bound_so_far(hard):
    process = launch("bound", hard, "--json")
    while "iteration" not in (line := process.stderr.readline()):
        assert line
    process.send_signal(signal.SIGINT)
    answer = json.loads(process.communicate(timeout=30)[0])
    assert (process.returncode, answer["status"]) == (130, "interrupted")
    assert answer["lower_bound"] > 0
