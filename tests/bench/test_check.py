import itertools
import re
import time
import tomllib
from pathlib import Path

import pytest

from pgmbench.bench.check.unit import Unit
from pgmbench.solver.families.graphs import Graphs
from pgmbench.solver.lp.highs import Lp
from pgmbench.solver.model.schedule import SHARES
from pgmbench.solver.pricing.topological import TopologicalPricer
from tests.support import cli

RACE = """[check.long_routes]
generate = [{ count = 1, customers = 50, capacity = 16 }]
floors = { cpu_time = 0.001, iterations = 1.5, lp_solves = 0.001 }
"""


def check(method, *options, code=0, cpu_time=0.001, pivots=0.001, columns=1, rmps=4, more=""):
    Path("mine.toml").write_text(
        f"[[generate]]\ncount = 1\ncustomers = 24\n[check]\nrmps = {rmps} # kept\nrepeats = 1\n"
        f"margin = 0.5\n[check.floors]\n'{method}' = "
        f"{{ cpu_time = {cpu_time}, pivots = {pivots}, columns = {columns} }}\n{more}"
    )
    return cli("check", "--config", "mine.toml", *options, code=code).stdout


def test_a_sound_method_passes():
    assert "Passed" in check("pgm")


def test_a_slowed_method_fails():
    assert "cpu_time   TOO LOW" in check("tests.faults:Slow", cpu_time=1, code=1)


@pytest.fixture
def counted_time(monkeypatch):
    """Clocks that tick at each reading, so that no test is timed. Add to an entry to pass time."""
    spent, ticks = {"cpu": 0.0, "idle": 0.0}, itertools.count(1)
    monkeypatch.setattr(time, "process_time", lambda: spent["cpu"] + 1e-7 * next(ticks))
    monkeypatch.setattr(time, "perf_counter", lambda: time.process_time() + spent["idle"])
    return spent


@pytest.mark.parametrize(
    ("method", "owner", "step", "kind", "measure"),
    [
        ("pgm", TopologicalPricer, "price", "cpu", "pricing_time"),
        ("pgm", TopologicalPricer, "price", "idle", "wall_time"),
        ("pgm-paper", Graphs, "mu", "cpu", "mu_time"),
        ("bl", Lp, "_run", "cpu", "lp_time"),
        ("bl", Graphs, "all_edges", "cpu", "other_time"),
    ],
)
def test_each_part_of_a_whole_run_has_its_own_budget(
    method, owner, step, kind, measure, counted_time, monkeypatch
):
    real, slowdown = getattr(owner, step), [1]

    def slowed(*arguments):
        counted_time[kind] += 0.01 * slowdown[0]
        return real(*arguments)

    monkeypatch.setattr(owner, step, slowed)
    monkeypatch.setattr(Unit, "now", lambda: Unit(1.0, 1.0))
    runs = f"[[check.runs]]\nmethod = '{method}'\ngenerate = [{{ count = 1, customers = 10 }}]\n"
    check("pgm", "--update", rmps=1, more=f"{runs}budget = {{ {measure} = 1, pivots = 1 }}")
    budgets = "[[check.runs]]" + Path("mine.toml").read_text().partition("[[check.runs]]")[2]
    floors = {"cpu_time": 1e-9, "rmps": 1, "columns": 1e-9}
    assert "Passed" in check("pgm", **floors, more=budgets)
    slowdown[0] = 5
    assert re.findall(r"(\w+) +TOO", check("pgm", **floors, more=budgets, code=1)) == [measure]


def test_lazy_pgm_fails_the_race_without_its_families(monkeypatch):
    assert "cg / method" in check("pgm", more=RACE)
    monkeypatch.setattr("pgmbench.solver.masters.pgm_lazy.LazyPgm.sweep", lambda *_: None)
    assert "iterations   TOO LOW" in check("pgm", more=RACE, code=1)
    check("pgm", "--update", more=RACE)
    assert "iterations = 0.5," in Path("mine.toml").read_text()


def test_too_much_work_fails():
    assert "pivots     TOO LOW" in check("pgm", pivots=1e6, code=1)


@pytest.mark.parametrize("options", [[], ["--update"]])
def test_a_wrong_method_fails(options):
    assert "objectives disagree" in check("tests.faults:Wrong", *options, code=1)


def test_update_sets_the_floors_below_the_measurement():
    output = check("pgm", "--update", pivots=1e6)
    ratio = float(next(line for line in output.splitlines() if "pivots" in line).split()[-2])
    text = Path("mine.toml").read_text()
    floor = tomllib.loads(text)["check"]["floors"]["pgm"]["pivots"]
    assert floor == pytest.approx(ratio / 2, rel=0.01)
    assert "# kept" in text


def test_a_search_whose_heuristic_hogs_the_work_exceeds_its_budget(monkeypatch):
    proofs = (
        "[check.proofs]\n"
        "generate = [{ count = 1, customers = 38, capacity = 30, max_demand = 9 }]\n"
        "budget = { work = 1, time_a_unit = 1 }\n"
    )
    budgets = []
    for _ in range(2):
        check("pgm", "--update", more=proofs)
        budgets.append(tomllib.loads(Path("mine.toml").read_text())["check"]["proofs"]["budget"])
    assert budgets[0]["work"] == budgets[1]["work"]
    proofs = proofs.replace("1, time_a_unit = 1", f"{budgets[0]['work']}, time_a_unit = 1e9")
    assert "Passed" in check("pgm", more=proofs)
    monkeypatch.setitem(SHARES, "heuristic", 0.95)
    monkeypatch.setattr("pgmbench.solver.tree.heuristic_turns._PATIENCE", 1e9)
    assert re.findall(r"(\w+) +TOO HIGH", check("pgm", more=proofs, code=1)) == ["work"]
