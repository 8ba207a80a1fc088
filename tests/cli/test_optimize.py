"""One instance at a time. `test_batch.py` has many, and `tests/solver` the search itself."""

import errno
import json
import os
import pty
import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import vrplib
from matplotlib.image import imread

from pgmbench import Instance, Progress, generate_instance, write_instance, write_solution
from pgmbench.bench.store.lock import RunLock
from tests.support import cli, records

# Customers 1 to 3 lie on a line. The best routes are (1) and (2, 3), whose arcs add up with noise.
PLACES = np.array([0, 1, 2, 7])
LINE = Instance("line", abs(PLACES[:, None] - PLACES) / 10, np.array([0, 1, 1, 1]), 2)
BEST, WORSE = "Route #1: 1\nRoute #2: 3 2\n", "Route #1: 1 2\nRoute #2: 3\n"


@pytest.fixture(autouse=True)
def files():
    write_instance(LINE, "line.vrp")


@pytest.fixture
def hard():
    write_instance(generate_instance(customers=300, capacity=60), "hard.vrp")
    return "hard.vrp"


def answer(*arguments, code=0):
    return json.loads(cli("optimize", *arguments, "--json", code=code).stdout)


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*.*")}


def put(name, text):
    Path("out").mkdir(exist_ok=True)
    Path("out", name).write_text(text)


def test_json_has_the_documented_members_and_nothing_is_written():
    result = cli("optimize", "line.vrp", "--json")
    found = json.loads(result.stdout)
    assert sorted(map(sorted, found.pop("routes"))) == [[1], [2, 3]]
    assert found.pop("seconds") > 0
    assert found.pop("nodes") >= 0
    numbers = {"cost": 1.6, "lower_bound": 1.6, "gap": 0, "start_cost": None}
    numbers |= {"vehicle_types": [0, 0], "unserved": []}
    assert found == {"instance": "line", "status": "optimal", **numbers}
    assert (result.stderr, list(Path().iterdir())) == ("", [Path("line.vrp")])


def test_the_text_has_the_routes_and_the_verdict():
    text = cli("optimize", "line.vrp", "--method", "cg").stdout
    assert len(re.findall(r"^Route #\d: ", text, re.MULTILINE)) == 2
    assert re.search(r"Cost: +1\.6\nLower bound: +1\.6\nGap: +0\.000% .*proven optimal", text)


def test_given_routes_are_told_what_was_saved_and_what_still_could_be(hard):
    Path("worse.sol").write_text(WORSE)
    text = cli("optimize", "line.vrp", "--solution", "worse.sol", "--out", "out").stdout
    assert re.search(r"Given cost: +1.8\nSaved: +0.2 \(11.11% of that\)\nLeft to save: +noth", text)
    assert answer("line.vrp", "--solution", "worse.sol", "--out", "out")["start_cost"] == 1.8
    assert answer("line.vrp", "--out", "out", "--force")["start_cost"] is None

    Path("alone.sol").write_text("".join(f"Route #{c}: {c}\n" for c in range(1, 301)))
    options = "--solution", "alone.sol", "--vehicles", 300, "--gap", 0.9
    text = cli("optimize", hard, *options).stdout
    cost, bound, left = re.findall(r"^(?:Cost|Lower|Left)\D*(\d+)$", text, re.MULTILINE)
    assert int(left) == int(cost) - int(bound) > 0


def test_an_outdated_plan_is_replaced_and_an_edited_one_is_kept():
    answer("line.vrp", "--out", "out")
    best, worse = contents()["line.csv"], {"routes": [[1, 2], [3]], "cost": 1.8, "lower_bound": 1}
    put("line.json", json.dumps(json.loads(contents()["line.json"]) | worse))
    write_solution(LINE, worse["routes"], "out/line.csv")
    answer("line.vrp", "--out", "out")
    assert (contents()["line.csv"], Path("out/replaced").exists()) == (best, False)
    put("line.csv", "My notes")
    answer("line.vrp", "--out", "out")
    assert contents("out/replaced/line-1") == {"line.csv": b"My notes"}
    assert contents()["line.csv"] == best


def test_vrplib_and_bound_read_what_is_written():
    found = answer("line.vrp", "--out", "out")
    assert contents().keys() == {"line.sol", "line.csv", "line.json"}
    assert vrplib.read_solution("out/line.sol") == {"routes": found["routes"], "cost": 1.6}
    assert found.items() <= json.loads(contents()["line.json"]).items()
    checked = cli("bound", "line.vrp", "--solution", "out", "--cuts", "--json")
    assert (json.loads(checked.stdout)["solution_cost"], checked.stderr) == (1.6, "")


