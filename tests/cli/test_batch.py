"""Many instances in worker processes, which are really stopped and killed."""

import json
import re
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import vrplib

from pgmbench import Instance, bound, generate_instance, write_instance
from tests.support import cli, json_lines, launch, wait_for, workers_below

EASY = generate_instance(customers=9)


@pytest.fixture
def batch():
    """Starts `optimize` on an easy, a hard and an easy instance, and waits for the hard one."""
    Path("set").mkdir()
    write_instance(EASY, "set/a.vrp")
    write_instance(generate_instance(customers=300, capacity=60), "set/b.vrp")
    write_instance(generate_instance(1, customers=9), "set/c.vrp")
    with launch("optimize", "set", "--out", "out", "--json") as process:
        try:
            wait_for(Path("out/b.sol").exists)
            yield process
        finally:
            process.kill()


def statuses(output):
    return [line["status"] for line in json_lines(output)]


def test_after_kill_9_the_same_command_loses_nothing(batch, gate):
    (worker,) = workers_below(batch.pid)
    batch.kill()
    batch.communicate()
    wait_for(lambda: gate.is_gone(worker.pid))
    kept = vrplib.read_solution("out/b.sol")

    # Even with no b.json yet, b.sol is known to be another instance's.
    assert not Path("out/b.json").exists()
    refusal = cli("optimize", "set/b.vrp", "--out", "out", "--vehicles", 299, code=2)
    assert "belongs to another instance" in refusal.stderr

    result = cli("optimize", "set", "--out", "out", "--json", "--time-limit", 1)
    assert statuses(result.stdout) == ["optimal", "time_limit", "optimal"]
    assert re.findall(r"(\w): optimal, skipped", result.stderr) == ["a"]
    resumed = json.loads(Path("out/b.json").read_text())
    assert resumed["cost"] <= kept["cost"]
    assert resumed["routes"] == vrplib.read_solution("out/b.sol")["routes"]


def test_a_lost_worker_keeps_its_routes_and_stops_no_other(batch):
    (worker,) = workers_below(batch.pid)
    worker.kill()
    output, messages = batch.communicate(timeout=60)
    assert (batch.returncode, statuses(output)) == (1, ["optimal", "error", "optimal"])
    assert "set/b.vrp: The worker was killed by signal 9" in messages
    assert "\x1b" not in messages
    lost = json_lines(output)[1]
    assert (lost["file"], lost["lower_bound"] > 0) == ("set/b.vrp", True)
    assert lost["routes"] == vrplib.read_solution("out/b.sol")["routes"]


def test_a_job_schedulers_signal_stores_the_routes_and_skips_the_rest(batch):
    batch.send_signal(signal.SIGTERM)
    output, messages = batch.communicate(timeout=60)
    assert (batch.returncode, statuses(output)) == (130, ["optimal", "interrupted"])
    assert "The same command again" in messages
    assert json_lines(output)[1].items() <= json.loads(Path("out/b.json").read_text()).items()


def test_refusals_and_files_of_one_name_stop_no_other():
    Path("other").mkdir()
    double = replace(EASY, distances=2 * EASY.distances)
    crowded = Instance("crowded", np.ones((8, 8)), np.array([0, *[4] * 7]), 10, 3)
    files = {"a.vrp": EASY, "other/a.vrp": double, "full.vrp": crowded, "z.vrp": double}
    for file, instance in files.items():
        write_instance(instance, file)
    result = cli("optimize", *files, "--out", "out", code=2)
    assert "other/a.vrp: out/a.sol belongs to another instance" in result.stderr
    assert re.search("full.vrp: .*at least 4 vehicles", result.stderr)
    cost, doubled = (vrplib.read_solution(f"out/{name}.sol")["cost"] for name in "az")
    assert doubled == 2 * cost
    # The table tells the instances of one NAME apart by their files.
    assert re.search(rf"a.vrp +optimal +{cost} (.*\n)+z.vrp +optimal +{doubled} ", result.stdout)


def test_bounds_from_several_jobs_are_those_of_one_process():
    instances = {
        f"{seed}.vrp": generate_instance(seed, customers=14, max_demand=3, windows=windows)
        for seed, windows in enumerate([None, 60, None])
    }
    for file, instance in instances.items():
        write_instance(instance, file)
    output = cli("bound", *instances, "--cuts", "--jobs", 2, "--json").stdout
    assert {line["file"]: line["lower_bound"] for line in json_lines(output)} == {
        file: bound(instance, cuts=True).lower_bound for file, instance in instances.items()
    }


def test_the_table_is_in_natural_order_with_short_costs_and_ends_with_totals():
    Path("set").mkdir()
    for number in (10, 2):
        instance = Instance.from_coordinates([(0, 0), (number, number)], [1], 1, name=f"i{number}")
        write_instance(instance, f"set/i{number}.vrp")
    text = cli("optimize", "set").stdout
    assert re.findall(r"^(i\d+) +optimal +(\S+)", text, re.MULTILINE) == [
        ("i2", "5.6569"),
        ("i10", "28.2843"),
    ]
    totals = "2 of 2 are proven optimal. The mean cost is 16.9706, and the mean gap 0.000%."
    assert " ".join(text.split()).endswith(totals)
