import csv
import re

import pytest

from pgmbench.report.figures.convergence import convergence_charts
from pgmbench.report.output.csv_files import instances_csv, runs_csv, speedups_csv, summary_csv
from pgmbench.report.output.document import Section
from pgmbench.report.output.latex import latex
from pgmbench.report.tables.by_instance import instance_table
from pgmbench.report.tables.by_method import experiment_tables
from pgmbench.report.tables.table import Table
from tests.report.made_up import document_of, experiment, race, replay, results, run

MIXED = [
    run("pgm", 3, "n101", path=[(2, 100.5), (3, 100)]),
    run("pgm", 1, "n32"),
    run("cg", 2, "n101", path=[(2, 103)]),
    run("cg", 60, "n32", path=[(4, 100.5)], status="time_limit"),
    run("bl", 0, "n32", path=[], status="memory_limit"),
]


def test_a_row_for_each_instance_and_a_group_for_each_method():
    table = instance_table(experiment(*MIXED))
    cells = {name: [[row[i] for i in own] for row in table.rows] for name, own in table.spans()}
    assert [row[0] for row in table.rows] == ["n32", "n101"]
    assert cells["pgm"] == [["0.00", "1", "1.00", "1.00"], ["0.00", "2", "2.00", "3.00"]]
    assert cells["cg"] == [["0.50", "1", "4.00", "> 60.0"], ["3.00", "1", "> 2.00", "† 2.00"]]
    assert [row[-1] for row in cells["bl"]] == ["memory limit", ""]
    assert r"\multicolumn{4}{c}{pgm}" in latex(table)


def test_the_csv_files_say_which_times_are_bounds():
    mixed = [experiment(*MIXED)]
    n32, n101 = csv.DictReader(instances_csv(mixed).splitlines())
    assert (n32["cg:within_1%_runs"], n101["cg:within_1%_runs"]) == ("1", "0")
    assert float(n32["cg:within_1%_seconds"]) == pytest.approx(4)
    rows = {(r["method"], r["target"]): r for r in csv.DictReader(speedups_csv(mixed).splitlines())}
    row = rows["pgm", "within_1%"]
    assert (row["baseline"], row["relation"], row["speedup_high"]) == ("cg", "at least", "")
    assert float(row["speedup"]) == pytest.approx(2)


def test_the_csv_files_say_what_each_row_covers():
    runs = results(
        *race(bl=[1, 1], pgm=[1, 1]), *(run("cg", 1, name, families="insertion") for name in "ac")
    )
    bl, pgm, cg = csv.DictReader(summary_csv(runs).splitlines())
    assert bl["instance_set"] == pgm["instance_set"] != cg["instance_set"]
    assert (cg["instances"], cg["families"], bl["families"]) == ("2", "insertion", "paper")
    families = [row["families"] for row in csv.DictReader(runs_csv(runs).splitlines())]
    assert families == ["paper"] * 4 + ["insertion"] * 2


def test_lp_time_is_not_credited_to_highs():
    original = run("bl", 8)
    replays = experiment_tables(experiment(original, replay(original, "bl-block", 2)))[-1]
    assert "inside its LP solver" in replays.note


def test_a_stabilisers_lagging_values_are_shown_as_bounds():
    lagging = experiment(
        *race(cg=[8, 8]),
        *(run("cg-box", 4, name, path=[(2, 100.5)]) for name in "ab"),
        *(run("cg-doi", 60, name, path=[(2, 130)], status="time_limit") for name in "ab"),
    )
    section = Section.of(lagging)
    times, by_instance, endings, _ = section.tables
    assert times.rows[1][:4] == ["cg-box", "2/2", "< 2.00", "at least 4.00×"]
    assert times.rows[2][:4] == ["cg-doi", "0/2", "unknown", "unknown"]
    assert by_instance.rows[0][-8:] == [
        *("0.50", "1", "< 2.00", "† 4.00"),
        *("< 30.00", "1", "unknown", "> 60.0"),
    ]
    assert [row[-1] for row in endings.rows] == ["0.000%", "0.500%", "< 30.000%"]
    assert all("lags for cg-box and cg-doi" in each.note for each in (section, times, by_instance))
    rows = csv.DictReader(speedups_csv([lagging]).splitlines())
    assert [r["lags"] for r in rows if r["method"] == "cg-doi"] == ["True"] * 3 + ["False"]


def test_figure_1_says_whose_objective_lags():
    (chart,) = convergence_charts(results(run("cg"), run("cg-box")))
    labels = [text.get_text() for text in chart.figure.legends[0].get_texts()]
    assert labels[:2] == ["cg", "cg-box (its objective lags)"]


def test_a_long_and_wide_table_is_fitted_to_latex_pages_and_loses_no_row():
    rows = [[f"name{i}", "word " * 30, str(i)] for i in range(50)]
    tabulars = latex(Table("", ["Name", "Words", "Number"], rows, 2)).split(r"\begin{tabular}")[1:]
    assert all(text.startswith("{lp{37em}r}") for text in tabulars)
    assert [text.count("name") for text in tabulars] == [20, 20, 10]  # a row takes two lines


def test_no_column_is_empty():
    for table in experiment_tables(experiment(*race(pgm=[1, 2]))):
        assert all(set(column) - {"", "–"} for column in zip(*table.rows, strict=True))
        assert not {"Speedup", "Failed", "Bound"} & set(table.heads)


def test_many_methods_fit_a_narrow_terminal_and_lose_no_cell(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    times = {f"method{i}": [101 + i, 201 + i] for i in range(9)}
    document_of(results(*race(**times))).print()
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    by_instance = text[text.index("By instance") : text.index("How the runs ended")].split()
    assert all(str(time) in by_instance for own in times.values() for time in own)


@pytest.mark.parametrize(
    ("odd_run", "marks"),
    [
        (run("pgm", 2, "c"), set()),
        (run("pgm", 9, "c", path=[(2, 130)], status="time_limit"), {">"}),
        (run("pgm", 2, "c", path=[(2, 130)]), {">", "†", "stopped short"}),
        (run("pgm", 2, "c", seed=7), {"(2/3)"}),
        (run("pgm", 2, "c", path=[], status="error"), {">", "unknown"}),
        (run("pgm", 9, "c", cpu_seconds=1.0), {"*"}),
    ],
)
def test_a_note_explains_only_the_marks_in_its_table(odd_run, marks):
    tables = experiment_tables(experiment(*race(cg=[8, 8, 8], pgm=[2, 2]), odd_run))
    explained = set()
    for table in (table for table in tables if not table.title.startswith("Warning")):
        shown = " ".join(cell for row in (table.heads, *table.rows) for cell in row)
        own = set(re.findall(r"[<>†*]|\(\d/\d\)|unknown", table.note))
        assert own == set(re.findall(r"[<>†*]|\(\d/\d\)|unknown", shown))
        explained |= own | set(re.findall("stopped short", table.note))
    assert explained == marks
