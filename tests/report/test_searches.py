"""Reports on folders of `optimize --out`, whose records are a real one with chosen values."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pgmbench import generate_instance, write_instance
from pgmbench.report.analysis.study import Study
from pgmbench.report.output.document import Document
from tests.support import cli

OLD_KEYS = [
    "routes",
    "cost",
    "lower_bound",
    "gap",
    "nodes",
    "seconds",
    "status",
    "instance",
    "file",
]


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    folder = tmp_path_factory.mktemp("searched")
    write_instance(generate_instance(customers=9), folder / "a.vrp")
    cli("optimize", folder / "a.vrp", "--out", folder / "out")
    return folder / "out"


@pytest.fixture
def store(real):
    def write(folder, seconds, old=False, **changes):
        Path("all", folder).mkdir(parents=True, exist_ok=True)
        for name, time in zip("abcd", seconds, strict=False):
            record = json.loads((real / "a.json").read_text())
            record |= {"instance": name, "instance_hash": name, "cpu_seconds": None}
            record |= {"seconds": time, "history": [[time, record["cost"], 1.0]]}
            if time == 60:
                record |= {"status": "time_limit", "gap": 0.0125}
            record |= changes
            keys = [*OLD_KEYS, "instance_hash", "history"] if old else record
            Path("all", folder, f"{name}.json").write_text(json.dumps({k: record[k] for k in keys}))

    return write


def sections(baseline=None, methods=()):
    return Document.of(Study.load(Path("all"), baseline, methods)).sections


def proofs(section):
    return {row[0]: row[1:] for row in section.tables[0].rows}


def test_two_methods_get_the_speedup_and_interval_of_a_t_test(store, unrendered):
    slow, fast = [2, 9, 30, 5], [1, 3, 20, 4]
    store("x", slow, method="cg")
    store("y", fast)
    shutil.copytree("all/y", "all/copy")
    assert "To prove the routes optimal, pgm-lazy was 1.83 times" in cli("report", "all").stdout
    row = pd.read_csv("all/speedups.csv").set_index("method").loc["pgm-lazy"]
    logs = np.log(np.divide(slow, fast))
    expected = np.exp([logs.mean(), *stats.ttest_1samp(logs, 0).confidence_interval()])
    assert [row.speedup, row.speedup_low, row.speedup_high] == pytest.approx(expected)
    assert "pgm-lazy & 4/4 & 3.50 & 20.0 & 1.83" in Path("all/tables/proofs.tex").read_text()
    assert len(pd.read_csv("all/searches.csv")) == 8
    drawn = {Path(path).stem for path in cli("plot", "all").stdout.splitlines()}
    assert drawn >= {"speedup", "time-to-target", "performance-profile", "bounds"}


def test_a_missing_proof_gives_a_gap_and_a_speedup_of_at_least(store):
    store("x", [2, 60, 60], method="cg")
    store("y", [1, 6, 60])
    table = proofs(*sections())
    assert table["cg"][:5] == ["1/3", "2.00", "2.00", "1.25%", "1.25%"]
    assert [table["pgm-lazy"][i] for i in (0, 5, 7)] == [
        "2/3",
        "at least 4.47× (2/3)",
        "2.00× (1/3)",
    ]


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"threads": 2}, "pgm-lazy (2 threads)"),
        ({"pgmbench_version": "9.0"}, "pgm-lazy (pgmbench 9.0)"),
        ({"seed": 1}, "pgm-lazy (seed 1)"),
        ({}, "pgm-lazy in y"),
    ],
)
def test_one_method_is_compared_with_itself_by_what_differs(store, change, name):
    store("x", [2, 4])
    store("y", [1, 2], **change)
    assert "2.00×" in proofs(*sections())[name]
    assert [*proofs(*sections(methods=[name]))] == [name]


def test_seeds_are_repeats_where_methods_differ(store):
    for seed in (0, 1):
        store(f"x{seed}", [2, 4], method="cg", seed=seed)
        store(f"y{seed}", [1, 2], seed=seed)
    table = proofs(*sections("pgm-lazy", ["cg", "pgm-lazy"]))
    assert ([*table], table["cg"][0], table["cg"][3]) == (["cg", "pgm-lazy"], "4/4", "0.500×")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"start": "given"}),
        ({}, {"start": "resumed"}),
        ({}, {"old": True}),
        ({}, {"gap_limit": 0.01}),
        ({}, {"cpu": "another"}),
        ({"start": "resumed"}, {"start": "resumed"}),
        ({"start": "given"}, {"start": "given", "history": [[0.1, 1e6, 0.0]]}),
        ({"old": True}, {"old": True, "history": [[50.0, 1e6, 0.0]]}),  # which was resumed
    ],
)
def test_searches_that_began_unlike_are_not_compared(store, first, second):
    store("x", [2, 4], method="cg", **first)
    store("y", [1, 2], **second)
    assert sum(len(proofs(section)) for section in sections()) == 2
    assert not any(section.experiment.results.baseline for section in sections())


def test_folders_of_version_0_3_are_told_apart_by_name_and_with_a_caveat(store):
    store("x", [2, 4], old=True)
    store("y", [1, 2], old=True)
    (section,) = sections()
    assert "2.00×" in proofs(section)["unrecorded in y"]
    assert "whether it was given routes" in section.note


def test_sets_of_instances_and_runs_are_separate_experiments(store, recorded):
    shutil.copytree(recorded, "all/runs")
    store("x", [2, 4])
    store("y", [1, 2])
    for name in "ab":
        path = Path(f"all/y/{name}.json")
        path.write_text(path.read_text().replace(f'"{name}"', f'"other {name}"'))
    titles = [section.experiment.title for section in sections()]
    assert titles[1:] == ["2. x: a and b", "3. y: other a and other b"]


def test_a_damaged_record_is_named_and_other_json_is_ignored(real, unrendered):
    shutil.copytree(real, "all")
    Path("all/b.json").write_text(Path("all/a.json").read_text()[:-20])
    Path("all/mine.json").write_text("[1]")
    result = cli("report", "all")
    assert re.findall(r"Skipped (\S+):", result.stderr) == ["all/b.json"]
    assert "proved the routes optimal in 1 of 1 run" in result.stdout


def test_plot_draws_a_map_only_while_the_file_holds_the_instance(real, unrendered):
    drawn = cli("plot", real, "--out", "out", "--format", "svg").stdout
    assert re.search(r"best-routes-gen-n9\S*.svg", drawn)
    write_instance(generate_instance(1, customers=9), real.with_name("a.vrp"))
    result = cli("plot", real, "--out", "out")
    assert ("best-routes" in result.stdout, "Not drawn: the maps" in result.stderr) == (False, True)


def test_searches_that_failed_or_found_nothing_are_reported_without_a_speedup(store, unrendered):
    nothing = {"routes": None, "cost": None, "gap": None, "history": [[0.0, None, 0.0]]}
    store("x", [2, 4], method="cg")
    store("y", [0.0, 0.0], status="error", **nothing)
    store("z", [60], start="resumed", **nothing)
    assert "Resumed searches of these" not in cli("report", "all").stdout
    assert proofs(sections()[0])["pgm-lazy"] == ["0/2", "–", "–", "100.00%", "100.00%", "unknown"]
    assert "bounds-2-a" in cli("plot", "all").stdout
