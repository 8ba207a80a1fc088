"""One instance at a time. `test_batch.py` has many, and `tests/solver` the search itself."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import vrplib
from matplotlib.image import imread

from pgmbench import Progress, generate_instance, write_instance
from tests.cli.line import WORSE, answer
from tests.support import cli

pytestmark = pytest.mark.usefixtures("line_file")


def test_json_has_the_documented_members_and_nothing_is_written():
    result = cli("optimize", "line.vrp", "--json")
    found = json.loads(result.stdout)
    assert sorted(map(sorted, found.pop("routes"))) == [[1], [2, 3]]
    assert min(found.pop("seconds"), found.pop("work")) > 0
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


def test_a_search_that_fails_still_gives_the_routes_that_it_had(monkeypatch):
    def fails(*_, on_progress, **__):
        on_progress(Progress([[1, 2], [3]], 1.8, 0.9, 0.5, 1, 0.1))
        raise IndexError("on purpose")

    monkeypatch.setattr("pgmbench.api.solving.optimize", fails)
    result = cli("optimize", "line.vrp", code=1)
    assert "IndexError: on purpose" in result.stderr
    assert re.match(WORSE + r"\n.*\nStatus: +error\nCost: +1.8\nLower bound: +0.9", result.stdout)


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
        ("--gap 5", 2, "not in the range 0<=x<1"),
        ("--gap nan", 2, "--gap"),
        ("--method bl", 2, "--method"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", 2, "either --jobs"),
        ("--vehicles 1", 2, "at least 2 vehicles"),
        ("--solution missing.sol", 2, "missing.sol"),
    ],
)
def test_bad_input_is_named_and_has_no_answer(options, code, cause):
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
