"""A real scheduler and two workers on loopback, each in a folder of its own."""

import json
import os
import signal
import socket
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import distributed
import psutil
import pytest
import vrplib

from pgmbench import bound, evaluate, generate_instance, optimize, write_instance
from tests.problems import Listed
from tests.support import (
    ROOT,
    cli,
    launch,
    record_of,
    records,
    rows_of,
    run_folders,
    wait_for,
    workers_below,
)

WAITS = ("--method", "tests.faults:Waits")
ONE_RUN = ("--nthreads", "1", "--no-nanny")
COLD_CACHE = """
import pathlib, sys

def compile_once(event, arguments):
    done = pathlib.Path(__file__).with_name("compiled")
    if event == "import" and arguments[0] == "numba" and not done.exists():
        done.touch()
        b"x" * 2**29

sys.addaudithook(compile_once)
"""


@pytest.fixture
def start(tmp_path, gate, recorded):
    """Starts a scheduler or a worker."""
    processes = []

    def start(name, *arguments, **variables):
        folder = tmp_path / f"{name}-{len(processes)}"
        folder.mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{name}", *arguments, *local]
        options = {"cwd": folder, "env": os.environ | variables, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, **options))

    yield start
    for process in processes:
        process.kill()
        process.wait()


def start_scheduler(start, **variables):
    contact = Path("scheduler.json").resolve()
    start("scheduler", "--port", "0", "--scheduler-file", contact, **variables)
    return json.loads(wait_for(lambda: contact.exists() and contact.read_text()))["address"]


@pytest.fixture
def cluster(start):
    address = start_scheduler(start)
    for _ in range(2):
        start("worker", address, *ONE_RUN)
    return address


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

    Path("seed.txt").write_text("46")  # which the workers' folders lack
    cli(
        "run",
        "seed.txt",
        "--problem",
        "tests.problems:FromFile",
        "--scheduler",
        cluster,
        "--out",
        "own",
    )
    assert record_of(*run_folders("own"))["objective"] == pytest.approx(Listed(46).answer())
    assert not [path for path in tmp_path.glob("worker-*/**/*") if path.is_file()]


def test_a_search_outlives_its_worker_and_bound_uses_the_cluster_too(cluster, small, tmp_path):
    write_instance(generate_instance(customers=300, capacity=60), "hard.vrp")
    process = launch("optimize", "hard.vrp", "--out", "out", "--json", "--scheduler", cluster)
    try:
        wait_for(Path("out/hard.sol").exists)
        (lost,) = workers_below()
        lost.parent().kill()
        cost = vrplib.read_solution("out/hard.sol")["cost"]
        wait_for(lambda: set(workers_below()) - {lost})
    finally:
        process.send_signal(signal.SIGINT)
    found = json.loads(process.communicate(timeout=30)[0])
    assert (process.returncode, found["status"]) == (130, "interrupted")
    assert 0 < found["lower_bound"] < found["cost"] <= cost
    assert found["routes"] == vrplib.read_solution("out/hard.sol")["routes"]

    def queues(dask_scheduler):
        return list(dask_scheduler.extensions["queues"].queues)

    proven = json.loads(cli("bound", small, "--json", "--scheduler", cluster).stdout)
    assert proven["lower_bound"] == pytest.approx(bound(small).lower_bound)
    day = ROOT / "examples/tuesday"
    found = json.loads(cli("optimize", day, "--json", "--scheduler", cluster).stdout)
    checked = evaluate(day, found["routes"], vehicle_types=found["vehicle_types"])
    assert (checked.cost, checked.unserved) == (optimize(day).cost, found["unserved"])
    with distributed.Client(cluster) as later:
        assert "routes" not in str(later.get_events())
        assert not any(distributed.Queue(name).qsize() for name in later.run_on_scheduler(queues))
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


def test_another_version_of_dask_is_named_before_any_work(start, small, tmp_path):
    metadata = tmp_path / "other/distributed-2099.1.0.dist-info/METADATA"
    metadata.parent.mkdir(parents=True)
    metadata.write_text("Metadata-Version: 2.1\nName: distributed\nVersion: 2099.1.0\n")
    (tmp_path / "other/sitecustomize.py").write_text(
        "import distributed; distributed.__version__ = '2099.1.0'"
    )
    address = start_scheduler(start, PYTHONPATH=str(tmp_path / "other"))
    message = cli("run", small, "--scheduler", address, code=2).stderr
    assert f"{version('distributed')} here, but 2099.1.0 on the scheduler" in message
    assert not run_folders("results")


def test_a_first_run_does_not_count_the_compilers_memory(start, small, recorded, tmp_path):
    """Real compiling is slow, so the first process to load numba only takes much memory."""
    (tmp_path / "sitecustomize.py").write_text(COLD_CACHE)
    address = start_scheduler(start)
    start("worker", address, *ONE_RUN, PYTHONPATH=f"{tmp_path}{os.pathsep}{ROOT}")
    cli("run", small, "--scheduler", address)
    assert (tmp_path / "compiled").exists()
    assert records("results")[0]["peak_memory_gb"] < 0.5


def test_an_absent_scheduler_is_bad_input(small, monkeypatch):
    monkeypatch.setattr("pgmbench.bench.execution.cluster._CONNECT_S", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        for given in (address, address.replace("tcp", "tls")):
            assert "cannot reach" in cli("run", small, "--scheduler", given, code=2).stderr
