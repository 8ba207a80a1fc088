import csv
import html
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import msgspec
import pytest

from pgmbench import generate_instance, write_instance
from pgmbench.bench.store.reader import load_runs
from pgmbench.report.analysis.experiments import experiments
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.study import Study
from pgmbench.report.analysis.whole_runs import summarise
from pgmbench.report.figures.convergence import convergence_charts
from pgmbench.report.figures.paired_times import rmp_times, time_to_converge
from pgmbench.report.figures.parameters import parameter_charts
from pgmbench.report.figures.scaling import speedup_against_size
from pgmbench.report.tables.by_method import experiment_tables
from tests.report import made_up
from tests.support import ROOT, cli, rows_of


@pytest.fixture
def results(recorded):
    """Builds results from a real run, with the given changes to its record."""
    model = load_runs(recorded)[0]

    def build(*changes):
        records = [
            msgspec.structs.replace(model.record, id=str(i), **{"cpu_seconds": None} | change)
            for i, change in enumerate(changes)
        ]
        return Results(Path("x"), [replace(model, record=record) for record in records])

    return build


def test_the_shifted_mean_and_its_spread_over_repeats(results):
    (summary,) = summarise(results({"seconds": 1.0}, {"seconds": 7.0, "seed": 1}))
    assert (summary.seconds, summary.seconds_min, summary.seconds_max) == pytest.approx((3, 1, 7))


def test_different_settings_are_not_averaged(results):
    summaries = summarise(results({"seconds": 1.0}, {"seconds": 7.0, "columns": 5}))
    assert {s.label: round(s.seconds) for s in summaries} == {
        "bl (1 column)": 1,
        "bl (5 columns)": 7,
    }


def test_a_label_says_no_more_than_sets_it_apart(results):
    limits = {"time_limit": 60.0, "memory_limit": 2.0}
    runs = results({"time_limit": 9.0}, limits, limits | {"pricing": "exact"})
    assert [variant.label for variant in runs.variants] == [
        "bl (topological pricing, 9 s limit)",
        "bl (topological pricing, 60 s limit)",
        "bl (exact pricing)",
    ]


def test_a_baseline_at_its_limit_gives_a_speedup_of_at_least(results):
    both = results({"seconds": 60.0, "status": "time_limit"}, {"method": "pgm", "seconds": 2.0})
    assert experiment_tables(*experiments(both))[0].rows[1][-1] == "at least 30.0×"
    legend = time_to_converge(both).figure.legends[0]
    (limit,) = (text.get_text() for text in legend.get_texts() if "limit" in text.get_text())
    assert "bl hit a limit" in limit
    point = time_to_converge(both).figure.axes[0].lines[0]
    assert point.get_markerfacecolor() == point.get_color()


def test_figure_1_has_a_dot_for_each_iteration():
    run = made_up.run("pgm", path=[(second, 200.0 - second) for second in range(1, 81)])
    for axes in next(convergence_charts(made_up.results(run))).figure.axes:
        dots = axes.lines[0]
        assert (len(dots.get_xdata()), dots.get_markevery(), dots.get_marker()) == (80, None, "o")


def test_a_sweep_is_drawn_over_the_instances_that_every_value_has():
    runs = [
        made_up.run(f"pgm[paths={n}]", n * k, name)
        for n in (10, 2)
        for k, name in ((1, "a"), (4, "b"))
    ]
    (chart,) = parameter_charts(made_up.experiment(*runs, made_up.run("pgm[paths=2]", 99, "c")))
    assert chart.name == "sweep-pgm-paths"
    assert chart.figure.axes[0].lines[-1].get_xydata().ravel() == pytest.approx([2, 4, 10, 20])


def test_report_prints_the_readmes_gain_on_slow_rmps():
    (part,) = Study.load(ROOT / "results/reference/paper").experiments
    (table,) = (each for each in experiment_tables(part) if "slow RMPs" in each.title)
    name, _, median, *_ = table.rows[0]
    assert name == "pgm-paper"
    assert f"a median of {float(median[:-1]):.0f} times" in (ROOT / "README.md").read_text()


@pytest.mark.parametrize(
    "change", [{"status": "time_limit"}, {"status": "error"}, {"pricing": "exact"}, {"seed": 1}]
)
def test_no_speedup_is_claimed_for_an_unfinished_or_unlike_run(results, change):
    assert summarise(results({}, {"method": "pgm", **change}))[1].speedup is None


