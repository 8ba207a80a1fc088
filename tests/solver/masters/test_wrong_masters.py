"""The manual's master, made wrong in one line at a time."""

import json
import shutil
from pathlib import Path

import pytest

from pgmbench import generate_instance, read_runs, solve
from tests.support import ROOT, blocks, cli

SOURCE = blocks("adding-a-method.md", "python")[0]
ANSWER = "RmpSolution(lp.fun, duals, lambda: used)"
INSTANCE = generate_instance(3, customers=9, capacity=3, vehicles=3)


def master(*changes):
    source = SOURCE
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in source
        source = source.replace(old, new)
    exec(source, names := {})
    return names["Enumerate"]


def answering(objective="lp.fun", duals="duals", routes="used"):
    return ANSWER, f"RmpSolution({objective}, {duals}, lambda: {routes})"


LATER = "(1 if vars(self).setdefault('first', lp) is lp else 2)"
FAULTS = {
    "carries 4, above the capacity of 3": (
        *("tolist(), instance.capacity)", "tolist(), instance.capacity + 1)"),
        *("if instance.feasible(longer):", "if True:"),
    ),
    "but its duals are worth": answering("0.9 * lp.fun"),
    "but its routes cost": answering("0.9 * lp.fun", "0.9 * duals"),
    "its duals are worth 0": answering(duals="0 * duals"),
    "only 0.9 times": (
        "[-1] * instance.customers",
        "[-0.9] * instance.customers",
        *answering("lp.fun", "0.9 * duals"),
    ),
    "cover customer": answering(routes="used[1:]"),
    "vehicles, of 3": answering(routes="used + [WeightedRoute((1,), 1.0)]"),
    "has the weight -1": answering(routes="used + [WeightedRoute((1,), -1.0)]"),
    "has the weight nan": answering(routes="used + [WeightedRoute((1,), np.nan)]"),
    "holds 0, though": answering(routes="[WeightedRoute((0, *r.customers), 1) for r in used]"),
    "holds customer 1 twice": answering(routes="[WeightedRoute((1, 1), 1)]"),
    "unknown vehicle type 1": answering(routes="[WeightedRoute((1,), 1, 1)]"),
    "no sequence of customers": answering(routes="[WeightedRoute((1.5,), 1)]"),
    "could not be listed (ZeroDivisionError": answering(routes="1 / 0"),
    "objective rose": answering(f"{LATER} * lp.fun", f"{LATER} * duals"),
    "no RmpSolution": (ANSWER, "lp.fun"),
    "priced twice": (
        "for family in new_families:",
        "for family in new_families * (not self.costs):",
    ),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_wrong_master_ends_as_an_error(words):
    result = solve(INSTANCE, master(*FAULTS[words]), pricing="exact")
    assert result.status == "error"
    assert words in result.message


def test_a_limit_does_not_excuse_a_wrong_solution():
    wrong = master(*FAULTS["but its routes cost"])
    assert solve(INSTANCE, master(), max_iterations=1).status == "iteration_limit"
    result = solve(INSTANCE, wrong, max_iterations=1)
    assert (result.status, result.objective, result.solution) == ("error", None, None)


def test_an_objective_below_the_proven_bound_is_an_error(monkeypatch):
    monkeypatch.setattr("pgmbench.solver.pricing.exact.ExactPricer.lower_bound", 1e6)
    assert "below the proven bound" in solve(INSTANCE, "cg", pricing="exact").message


@pytest.mark.parametrize("audited", [True, False])
def test_a_wrong_stored_run_sets_no_target(audited, unrendered):
    shutil.copytree(ROOT / "tests/released/0.1.0/results", "results")
    runs = read_runs("results")
    (folder,) = map(Path, runs[runs.method == "my_master:Enumerate"].folder)
    record = json.loads((folder / "run.json").read_text())
    *lines, last = (folder / "iterations.csv").read_text().splitlines()
    cells = last.split(",")
    cells[2] = repr(lower := 0.9 * record["objective"])
    (folder / "iterations.csv").write_text("\n".join([*lines, ",".join(cells), ""]))
    (folder / "run.json").write_text(json.dumps(record | {"objective": lower}))
    if not audited:
        (folder / "solution.json").unlink()
    printed = cli("report", "results")
    assert "stopped short" not in printed.stdout.lower()
    assert ("counts as an error. The master's objective" in printed.stderr) == audited
    assert ("error" in set(read_runs("results").status)) == audited
