"""The guide runs as written, and a user's own problem is stored, resumed, replayed and reported."""

import json
import math
import re
import shlex
import shutil
from pathlib import Path

import pytest

from pgmbench import read_runs, read_trace
from tests.problems import Listed
from tests.support import ROOT, blocks, cli, record_of, rows_of, run_folders

SEED = 46  # its optimum is negative, and its first RMPs are infeasible
PROBLEM = "--problem", "tests.problems:FromFile"


def test_the_guide_runs(unrendered, monkeypatch, capsys):
    monkeypatch.syspath_prepend(Path.cwd())
    page = (ROOT / "docs/own-problem.md").read_text()
    for name, text in re.findall(r"as `(\S+)`:\n\n```\w*\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    names = {}
    for script in blocks("own-problem.md", "python"):
        exec(script, names)
    assert capsys.readouterr().out == "".join(blocks("own-problem.md", "text"))
    for line in blocks("own-problem.md", "sh")[0].splitlines():
        cli(*shlex.split(line)[1:])
    runs = read_runs("raced")
    assert {*runs.status} == {"optimal"}
    assert runs.objective.tolist() == pytest.approx([452.25] * 4)  # as in Chvátal's book
    drawn = {path.name[:12] for path in Path("raced/figures").iterdir()}
    assert {"figure1-roll", "figure2-left", "figure2-righ"} <= drawn


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "seed.txt").write_text(str(SEED))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT))
        methods = "--method", "pgm", "--method", "cg"
        cli("run", folder / "seed.txt", *PROBLEM, *methods, "--trace", "--out", folder / "out")
    return folder


@pytest.fixture
def runs(stored):
    shutil.copytree(stored, ".", dirs_exist_ok=True)
    return {record_of(folder)["method"]: folder for folder in run_folders("out")}


def test_a_run_is_recorded_and_traced(runs):
    problem = Listed(SEED)
    for folder in runs.values():
        assert record_of(folder)["objective"] == pytest.approx(problem.answer())
        used = json.loads((folder / "solution.json").read_text())["columns"]
        cost = sum(each["weight"] * each["column"]["cost"] for each in used)
        assert cost == pytest.approx(problem.answer())
    rows, trace = rows_of(runs["cg"]), read_trace(runs["cg"])
    assert rows.objective[0] == math.inf
    for entry, reduced_cost in zip(trace[:-1], rows.reduced_cost, strict=False):
        (column,) = entry.columns
        worth = sum(value * entry.duals[row] for row, value in column.rows.items())
        assert column.cost - worth == pytest.approx(reduced_cost)


def test_a_replay_needs_only_the_folder(runs, monkeypatch):
    Path("seed.txt").unlink()
    monkeypatch.delenv("PYTHONPATH")
    cli("replay", runs["pgm"], "--method", "bl", "--out", "again")
    cli("replay", runs["cg"], "--method", "cg", "--out", "again")
    for replay in run_folders("again"):
        original = rows_of(runs[record_of(replay)["replay_of_method"]])
        assert [*rows_of(replay).objective] == pytest.approx([*original.objective])
    assert "solves only routing" in cli("replay", "out", "--method", "bl-block", code=2).stderr


def test_only_a_damaged_run_is_repeated(runs):
    graph = runs["pgm"] / "graphs/0.npz"
    graph.write_bytes(graph.read_bytes()[:-30])
    assert "damaged" in cli("replay", runs["pgm"], "--method", "bl", code=2).stderr
    methods = "--method", "pgm", "--method", "cg"
    said = cli("run", "seed.txt", *PROBLEM, *methods, "--out", "out").stderr
    assert "pgm: started" in said
    assert "cg: started" not in said


def test_a_stored_solution_is_audited(runs):
    solution = json.loads((runs["cg"] / "solution.json").read_text())
    solution["columns"][0]["weight"] += 1
    (runs["cg"] / "solution.json").write_text(json.dumps(solution))
    assert dict(read_runs("out")[["method", "status"]].values) == {"cg": "error", "pgm": "optimal"}


def test_a_report_takes_negative_values_and_runs_without_any(runs, unrendered):
    cli("run", "seed.txt", *PROBLEM, "--method", "cg", "--max-iterations", 1, "--out", "out/short")
    assert record_of(*run_folders("out/short"))["objective"] is None
    text = " ".join(cli("report", "out").stdout.split())
    assert f"{Listed(SEED).answer():.2f}" in text
    assert "stopped short" not in text
    assert "may be lower" not in text
    (left, _), *_ = (f.axes for f in unrendered if "RMP objective" in f.axes[0].get_ylabel())
    assert left.get_ylim()[0] < Listed(SEED).answer() < 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--problem", "tests.problems"], "module:Name"),
        (["--problem", "tests.problems:Lost"], "cannot load the problem"),
        ([*PROBLEM], "no file"),
        (["lost.txt", *PROBLEM], "lost.txt: cannot read"),
        (["words.txt", *PROBLEM], "words.txt: tests.problems:FromFile cannot be made"),
        (["words.txt", *PROBLEM, "--method", "cg-box"], "solves only routing"),
        (["words.txt", *PROBLEM, "--vehicles", 3], "setting of routing"),
    ],
)
def test_a_wrong_command_is_refused_before_any_run(arguments, words):
    Path("words.txt").write_text("no seed")
    assert words in cli("run", *arguments, code=2).stderr
    assert not Path("results").exists()