@pytest.mark.parametrize(
    ("change", "marked"),
    [
        ({"seconds": 60.0, "cpu_seconds": 59.0}, False),
        ({"seconds": 0.3, "cpu_seconds": 0.1}, False),
        ({"seconds": 0.05, "cpu_seconds": 0.01}, True),
        ({"seconds": 60.0, "cpu_seconds": None}, False),
        ({"seconds": 60.0, "cpu_seconds": 20.0}, True),
        ({"seconds": 60.0, "cpu_seconds": 50.0, "suspended": True}, True),
    ],
)
def test_an_unsound_baseline_marks_every_row_that_rests_on_it(results, change, marked):
    runs = results(change, {"method": "pgm"}, {"method": "cg", "seed": 1})
    tables = experiment_tables(*experiments(runs))
    names = ["bl *", "pgm *", "cg"] if marked else ["bl", "pgm", "cg"]
    assert [row[0] for row in tables[marked].rows] == names
    assert any("unsound" in table.title for table in tables) == marked


def test_replays_pair_rows_and_stay_out_of_the_method_times(recorded):
    loaded = Study.load(recorded).runs
    assert [(s.method, s.runs) for s in summarise(loaded)] == [("bl", 1), ("pgm", 1)]
    baseline = rows_of(next(recorded.glob("*/bl-*")))
    (series,) = loaded.replays
    assert [pair.baseline.rmp_s for pair in series.pairs] == pytest.approx(list(baseline.rmp_s))
    assert (series.method, series.wanted, series.failed) == ("pgm-paths", len(baseline), 0)


@pytest.mark.parametrize(
    ("change", "rows", "shown"),
    [
        ({"cpu": "another"}, None, []),
        ({"status": "error"}, 2, [(0, 1)]),
        ({"status": "time_limit"}, 2, [(2, 0)]),
    ],
)
def test_a_foreign_failed_or_cut_replay_does_not_pass_as_whole(recorded, change, rows, shown):
    replay = next(run for run in load_runs(recorded) if run.record.replay_of)
    record = msgspec.structs.replace(replay.record, **change)
    replays = Results(Path(), [replace(replay, record=record, rows=replay.rows[:rows])]).replays
    assert [(len(series.pairs), series.failed) for series in replays] == shown
    assert all(series.wanted == len(replay.rows) for series in replays)


def test_every_size_is_judged_on_the_same_number_of_rmps(recorded):
    replay = next(run for run in load_runs(recorded) if run.record.replay_of)

    def sized(customers, baseline_seconds):
        row, name = replay.rows[0], str(customers)
        return replace(
            replay,
            record=msgspec.structs.replace(
                replay.record, customers=customers, id=name, replay_of=name
            ),
            rows=[
                msgspec.structs.replace(r, rmp_s=1.0) for r in replay.rows[: len(baseline_seconds)]
            ],
            original_rows=[msgspec.structs.replace(row, rmp_s=s) for s in baseline_seconds],
        )

    runs = Results(Path(), [sized(10, [1, 3, 100, 100, 100]), sized(20, [2, 8])])
    axes = next(speedup_against_size(*experiments(runs))).figure.axes[0]
    assert experiment_tables(*experiments(runs))[-1].rows == [
        ["10", "9", "2.00×"],
        ["20", "9", "5.00×"],
    ]
    assert axes.lines[0].get_xydata().ravel() == pytest.approx([10, 2, 20, 5])
    assert "first 2 RMPs" in axes.get_ylabel()


def test_one_failure_withholds_the_speedup(results):
    runs = results(
        {}, {"seed": 1}, {"method": "pgm"}, {"method": "pgm", "seed": 1, "status": "error"}
    )
    assert summarise(runs)[1].speedup is None


def test_each_run_is_paired_with_a_baseline_on_its_own_instance(results):
    runs = results(
        {"instance": "a", "instance_hash": "a"},
        {"time_limit": 60.0, "seconds": 8.0},
        {"method": "pgm", "seconds": 2.0},
    )
    assert summarise(runs)[-1].speedup == pytest.approx(4)


def test_plot_draws_the_papers_figures_the_comparisons_and_the_map(recorded, unrendered):
    paths = cli("plot", recorded, "--out", "out", "--format", "pdf").stdout.splitlines()
    kinds = ["figure1", "figure2", "figure2", "routes", "time", "speedup.pdf", "performance"]
    assert [Path(path).name.split("-")[0] for path in paths] == kinds
    assert len(unrendered) == len(kinds)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_plot_writes_the_chosen_format(recorded, suffix, start):
    one_run = next(recorded.glob("*/pgm-*"))
    path, _ = cli("plot", one_run, "--format", suffix, "--out", "out").stdout.splitlines()
    assert Path(path).read_bytes()[:4] == start


