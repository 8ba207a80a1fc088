"""Each test takes a fresh process, since this one has loaded everything."""

import json
import subprocess
import sys
from itertools import product

import pytest


def late_work(job, kind):
    command = [sys.executable, "-m", "tests.solver.jit.timed_spans", job, kind]
    return json.loads(subprocess.check_output(command, timeout=300))


@pytest.mark.parametrize(
    ("job", "kind"), [*product(["solves", "bounds"], ["plain", "windows"]), ("own_problems", "")]
)
def test_nothing_is_imported_loaded_or_compiled_on_the_clock(job, kind):
    found = late_work(job, kind)
    assert len(found) >= 3
    assert {solve: late for solve, late in found.items() if late} == {}


def test_a_late_module_and_its_kernel_would_be_noticed():
    assert {"pgmbench.solver.model.scans", "a kernel"} <= set(late_work("probe", "plain")["probe"])
