import pytest

from pgmbench.report.analysis.experiments import experiments
from pgmbench.report.prose.answer import answer
from pgmbench.report.prose.notes import baseline_note, proof_note
from tests.report.made_up import experiment, race, replay, results, run

CLEAR = race(cg=[4, 8, 16], pgm=[1, 2, 4])
ORIGINAL = run("bl", 8)
CASES = {
    "pgm is 4.00 times as fast as cg over 3 instances (95% confidence interval 4.00 to": CLEAR,
    "cg is 2.00 times as fast as pgm": race(cg=[1, 1], pgm=[2, 2]),
    "pgm is the fastest of these 3 methods": CLEAR + race(bl=[50, 90, 200]),
    "do not show pgm to be faster than cg": race(bl=[90, 91], pgm=[1, 1], cg=[0.9, 2]),
    "do not show pgm to be faster than bl": [*CLEAR, run("bl", 99, cpu="another")],
    "in the 2 of its 3 runs that can be compared": race(cg=[4, 4], pgm=[1, 1, 1]),
    "solve an instance, pgm is 9.00 times as fast as cg-box": race(
        **{"pgm": [1, 1], "cg-box": [9, 9]}
    ),
    "of the best value, cg-doi is at least 9.00 times as fast as cg": [
        *race(**{"cg-doi": [1, 1]}),
        *(run("cg", 9, name, path=[(9, 100.5)]) for name in "ab"),
    ],
    "do not show pgm to be faster than cg-box": CLEAR
    + [run("cg-box", 9, name, path=[(9, 100.5)]) for name in "abc"],
    "pgm is at least 60.0 times": race(pgm=[1, 1])
    + [run("bl", 60, name, path=[(9, 120)], status="time_limit") for name in "ab"],
}
NO_VERDICT = {
    "in one run. More instances": race(cg=[9], pgm=[1]),
    "may be chance": race(cg=[9, 1, 2], pgm=[1, 2, 1]),
    "3 repeats on one instance": [
        run(method, time, seed=seed)
        for method, time in (("cg", 9), ("pgm", 1))
        for seed in range(3)
    ],
    "unsound timings": [*CLEAR[1:], run("cg", 4, cpu_seconds=1.0)],
    "cannot be compared": [run("cg", 9), run("pgm", cpu="another")],
    "same processor, --jobs": [run("cg", 9), run("pgm", jobs=2)],
    "Only one method": race(pgm=[1, 2]),
    "cg in 0 of 2 runs (stopping up to 3.00% above the best). The times do not show": [
        *race(pgm=[2, 2]),
        *(run("cg", 1, name, path=[(1, 103)]) for name in "ab"),
    ],
    "stopped are pgm 2.00% and cg 9.00%": [
        run("cg", path=[(1, 109)]),
        run("pgm", path=[(1, 102)]),
        run("cg", pricing="exact"),
    ],
    "pgm 2.00% and cg-box at most 9.00%": [
        run("cg-box", path=[(1, 109)], status="time_limit"),
        run("pgm", path=[(1, 102)]),
        run("cg", pricing="exact"),
    ],
    "The times do not show whether pgm or cg-box": [
        *race(pgm=[1, 1]),
        *(run("cg-box", 9, name, path=[(9, 100.5)]) for name in "ab"),
    ],
    "The times do not show whether pgm or cg-doi": [
        *race(pgm=[1, 1]),
        *(run("cg-doi", 9, name, path=[(9, 103)]) for name in "ab"),
    ],
    "the same RMPs, pgm was 4.00 times as fast as bl": [ORIGINAL, replay(ORIGINAL, "pgm", 2)],
    "in 0 of 1 run": [run(method, 0, path=[], status="error") for method in ("cg", "pgm")],
}


@pytest.mark.parametrize("words", CASES)
def test_a_clear_lead_is_stated(words):
    assert words in answer(experiment(*CASES[words]))


@pytest.mark.parametrize("words", NO_VERDICT)
def test_no_more_is_claimed_than_the_runs_show(words):
    text = answer(experiments(results(*NO_VERDICT[words]))[0])
    assert words in text
    assert not any(f"{method} is " in text.split(" whether ")[0] for method in ("pgm", "cg"))


def test_a_slower_method_that_gets_there_more_often_is_named():
    short = [run(method, 1, "c", path=[(1, 105)]) for method in ("bl", "pgm")]
    text = answer(experiment(*race(bl=[90, 90], pgm=[1, 1], cg=[500] * 3), *short))
    assert "cg in 3 of 3 runs" in text
    assert "fastest" not in text


def test_the_notes_name_the_baseline_and_an_unproven_best_value():
    assert "is cg, since bl has no runs" in baseline_note(results(*CLEAR))
    assert "On 2 of 3 instances" in proof_note(results(*CLEAR, run("bl", lower_bound=100.0)))
    assert not proof_note(results(run("cg", lower_bound=100.0)))


def test_a_single_run_of_three_methods_does_not_read_as_a_tie():
    text = answer(experiment(*race(bl=[90], cg=[9], pgm=[1])))
    assert "pgm was 90.0 times as fast as bl" in text
    assert text.endswith("In one run pgm was also faster than cg.")
