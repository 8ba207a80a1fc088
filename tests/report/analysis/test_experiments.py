import pytest

from pgmbench import generate_instance
from pgmbench.bench.store.reader import Run
from pgmbench.report.analysis.experiments import experiments
from pgmbench.report.analysis.study import Study
from pgmbench.report.figures import catalogue
from pgmbench.report.prose.notes import baseline_notes
from tests.report.made_up import race, replay, results, run


def batch(methods, instances, **more):
    return [run(method, 1, name, **more) for method in methods.split() for name in instances]


def titles(*batches):
    return [each.title for each in experiments(results(*(r for runs in batches for r in runs)))]


@pytest.mark.parametrize(
    "batches",
    [
        [batch("bl pgm", "ab"), batch("bl", "c")],
        [batch("bl", "ab", out="one"), batch("pgm", "abc", out="two")],
        [batch("bl pgm", "abc", out=str(seed), seed=seed) for seed in range(2)],
        [batch("bl pgm", name, out=name) for name in "abc"],
    ],
)
def test_runs_that_complete_each_other_are_one_experiment(batches):
    assert titles(*batches) == ["a and 2 more"]


def test_other_instances_with_other_methods_limits_or_folders_stand_apart():
    first, apart = batch("bl pgm", "ab"), ["1. a and b", "2. c and d"]
    assert titles(first, batch("cg pgm", "cd")) == apart
    assert titles(first, batch("bl pgm", "cd", time_limit=5.0)) == apart
    assert titles(first, batch("bl pgm", "cd", out="x/new")) == ["1. a and b", "2. new: c and d"]
    assert titles(first, batch("cg", "bc", out="x/new")) == ["1. a and b", "2. new: b and c"]


def test_each_pricing_stands_apart_but_shares_the_best_value():
    exact = run("cg", path=[(1, 90)], pricing="exact")
    first, second = experiments(results(*race(cg=[1], pgm=[1]), exact))
    assert (first.title, second.title) == ("1. a, topological pricing", "2. a, exact pricing")
    assert first.results.best_values == {"a": 90}


@pytest.mark.parametrize(
    ("capacities", "sizes"),
    [([3, 3, 4, 9, 12, 20], [3, 3]), ([3, 4, 5, 7, 9, 12], [6]), ([3, 3, 3, 3, 9, 9], [6])],
)
def test_short_and_long_routes_stand_apart(monkeypatch, capacities, sizes):
    monkeypatch.setattr(Run, "instance", lambda r: generate_instance(capacity=r.record.capacity))
    runs = [run("cg", 1, str(i), capacity=capacity) for i, capacity in enumerate(capacities)]
    assert [len(each.results.runs) for each in experiments(results(*runs))] == sizes


def test_each_experiment_is_plotted_against_its_own_baseline(monkeypatch):
    for others in (
        "convergence_charts",
        "time_to_target_charts",
        "route_maps",
        "performance_profiles",
    ):
        monkeypatch.setattr(catalogue, others, lambda _: [])
    whole = results(*batch("cg cg-box pgm", "ab"), *batch("bl pgm", "cd"))
    parts = experiments(whole)
    study = Study(whole, parts)
    charts = [c for c in catalogue.plotted_figures(study) if isinstance(c, catalogue.Chart)]
    assert {c.name: c.figure.axes[0].get_xlabel().split(":")[0] for c in charts} == {
        "figure2-left-time-to-converge": "bl",
        "figure2-left-time-to-converge-1": "cg",
        "figure2-left-time-to-converge-2": "bl",
    }
    _, first, second = baseline_notes(whole, parts)
    assert first.startswith("1. a and b: The baseline is cg")
    assert second.startswith("2. c and d: The baseline is bl")


def test_a_replay_follows_its_original_or_stands_alone():
    bl = run("bl", 8, "c")
    own, stray = replay(bl, "pgm", 1), replay(run("bl", 8, "d"), "pgm", 1)
    found = experiments(results(*batch("cg pgm", "ab"), bl, own, stray))
    assert [each.results.all_runs for each in found[1:]] == [[bl, own], [stray]]
