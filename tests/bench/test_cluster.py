"""A real scheduler and two workers on loopback, each in a folder of its own."""

import json
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from tests.support import cli, launch, record_of, records, rows_of, run_folders, wait_for

WAITS = ("--method", "tests.faults:Waits")


@pytest.fixture
def cluster(tmp_path, gate, recorded):
    processes = []

    def start(name, *arguments):
        folder = tmp_path / f"{name}-{len(processes)}"
        folder.mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{name}", *arguments, *local]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    contact = tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        address = json.loads(wait_for(lambda: contact.exists() and contact.read_text()))["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_grid_survives_the_loss_of_a_worker(cluster, small, gate, recorded, tmp_path):
    process = launch("run", small, *WAITS, "--repeats", 2, "--scheduler", cluster)
    lost = gate.workers(2)[0]
    wait_for(lambda: [len(rows_of(p.parent)) for p in tmp_path.rglob("iterations.csv")] == [2, 2])
    psutil.Process(lost).parent().kill()
    wait_for(lambda: gate.is_gone(lost))
    gate.open()
    messages = process.communicate(timeout=120)[1]
    assert process.returncode == 0, messages
    assert "A worker has left" in messages

    folders = run_folders("results")
    assert [record_of(folder)["status"] for folder in folders] == ["converged"] * 2
    local = next(recorded.glob("*/pgm-*"))
    assert list(rows_of(folders[0]).objective) == list(rows_of(local).objective)
    assert not [path for path in tmp_path.glob("worker-*/**/*") if path.is_file()]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_stopping_the_client_stops_its_runs(cluster, small, gate, how):
    process = launch("run", small, *WAITS, "--scheduler", cluster)
    (worker,) = gate.workers()
    wait_for(lambda: run_folders("results"))
    process.send_signal(how)
    process.communicate(timeout=30)
    wait_for(lambda: gate.is_gone(worker), seconds=30)
    assert [record["status"] for record in records("results")] == ["interrupted"]


def test_an_absent_scheduler_is_bad_input(small, monkeypatch):
    monkeypatch.setattr("pgmbench.bench.execution.cluster._CONNECT_S", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "cannot reach" in cli("run", small, "--scheduler", address, code=2).stderr
