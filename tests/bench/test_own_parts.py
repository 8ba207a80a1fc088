"""The guide runs as written, and own parts are recorded, replayed, raced and traced."""

import re
import shlex
import sys
import time
from pathlib import Path

import pytest

from pgmbench import InputError, generate_instance, read_instance, read_runs, read_trace
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.solve import prepare
from tests.support import ROOT, blocks, cli, family_routes, lp_value, rows_of, run_folders


def test_the_guide_runs(unrendered, monkeypatch, capsys):
    monkeypatch.syspath_prepend(Path.cwd())
    page, printed = (ROOT / "docs/own-parts.md").read_text(), ""
    for name, text in re.findall(r"as `(\S+)`:\n\n```python\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    for line in "".join(blocks("own-parts.md", "sh")).splitlines():
        printed += cli(*shlex.split(line)[1:]).stdout
    for script in blocks("own-parts.md", "python"):
        exec(script, {})
    assert capsys.readouterr().out.splitlines()[-1].startswith("converged")

    assert {*read_runs("sweep").method} == {f"pgm-paper[epsilon={e}]" for e in (0.001, 1, 1000)}
    assert Path("sweep/figures/sweep-pgm-paper-epsilon.png").exists()
    text = " ".join(printed.split())
    assert re.search(r"ordering rules for pgm To .* pgm \(my_rule:nearest_first\)", text)
    assert re.search(r"pricers for cg .* cg \(my_pricer:Greedy\)", text)

    Path("my_rule.py").unlink()  # a replay runs none of the stored run's code
    del sys.modules["my_rule"]
    runs = read_runs("rules").query("families != 'paper' and method == 'pgm'")
    cli("replay", *runs.folder, "--method", "pgm-paper")
    families = Path(*runs.folder, "families.csv")
    header, first, *rest = families.read_text().splitlines()
    families.write_text("\n".join([header, first.rpartition(" ")[0], *rest, ""]))
    assert "impossible" in cli("replay", *runs.folder, "--method", "bl", code=2).stderr

    (folder,) = run_folders("traced")
    instance, rows, routes = read_instance(folder / "instance.vrp"), rows_of(folder), []
    trace = read_trace(folder)
    for entry, row in zip(trace, rows.itertuples(), strict=True):
        value = entry.duals[1:].sum() + instance.vehicles * entry.duals[0]
        assert value == pytest.approx(row.objective)
        for route, ordering in zip(entry.routes, entry.orderings, strict=True):
            reduced = instance.cost(route) - entry.duals[[0, *route]].sum()
            assert reduced == pytest.approx(row.reduced_cost)
            assert route in family_routes(instance, ordering)
            routes += family_routes(instance, ordering)
    assert trace[-1].routes == []
    assert lp_value(instance, routes) >= rows.objective.iloc[-1] - 1e-6


def test_a_finished_run_is_repeated_for_its_trace_and_then_kept():
    cli("generate", "--count", 1, "--customers", 9, "--types", 2, "--depots", 2, "--out", "few")
    command = "run", "few", "--method", "cg", "--max-iterations", 2
    cli(*command)
    (folder,) = run_folders("results")
    with pytest.raises(InputError, match="--trace"):
        read_trace(folder)
    assert "skipped" not in cli(*command, "--trace").stderr
    assert "skipped" in cli(*command, "--trace").stderr
    last = read_trace(folder)[1]
    assert (len(last.duals), len(last.fleet_duals)) == (11, 4)
    assert sorted(last.orderings[0]) == [*range(2, 11)]


def test_the_clock_stands_still_for_a_trace(monkeypatch):
    lost, real = [0.0], time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: real() + lost[0])
    solve = prepare(generate_instance(customers=12), Settings(method="pgm", time_limit=1000))
    solve.trace(lambda _: lost.__setitem__(0, lost[0] + 1000))
    result = solve.run()
    assert (result.status, lost[0]) == ("converged", 1000 * result.iterations)
    assert result.seconds < 1000


def test_a_users_master_gets_its_parameters_from_a_config(small):
    Path("knobs.py").write_text(
        "from pgmbench.solver.masters.cg import ColumnGeneration\n"
        "class Knobs(ColumnGeneration):\n"
        "    def __init__(self, context, size, **others):\n"
        "        raise ValueError(repr((size, others)))\n"
    )
    Path("mine.toml").write_text('methods = ["knobs:Knobs[size=[1, 2.0], mode=fast]"]')
    said = cli("run", small, "--config", "mine.toml", code=1).stderr
    assert all(f"({size}, {{'mode': 'fast'}})" in said for size in (1, 2.0))


def test_a_replay_takes_the_runs_of_the_named_method(recorded):
    cli("replay", recorded, "--of", "pgm", "--method", "pgm-paths[paths=[2,5]]", "--out", "out")
    runs = read_runs("out")
    assert {*zip(runs.method, runs.replay_of_method, runs.status, strict=True)} == {
        (f"pgm-paths[paths={paths}]", "pgm", "converged") for paths in (2, 5)
    }
    assert "no run of cg" in cli("replay", recorded, "--of", "cg", "--method", "cg", code=2).stderr


def test_methods_lists_the_parameters():
    listed = cli("methods").stdout
    assert all(f"  {each} " in listed for each in ("epsilon=0.001", "paths=None", "sweeps=4"))
