"""What a user of an earlier release has on disk keeps working.

Each folder of `released/` was written by that release's own code (commits 769fc37, 7053010,
3b4d96a and 07cf304), so never update it.
 `my_master.py` is the example of its manual, `results/` came from
`run --config experiment.toml --out results` and `report`, and `script.py` printed `script.json`.
`routes/` came from `optimize --out routes`, with a time limit that only the larger instance met.
"""

import json
import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.support import ROOT, cli, json_lines, record_of, rows_of, run_folders

RELEASED = ROOT / "tests/released"
RUNS = {"0.1.0": 3, "0.2.0": 4, "0.3.0": 2}


@pytest.fixture(autouse=True)
def released(in_a_scratch_folder, version, monkeypatch):
    shutil.copytree(RELEASED / version, ".", dirs_exist_ok=True)
    for table in Path().glob("*/vehicles.csv"):  # the changelog's step
        table.write_text(table.read_text().replace("cost_per_hour", "cost_per_driving_hour"))
    monkeypatch.syspath_prepend(Path.cwd())
    yield
    sys.modules.pop("my_master", None)  # each release has its own


@pytest.mark.parametrize("version", RUNS)
def test_its_config_resumes_its_results(version):
    messages = cli("run", "--config", "experiment.toml", "--out", "results").stderr
    skipped = messages.count("skipped, already finished")
    assert skipped == len(run_folders("results")) == RUNS[version]


@pytest.mark.parametrize(
    ("version", "recorded"),
    [("0.1.0", "bl-*"), ("0.2.0", "my_master-*")],
)
def test_its_master_solves_its_recorded_rmps(recorded):
    (old,) = Path("results").glob(f"*/{recorded}")
    cli("replay", old, "--method", "my_master:Enumerate", "--out", "new")
    (new,) = run_folders("new")
    assert record_of(new)["status"] == record_of(old)["status"]
    assert [*rows_of(new).objective] == pytest.approx([*rows_of(old).objective])


@pytest.mark.parametrize("version", RUNS)
def test_its_results_give_the_same_columns(version):
    tables = [path.name for path in Path("results").glob("*.csv")]
    cli("report", "results")
    assert {"summary.csv", "runs.csv"} <= set(tables)
    for name in tables:
        old, new = (pd.read_csv(root / "results" / name) for root in (RELEASED / version, Path()))
        pd.testing.assert_frame_equal(new.iloc[:, : len(old.columns)], old)


@pytest.mark.parametrize("version", ["0.1.0"])
def test_its_results_give_the_papers_figures(unrendered):
    drawn = {Path(path).stem for path in cli("plot", "results", "--format", "svg").stdout.split()}
    assert drawn >= {
        "figure1-gen-n9-q3-s0-1c7306ba",
        "figure2-left-time-to-converge",
        "figure2-right-rmp-times",
    }


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0", "0.4.0-day"])
def test_its_script_prints_the_same_answers(capsys):
    script = Path("script.py")  # with the changelog's step for the status of an Optimized
    script.write_text(script.read_text().replace('4.0, "time_limit")', '4.0, status="time_limit")'))
    runpy.run_path("script.py")
    printed = json.loads(capsys.readouterr().out)
    assert printed == pytest.approx(json.loads(Path("script.json").read_text()))


@pytest.mark.parametrize("version", ["0.3.0"])
def test_its_searches_resume_and_report():
    stopped, proven = (
        json.loads(next(Path("routes").glob(f"gen-n{customers}-*.json")).read_text())
        for customers in (40, 12)
    )
    assert (
        stopped["instance"]
        in cli("report", "routes").stdout + Path("routes/report.html").read_text()
    )
    kept, resumed = json_lines(cli("optimize", "instances", "--out", "routes", "--json").stdout)
    assert all(kept[key] == proven[key] for key in ("routes", "cost", "status", "seconds"))
    assert resumed["status"] == "optimal"
    assert stopped["lower_bound"] < resumed["cost"] < stopped["cost"]
    history = json.loads(Path(f"routes/{stopped['instance']}.json").read_text())["history"]
    assert history[0] == stopped["history"][0]


@pytest.mark.parametrize("version", ["0.4.0-day"])
def test_its_plan_keeps_its_meaning_without_the_changelogs_step(unrendered):
    shutil.copy(RELEASED / "0.4.0-day/tuesday/vehicles.csv", "tuesday")
    record = Path("plans/tuesday.json").read_text()
    assert "routes-tuesday" in cli("plot", "plans", "--format", "svg").stdout
    assert "cost_per_driving_hour" in cli("optimize", "tuesday", "--out", "plans", code=2).stderr
    assert Path("plans/tuesday.json").read_text() == record