def test_a_proof_is_skipped_unless_forced():
    first, before = answer("line.vrp", "--out", "out"), contents()
    Path("out/line.sol").unlink()
    again = cli("optimize", "line.vrp", "--out", "out", "--json")
    first["skipped"] = True
    assert (json.loads(again.stdout), contents()) == (first, before)
    assert "Skipped 1 instance" in again.stderr
    assert answer("line.vrp", "--out", "out") == first
    forced = answer("line.vrp", "--out", "out", "--force")
    assert forced["seconds"] != first["seconds"]
    assert (forced["status"], contents()["line.sol"]) == ("optimal", before["line.sol"])


def test_a_short_second_search_keeps_the_routes_and_the_bound(hard):
    first = answer(hard, "--out", "out", "--time-limit", 0.5)
    assert first["status"] == "time_limit"
    assert first["gap"] == pytest.approx(1 - first["lower_bound"] / first["cost"])
    second = answer(hard, "--out", "out", "--time-limit", 1e-6, "--seed", 1, "--force")
    assert second["cost"] <= first["cost"]
    assert second["lower_bound"] >= first["lower_bound"]
    assert vrplib.read_solution("out/hard.sol")["cost"] == second["cost"]


def test_a_gap_that_was_reached_is_skipped_and_a_smaller_one_is_not(hard):
    first = answer(hard, "--out", "out", "--gap", 0.9)
    assert (first["status"], first["gap"] <= 0.9) == ("gap_limit", True)
    assert answer(hard, "--out", "out", "--gap", 0.95) == first | {"skipped": True}
    assert answer(hard, "--out", "out", "--time-limit", 1e-6)["status"] == "time_limit"


def test_another_tools_solution_is_replaced_only_by_a_better_one():
    put("line.sol", BEST + "Cost 1.6\nTime 3\n")
    Path("worse.sol").write_text(WORSE)
    assert answer("line.vrp", "--out", "out", "--solution", "worse.sol")["cost"] == 1.6
    assert contents()["line.sol"].endswith(b"Time 3\n")
    put("line.sol", WORSE)
    answer("line.vrp", "--out", "out")
    assert vrplib.read_solution("out/line.sol")["cost"] == 1.6


def test_the_solution_of_another_instance_is_left_alone_though_it_fits():
    answer("line.vrp", "--out", "out")
    before = contents()
    Path("other").mkdir()
    for file, options in (("other/line.vrp", ["--force"]), ("line.vrp", [])):
        write_instance(replace(LINE, capacity=3), file)
        refusal = cli("optimize", file, "--out", "out", *options, code=2)
        assert "out/line.sol belongs to another instance" in refusal.stderr
        assert contents() == before


def test_force_takes_an_edited_instance_and_keeps_each_earlier_result():
    answer("line.vrp", "--out", "out")
    for number, (capacity, cost) in enumerate([(3, 1.4), (1, 2.0)], 1):
        before = contents()
        write_instance(replace(LINE, capacity=capacity), "line.vrp")
        found = answer("line.vrp", "--out", "out", "--force")
        assert (found["cost"], "resumed" in found) == (cost, False)
        assert contents(f"out/replaced/line-{number}") == before


@pytest.mark.parametrize("paths", [["line.vrp"], ["line.vrp", "twin.vrp"]], ids=["alone", "batch"])
def test_the_record_says_how_its_search_was_made(paths, recorded):
    def record(*options):
        cli("optimize", *paths, "--out", "out", *options)
        return json.loads(Path("out/line.json").read_text())

    write_instance(LINE, "twin.vrp")
    first = record("--method", "cg", "--seed", 3, "--time-limit", 50, "--vehicles", 2)
    chosen = {"method": "cg", "seed": 3, "time_limit": 50, "vehicles": 2, "threads": 1}
    assert first.items() >= (chosen | {"start": "afresh", "pricing": "exact"}).items()
    run = records(recorded)[0]
    same = ["cpu", "cores", "memory_gb", "system", "jobs", *(k for k in run if "version" in k)]
    assert [first[key] for key in same] == [run[key] for key in same]
    assert record("--vehicles", 2) == first  # which is skipped
    assert record("--vehicles", 2, "--force")["start"] == "resumed"
    Path("out/line.json").unlink()
    assert record("--vehicles", 2)["start"] == "given"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("line.sol", "Route #1: 1 2 3 4", "is not a solution of this instance"),
        ("line.sol", "My notes", "is not a solution of this instance"),
        ("line.sol", WORSE + "Cost 18", "states a cost of 18"),
        ("line.json", '{"my": "data"}', "is not a result of optimize"),
    ],
)
def test_a_strange_file_is_left_alone(name, text, cause):
    put(name, text)
    assert f"{name} {cause}" in cli("optimize", "line.vrp", "--out", "out", code=2).stderr
    assert contents() == {name: text.encode()}


