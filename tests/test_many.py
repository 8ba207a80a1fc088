import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pgmbench import InputError, Instance, SolutionError, generate_instance, optimize, optimize_many
from tests.support import workers_below

EASY = [generate_instance(seed, customers=9, max_demand=3) for seed in range(3)]
HARD = generate_instance(customers=300, capacity=60)
SCRIPT = """
import numpy as np, pgmbench
print("once")
points = np.random.default_rng(0).random((4, 8, 2))
instances = (pgmbench.Instance.from_coordinates(each, [1] * 7, 3) for each in points)
print([found.cost for found in pgmbench.optimize_many(instances, jobs=2)])
"""


def test_a_script_without_a_main_guard_gets_the_costs_of_optimize_in_order():
    Path("script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True)
    once, costs = done.stdout.splitlines()
    points = np.random.default_rng(0).random((4, 8, 2))
    alone = [optimize(Instance.from_coordinates(each, [1] * 7, 3)).cost for each in points]
    assert (once, json.loads(costs)) == ("once", pytest.approx(alone, rel=1e-9))
    assert "4 of 4 searched, 4 proven optimal" in done.stderr


def test_ctrl_c_keeps_what_is_finished_and_an_infeasible_instance_stops_no_other():
    crowded = Instance("crowded", np.ones((8, 8)), [0, *[4] * 7], 10, 3)
    start = optimize(EASY[0])

    def ctrl_c(progress):
        if progress.index == 2 and progress.routes:
            os.kill(os.getpid(), signal.SIGINT)

    instances = [EASY[0], crowded, HARD, EASY[1]]
    found = optimize_many(instances, [start, None, None, None], on_progress=ctrl_c)
    assert [each.status for each in found] == ["optimal", "infeasible", *["interrupted"] * 2]
    assert [each.routes is not None for each in found] == [True, False, True, False]
    assert (found[0].cost, found[0].start_cost, workers_below()) == (start.cost, start.cost, [])


@pytest.mark.parametrize(
    ("arguments", "options", "error", "cause"),
    [
        ([EASY[0]], {}, InputError, "instances must be a list"),
        ([[EASY[0], 7]], {}, InputError, r"instances\[1\]"),
        ([EASY, [None]], {}, InputError, "one for each of the 3"),
        ([EASY, [None, None, [[1]]]], {}, SolutionError, r"instances\[2\]: it never visits"),
        ([EASY], {"jobs": 0}, InputError, "jobs"),
        ([EASY], {"threads": 1.5}, InputError, "threads"),
    ],
)
def test_bad_input_is_named_before_any_search(arguments, options, error, cause):
    with pytest.raises(error, match=cause):
        optimize_many(*arguments, **options, on_progress=pytest.fail)


def test_an_empty_batch_is_quiet_if_asked(capsys):
    assert (optimize_many([], show_progress=False), capsys.readouterr().err) == ([], "")