def test_the_page_holds_every_figure_and_needs_no_other_file(recorded):
    assert "i7-10750H" in cli("report", recorded, "--out", ".").stdout
    page = Path("report.html").read_text()
    for caption in ("Figure 1", "(left)", "(right)", "profile", "Speedup over bl", "fractional"):
        assert re.search(f'<img alt="[^"]*{re.escape(caption)}', page)
    assert page.index("times as fast") < page.index("<img") < page.index("<table")
    assert page.index("By instance") < page.index("i7-10750H")
    assert set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}


def test_plot_takes_a_baseline_that_is_there_and_names_what_is_missing(recorded, unrendered):
    shutil.copytree(recorded, "copy", ignore=shutil.ignore_patterns("replays"))
    assert "pgmbench replay copy --method pgm" in cli("plot", "copy", "--baseline", "pgm").stderr
    assert len(list(Path("copy/figures").iterdir())) == 6
    assert "pgm: time to converge (s)" in [figure.axes[0].get_xlabel() for figure in unrendered]
    for command in ("plot", "report"):
        assert "Did you mean 'pgm'?" in cli(command, "copy", "--baseline", "pmg", code=2).stderr


def test_processors_share_their_methods_panels():
    originals = [made_up.run("bl", 8, cpu, cpu=cpu) for cpu in ("one", "two")]
    replays = [made_up.replay(run, "pgm", 2, cpu=run.record.cpu) for run in originals]
    figure = rmp_times(made_up.results(*replays)).figure
    parts = "whole RMP", "μ computation", "LP solves"
    assert [axes.get_title() for axes in figure.axes] == ["pgm"]
    assert [line.get_marker() for line in figure.axes[0].lines[:6]] == ["o", "^"] * len(parts)
    assert {"one", "two", *parts} < {text.get_text() for text in figure.legends[0].get_texts()}


def test_names_stay_text(tmp_path):
    names = {
        "../../x $a_b$ 100%": r"../../x \$a\_b\$ 100\%",
        "=1+1 <b>x</b> [red]:smile:[/x]": (
            r"=1+1 \textless{}b\textgreater{}x\textless{}/b\textgreater{} {[}red{]}:smile:{[}/x{]}"
        ),
    }
    Path("in").mkdir()
    for index, name in enumerate(names):
        write_instance(replace(generate_instance(customers=5), name=name), f"in/{index}.vrp")
    out = tmp_path / "a/b/out"
    terminal = cli("run", "in", "--out", out, "--jobs", 2).stdout
    cli("report", out)
    figures = cli("plot", out, "--format", "svg").stdout.splitlines()
    drawn = "".join(Path(path).read_text() for path in figures)
    listed = {
        row["instance"] for row in csv.DictReader((out / "runs.csv").read_text().splitlines())
    }
    assert {name.removeprefix("'") for name in listed} == set(names)
    for name, in_latex in names.items():
        assert name in terminal
        assert f">{html.escape(name)}</text>" in drawn
        assert f"<td>{html.escape(name)}</td>" in (out / "report.html").read_text()
        assert f"\n{in_latex} &" in (out / "summary.tex").read_text()
    assert all(out in path.parents for path in tmp_path.glob("a/**/*") if path.is_file())


def test_plots_advice_draws_the_missing_figures_from_the_folders_own_instance(unrendered):
    write_instance(replace(generate_instance(customers=6), name="mine"), "mine.vrp")
    cli("run", "mine.vrp", "--method", "cg", "--out", "my runs")
    advice = re.findall("Make that with: (.*)", cli("plot", "my runs").stderr)
    assert advice[0] == advice[1]
    cli(*shlex.split(advice[0])[1:])
    assert {"bl", "pgm-paper"} < {run.record.method for run in load_runs(Path("my runs"))}
    assert "Not drawn" not in cli("plot", "my runs").stderr
    assert {run.record.instance for run in load_runs(Path("my runs"))} == {"mine"}


def test_method_chooses_and_orders_and_each_table_is_a_file(recorded, unrendered):
    cli("report", recorded, "--method", "pgm", "--method", "bl", "--out", "both")
    table = Path("both/tables/time-to-the-best-value.tex").read_text()
    assert re.findall(r"^(pgm|bl)\b", table, re.MULTILINE)[:2] == ["pgm", "bl"]
    assert table in Path("both/summary.tex").read_text()
    assert "pgm-paths" not in Path("both/runs.csv").read_text()
    cli("report", recorded, "--method", "pgm", "--out", "one")
    assert "bl" not in Path("one/tables/by-instance.tex").read_text().split()
    assert "Did you mean 'pgm'?" in cli("plot", recorded, "--method", "pmg", code=2).stderr
