"""Ctrl-C and time limits at the worst moments."""

import json
import os
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from pgmbench import generate_instance, write_instance
from pgmbench.api.solving import search_settings
from pgmbench.bench.execution.job import InstanceFile, Job, RoutesGoal, Started
from pgmbench.bench.execution.local import LocalWorkers
from pgmbench.bench.store.findings import Findings
from pgmbench.report.output import optimize_command
from tests.support import cli, wait_for


def ctrl_c_in(monkeypatch, owner, name):
    original = getattr(owner, name)

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, interrupted)


def test_further_ctrl_cs_do_not_suppress_the_answer(monkeypatch):
    write_instance(generate_instance(customers=300, capacity=60), "hard.vrp")
    ctrl_c_in(monkeypatch, Findings, "take")  # at each report, and again as the search ends
    ctrl_c_in(monkeypatch, optimize_command, "print_answer")
    assert "Status:        interrupted" in cli("optimize", "hard.vrp", code=130).stdout


def test_ctrl_c_while_the_figure_is_drawn_leaves_the_answer(monkeypatch):
    write_instance(generate_instance(customers=5), "easy.vrp")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: signal.raise_signal(2))
    result = cli("optimize", "easy.vrp", "--out", "out", "--plot", "--json", code=130)
    assert json.loads(result.stdout)["status"] == "optimal"


def test_a_worker_that_gets_no_turn_until_long_after_its_limit_still_makes_routes():
    instance = generate_instance(customers=1500, capacity=60)
    settings, events = search_settings(1e-3, "pgm-lazy", 0), []

    def starve(event):
        events.append(event)
        if isinstance(event, Started):
            os.kill(event.pid, signal.SIGSTOP)
            subprocess.Popen(["sh", "-c", f"sleep 2; kill -CONT {event.pid}"])

    with closing(LocalWorkers(1)) as workers:
        job = Job(InstanceFile.of(instance), settings, goal=RoutesGoal(None, 0.0))
        workers(job, starve, lambda: False)
    found = events[-1].optimized
    assert found.status == "time_limit"
    assert sorted(stop for route in found.routes for stop in route) == [*range(1, 1501)]


def test_a_compiler_ends_with_its_caller_even_in_the_middle_of_a_kernel():
    Path("endless.py").write_text("open('begun', 'w').close()\nwhile True: pass\n")
    command = [sys.executable, "-m", "pgmbench.solver.jit.compilers"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as compiler:
        try:
            compiler.stdin.write(b"endless kernel\n")
            wait_for(Path("begun").exists)
            compiler.stdin.close()
            assert compiler.wait(30) == 0
        finally:
            compiler.kill()
