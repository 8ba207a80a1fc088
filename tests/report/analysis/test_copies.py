"""Instances that differ only in name."""

import pytest

from pgmbench.report.analysis.speedup import replay_speedup
from pgmbench.report.analysis.targets import SOLVED
from pgmbench.report.analysis.time_to_target import times_to_target
from pgmbench.report.analysis.whole_runs import summarise
from pgmbench.report.output.csv_files import runs_csv
from tests.report.made_up import document_of, experiment, race, replay, results, run


def copies(names, **seconds):
    """Each copy is a little slower than the one before."""
    return [
        run(method, time + i / 10, name, instance_hash="a")
        for method, time in seconds.items()
        for i, name in enumerate(names)
    ]


def test_copies_give_no_interval_but_are_still_listed():
    runs = results(*copies(["a", "a2", "a3"], cg=8, pgm=2))
    speedup = times_to_target(runs, SOLVED)[0].speedup
    assert (speedup.ratio, speedup.instances, speedup.low) == (pytest.approx(4), 1, None)
    document = document_of(runs)
    assert "in one run. More instances" in document.sections[0].answer
    assert "a, a2 and a3 differ only in name" in document.sections[0].note
    assert len(document.runs.rows) == len(runs_csv(runs).splitlines()) - 1 == 6


def test_copies_add_no_weight_to_any_mean():
    plain = race(cg=[8, 90], pgm=[2, 3])
    alone, copied = results(*plain), results(*copies(["a2", "a3"], cg=9, pgm=1), *plain)
    assert summarise(copied) == summarise(alone)
    for own, other in zip(*(times_to_target(r, SOLVED) for r in (alone, copied)), strict=True):
        assert (own.time, own.speedup) == (other.time, other.speedup)


def test_methods_are_paired_across_names_and_other_seeds_are_repeats():
    runs = [*copies(["a"], cg=8), *copies(["b"], pgm=2)]
    runs += [run(method, 4, "c", instance_hash="a", seed=7) for method in ("cg", "pgm")]
    speedup = times_to_target(experiment(*runs).results, SOLVED)[0].speedup
    assert (speedup.ratio, speedup.instances, speedup.pairs) == (pytest.approx(2), 1, 2)


def test_replays_of_copies_are_one_pair():
    originals = copies(["a", "b"], bl=8)
    replays = [replay(original, "pgm", 2, instance_hash="a") for original in originals]
    (series,) = results(*originals, *replays).replays
    assert replay_speedup(series.pairs).pairs == 1
