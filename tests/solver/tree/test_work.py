"""A search decides by counted work, so no clock changes its course."""

import itertools
import json
import time

import pytest
from msgspec.structs import replace

from pgmbench import bound, generate_instance, optimize, write_instance
from pgmbench.solver.labelling import passes
from pgmbench.solver.model.memory import Memory
from pgmbench.solver.model.meter import Meter
from tests.support import cli

HARD = {
    "plain": generate_instance(3, customers=90, capacity=60, max_demand=9),
    "windows": generate_instance(1, customers=80, capacity=90, max_demand=9, windows=200),
    "fleet": generate_instance(2, customers=70, capacity=60, max_demand=9, types=2, depots=2),
}


@pytest.mark.parametrize("kind", HARD)
def test_neither_a_slow_clock_nor_less_free_memory_changes_the_course(kind, monkeypatch):
    def course():
        found, proven = optimize(HARD[kind], work_limit=0.5), bound(HARD[kind], work_limit=0.1)
        assert (found.status, proven.status) == ("work_limit", "work_limit")
        return replace(found, seconds=0), proven.lower_bound, proven.work

    usual, real = course(), time.perf_counter
    assert 0.5 <= usual[0].work < 0.6
    monkeypatch.setattr(time, "perf_counter", lambda: 20 * real())
    monkeypatch.setattr(Memory, "free", 2e8)
    assert course() == usual


def test_pauses_within_a_pass_change_no_label(monkeypatch):
    instance, pauses = generate_instance(customers=30, capacity=10), itertools.count()
    monkeypatch.setattr("pgmbench.solver.model.schedule.Schedule.pause", lambda _: next(pauses))
    usual = bound(instance)
    few = next(pauses)
    monkeypatch.setattr(passes, "_TRIED_BETWEEN_PAUSES", 10)
    paused = bound(instance)
    assert next(pauses) > 2 * few + 5
    assert (paused.objective, paused.lower_bound) == (usual.objective, usual.lower_bound)


def test_a_part_gets_its_share_of_the_work():
    meter, spent = Meter(), []

    def turn():
        spent.append(meter.work.add("columns"))
        meter.schedule.charge("heuristic", spent[-1])

    with meter.schedule.waiting("heuristic", turn):
        for _ in range(3000):
            meter.work.add("columns")
            meter.schedule.pause()
    assert sum(spent) / meter.work.done == pytest.approx(0.25, abs=0.01)
    assert meter.work.own.units == pytest.approx(meter.work.done - sum(spent))


def test_an_array_that_two_nodes_share_is_counted_once():
    memory, shared = Memory(), HARD["plain"].distances
    for change, held in (1, shared.nbytes), (1, shared.nbytes), (-1, shared.nbytes), (-1, 0):
        memory.hold((1, (shared,)), change)
        assert memory.held == held


def test_the_commands_record_work_and_the_report_compares_by_it(unrendered):
    write_instance(HARD["plain"], "hard.vrp")
    write_instance(generate_instance(customers=30), "easy.vrp")
    files, works = ("hard.vrp", "easy.vrp"), {}
    for method in ("cg", "pgm-lazy"):
        options = "--method", method, "--work-limit", 0.3, "--out", f"all/{method}"
        printed = cli("optimize", *files, *options, "--json").stdout
        hard, easy = sorted(map(json.loads, printed.splitlines()), key=lambda each: -each["work"])
        assert (hard["status"], easy["status"]) == ("work_limit", "optimal")
        works[method] = easy["work"]
    table = cli("report", "all").stdout.partition("Proofs by work")[2]
    assert f"{works['cg'] / works['pgm-lazy']:#.3g}×" in table
    assert "work_limit" in cli("bound", "hard.vrp", "--cuts", "--work-limit", 0.01).stdout