@pytest.mark.parametrize(
    "damage", [lambda text: text[:40], lambda text: text.replace("1.6", "1.5")], ids=["cut", "edit"]
)
def test_a_damaged_record_proves_nothing(damage):
    answer("line.vrp", "--out", "out")
    put("line.json", damage(contents()["line.json"].decode()))
    result = cli("optimize", "line.vrp", "--out", "out")
    assert "will be replaced" in result.stderr
    assert "Skipped" not in result.stderr
    assert json.loads(contents()["line.json"])["lower_bound"] == 1.6


def test_better_routes_than_a_stored_bound_refute_it():
    false = {"routes": [[1, 2], [3]], "cost": 1.8, "lower_bound": 1.8}
    answer("line.vrp", "--out", "out")
    put("line.json", json.dumps(json.loads(contents()["line.json"]) | false))
    result = cli("optimize", "line.vrp", "--out", "out", "--json")
    assert (json.loads(result.stdout)["cost"], result.stderr) == (1.6, "")


def test_a_full_disk_fails_the_command_but_the_answer_is_printed(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    put("line.sol", WORSE)
    monkeypatch.setattr("os.fsync", full)
    result = cli("optimize", "line.vrp", "--out", "out", "--plot", "--json", code=1)
    assert result.stderr.count("No space left") == 1
    assert json.loads(result.stdout)["status"] == "optimal"
    assert contents() == {"line.sol": WORSE.encode()}
    assert not list(Path("out").glob("*.part"))


def test_a_search_that_fails_still_gives_the_routes_that_it_had(monkeypatch):
    def fails(*_, on_progress, **__):
        on_progress(Progress([[1, 2], [3]], 1.8, 0.9, 0.5, 1, 0.1))
        raise IndexError("on purpose")

    monkeypatch.setattr("pgmbench.api.optimize", fails)
    result = cli("optimize", "line.vrp", code=1)
    assert "IndexError: on purpose" in result.stderr
    assert re.match(WORSE + r"\n.*\nStatus: +error\nCost: +1.8\nLower bound: +0.9", result.stdout)


def test_it_waits_for_another_command_on_the_same_solution(monkeypatch):
    Path("out").mkdir()
    other = RunLock(Path("out/line.sol"))
    assert other.try_acquire()

    def finish_the_other(notice):
        assert "waiting" in notice
        put("line.sol", BEST)
        other.release()

    monkeypatch.setattr("pgmbench.cli.searching.say", finish_the_other)
    answer("line.vrp", "--out", "out")
    assert contents()["line.sol"] == BEST.encode()


def test_a_plot_is_drawn_with_or_without_a_map_and_after_the_proof():
    write_instance(replace(generate_instance(customers=9), name="$^$"), "map.vrp")
    answer("line.vrp", "--out", "out")
    for name in ("line", "map"):
        answer(f"{name}.vrp", "--out", "out", "--plot")
    alone, with_map = imread("out/line.png"), imread("out/map.png")
    assert with_map.shape[1] > 1.5 * alone.shape[1]
    assert min(alone.std(), with_map.std()) > 0


def test_a_small_map_numbers_each_customer_as_the_routes_do(unrendered):
    instance = generate_instance(customers=9)
    write_instance(instance, "map.vrp")
    answer("map.vrp", "--out", "out", "--plot")
    labels = {int(t.get_text()): t.xy for t in unrendered[0].axes[0].texts if t.get_text()}
    assert labels == {v: tuple(instance.coordinates[v]) for v in range(1, 10)}


@pytest.mark.parametrize(
    ("options", "code", "cause"),
    [
        ("--plot", 2, "--plot needs --out"),
        ("--out line.vrp/below", 2, "cannot write"),
        ("--gap 5", 2, "For 1%, give 0.01"),
        ("--gap nan", 2, "--gap"),
        ("--method bl", 2, "--method"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", 2, "either --jobs"),
        ("--vehicles 1", 2, "at least 2 vehicles"),
        ("--solution missing.sol", 2, "missing.sol"),
        ("--solution short.sol", 1, "never visits customer 3"),
    ],
)
def test_bad_input_is_named_and_has_no_answer(options, code, cause):
    Path("short.sol").write_text("Route #1: 1 2")
    result = cli("optimize", "line.vrp", *options.split(), code=code)
    assert (cause in result.stderr, result.stdout) == (True, "")


def test_a_terminal_has_a_live_line_and_ctrl_c_gives_the_routes(hard):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "pgmbench", "optimize", hard, "--json", "--out", "out"]
    variables = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=variables) as child:
        os.close(terminal)
        try:
            shown = b""
            while not re.search(rb"cost \d+, bound \d+, gap [\d.]+%, \d+ node", shown):
                shown += os.read(screen, 4096)
            child.send_signal(signal.SIGINT)
            found = json.loads(child.communicate(timeout=30)[0])
        finally:
            child.kill()
            os.close(screen)
    assert b"\n" not in shown
    assert (child.returncode, found["status"]) == (130, "interrupted")
    assert vrplib.read_solution("out/hard.sol")["routes"] == found["routes"]
    assert 0 < found["lower_bound"] < found["cost"]
