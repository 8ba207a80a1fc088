"""Time in which a run did no work must not pass as its own."""

import csv
import json
import os
import shutil
import signal
import time
from pathlib import Path

import pytest

from pgmbench import read_runs
from tests.support import cli, launch, record_of, records, run_folders, wait_for

WAITS = ("--method", "tests.faults:Waits")
pytestmark = pytest.mark.usefixtures("recorded")  # so that the kernels are compiled


def suspend(pids, seconds, meanwhile):
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        meanwhile()
        time.sleep(seconds)
    finally:
        for pid in pids:
            if Path(f"/proc/{pid}").exists():
                os.kill(pid, signal.SIGCONT)


@pytest.mark.parametrize("whom", ["both", "worker"])
def test_a_run_suspended_past_its_limit_is_repeated(small, gate, whom):
    command = ("run", small, *WAITS, "--time-limit", 2)
    process = launch(*command)
    (worker,) = gate.workers()
    suspend([worker, process.pid] if whom == "both" else [worker], 2.2, gate.open)
    assert "because it was suspended" in process.communicate(timeout=30)[1]
    (record,) = records("results")
    assert (process.returncode, record["status"], record["suspended"]) == (1, "interrupted", True)
    assert record["cpu_seconds"] < 1 < 2 < record["seconds"]

    cli(*command)
    assert [(r["status"], r["suspended"]) for r in records("results")] == [("converged", False)]


def test_a_suspended_run_that_converges_is_flagged_everywhere_and_repeated(small, gate):
    process = launch("run", small, *WAITS)
    suspend([*gate.workers(), process.pid], 1, gate.open)
    assert "is unsound" in process.communicate(timeout=30)[1]
    assert (process.returncode, records("results")[0]["status"]) == (0, "converged")

    assert "Warning: unsound timings" in cli("report").stdout
    assert "Warning: unsound timings" in Path("results/local/report.html").read_text("utf-8")
    with Path("results/local/runs.csv").open() as file:
        assert [row["unsound_timing"] for row in csv.DictReader(file)] == ["True"]
    assert "is unsound" in cli("plot").stderr

    assert "skipped" not in cli("run", small, *WAITS).stderr
    assert not records("results")[0]["suspended"]


def test_a_run_that_ends_while_its_command_is_stopped_keeps_its_result(small, gate):
    process = launch("run", small, *WAITS, "--time-limit", 2)
    (worker,) = gate.workers()
    suspend([process.pid], 2.5, lambda: (gate.open(), wait_for(lambda: gate.is_gone(worker))))
    process.communicate(timeout=30)
    (record,) = records("results")
    assert (process.returncode, record["status"]) == (0, "converged")
    assert record["seconds"] < 2


def test_a_master_that_sleeps_reaches_its_limit_with_a_warning(small):
    command = ("run", small, "--method", "tests.faults:Sleeps", "--time-limit", 1)
    assert "is unsound" in cli(*command).stderr
    assert [(r["status"], r["suspended"]) for r in records("results")] == [("time_limit", False)]
    assert "skipped" in cli(*command).stderr


def test_a_masters_subprocess_is_counted_and_ends_with_the_run(small, gate):
    cli("run", small, "--method", "tests.faults:Delegates", "--time-limit", 1.5)
    (record,) = records("results")
    assert record["status"] == "time_limit"
    assert 0.3 < record["cpu_seconds"] < record["seconds"] + 0.2
    wait_for(lambda: gate.is_gone(int(Path("child.pid").read_text())), seconds=10)


def test_a_masters_subprocess_ends_when_the_command_is_killed(small, gate):
    process = launch("run", small, "--method", "tests.faults:Delegates")
    wait_for(Path("child.pid").exists)
    process.kill()
    wait_for(lambda: gate.is_gone(int(Path("child.pid").read_text())), seconds=10)
    process.communicate()
    assert process.returncode == -9


def test_runs_stored_without_cpu_time_open_and_resume(small, recorded):
    shutil.copytree(recorded, "results/local")
    for folder in run_folders("results"):
        old = {k: v for k, v in record_of(folder).items() if k not in ("cpu_seconds", "suspended")}
        (folder / "run.json").write_text(json.dumps(old))
    assert read_runs().cpu_seconds.isna().all()
    messages = cli("run", small).stderr
    assert "skipped" in messages
    assert "unsound" not in messages
