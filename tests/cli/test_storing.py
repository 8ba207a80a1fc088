"""The folder of `optimize --out`: resuming, and losing nothing."""

import errno
import json
from dataclasses import replace
from pathlib import Path

import pytest
import vrplib

from pgmbench import write_instance, write_solution
from pgmbench.bench.store.lock import RunLock
from tests.cli.line import BEST, LINE, WORSE, answer, contents, put
from tests.support import cli, records

pytestmark = pytest.mark.usefixtures("line_file")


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
        start = ["--solution", "out/line.csv"] * (capacity == 3)
        found = answer("line.vrp", "--out", "out", "--force", *start)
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
