import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pgmbench
from pgmbench import InputError, Instance, generate_instance, solve, write_instance
from tests.support import ROOT, cli, records


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("run --time-limit -1", "--time-limit"),
        ("run --time-limit nan", "--time-limit"),
        ("run --memory-limit 0", "--memory-limit"),
        ("run --jobs 0", "--jobs"),
        ("run --seed -1", "--seed"),
        ("run --method pmg", "Did you mean 'pgm'"),
        ("run --method nowhere:Master", "cannot load"),
        ("run --method json:loads", "is no master"),
        ("run --config papr", "Did you mean 'paper'"),
        ("run --vehicles 3", "at least 25 vehicles"),
        ("run --out file/below", "cannot write"),
        ("run missing.vrp", "missing.vrp"),
        ("run .", "no .vrp files"),
        ("generate --customers 0", "--customers"),
        ("generate --customers 10001", "between 1 and 10,000"),
        ("generate --max-demand 7", "must fit the capacity"),
        ("generate --out file", "cannot write"),
        ("plot", "pgmbench run"),
        ("report .", "no runs"),
        ("check --config quick", "no [check] table"),
    ],
)
def test_senseless_options_are_refused_before_any_work(command, cause):
    Path("file").touch()
    assert cause in cli(*command.split(), code=2).stderr
    assert list(Path().iterdir()) == [Path("file")]


@pytest.mark.parametrize("command", ["run", "bound", "optimize"])
def test_an_instance_that_the_solver_proves_infeasible_is_bad_input(command):
    write_instance(Instance("x", np.ones((8, 8)), np.array([0, *[4] * 7]), 10, 3), "x.vrp")
    assert re.search("x.vrp.*at least 4 vehicles", cli(command, "x.vrp", code=2).stderr)


def test_help_imports_nothing_heavy():
    code = "import sys, pgmbench.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "pandas", "matplotlib", "highspy", "rich"} & set(loaded)


def python_blocks(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_documented_master_solves_the_baselines_rmps(recorded):
    Path("my_master.py").write_text(python_blocks("adding-a-method.md")[0])
    cli(
        "replay", recorded, "--method", "my_master:Enumerate", "--max-iterations", 3, "--out", "out"
    )
    assert [(r["status"], r["iterations"]) for r in records("out")] == [("iteration_limit", 3)]


def test_the_documented_api_runs_and_is_the_whole_api(recorded):
    shutil.copytree(recorded, "results/local")
    names = {}
    for block in python_blocks("python-api.md"):
        exec(block, names)
    assert names["proven"].status == "converged"
    assert set(names["iterations"].method) == {"bl", "pgm", "pgm-paths"}
    page = (ROOT / "docs/python-api.md").read_text()
    assert all(getattr(pgmbench, name) and f"`{name}" in page for name in pgmbench.__all__)


def test_solve_takes_the_manuals_master_as_a_class():
    exec(python_blocks("adding-a-method.md")[0], names := {})
    instance = generate_instance(customers=8, capacity=3)
    own, ours = (solve(instance, method, pricing="exact") for method in (names["Enumerate"], "cg"))
    assert (own.status, own.objective) == ("optimal", pytest.approx(ours.objective))
    with pytest.raises(InputError, match="a class with a solve method"):
        solve(instance, dict)
