"""The tables that end a report: settings, machines, and every run."""

from collections.abc import Sequence

from pgmbench.bench.config import paper_profile
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.searches import UNRECORDED
from pgmbench.report.prose.marks import NONE, UNSOUND
from pgmbench.report.prose.wording import rounded
from pgmbench.report.tables.table import Table


def settings_table(experiments: Sequence[Experiment]) -> Table:
    rows = [
        [
            _number(experiment, experiments),
            ", ".join(variant.label for variant in variants),
            ", ".join(filter(None, settings)),
        ]
        for experiment in experiments
        for settings, variants in group(
            experiment.results.variants, lambda variant: tuple(variant.setup.settings())
        ).items()
        if variants[0].setup.cpu != UNRECORDED
    ]
    return Table("Settings", ["Experiment", "Methods", "Settings"], rows, text_columns=3)


def machine_table(experiments: Sequence[Experiment]) -> Table:
    records = [run.record for each in experiments for run in each.results.all_runs]
    rows = {
        (
            "These runs",
            r.cpu,
            f"pgmbench {r.pgmbench_version}, Python {r.python_version}, HiGHS {r.highs_version}",
            f"{r.memory_gb:g}",
            str(r.cores),
            str(r.jobs),
            f"{r.cpu_mark:g}" if r.cpu_mark else NONE,
        ): None
        for r in records
        if r.cpu != UNRECORDED
    }
    paper, of_runs = paper_profile(), not all(each.of_searches for each in experiments)
    for p in dict.fromkeys([paper, *(r.profile or paper for r in records)] * of_runs):
        who = ("The paper", "MATLAB R2020b, linprog") if p == paper else ("The config", NONE)
        cpu, mark = f"{p.cpu} at {p.ghz:g} GHz", f"about {p.cpu_mark:g}"
        rows[who[0], cpu, who[1], f"{p.memory_gb:g}", NONE, NONE, mark] = None
    return Table(
        "Machines",
        ["", "Processor", "Software", "GB", "Cores", "Runs at once", "PassMark"],
        list(rows),
        text_columns=3,
        note=of_runs
        * "The paper's single-thread PassMark score is approximate, from a second-hand table. "
        "Time limits were scaled only for runs that have a score of their own.",
    )


def runs_table(experiments: Sequence[Experiment]) -> Table:
    rows = [
        [_number(experiment, experiments), *cells]
        for experiment in experiments
        if not experiment.of_searches
        for cells in _run_cells(experiment.results)
    ]
    names = ["Exp.", "Instance", "Method", "Status"]
    numbers = ["Seed", "Objective", "Bound", "Iterations", "Seconds"]
    return Table("Runs", names + numbers, rows, text_columns=len(names))


def _number(experiment: Experiment, experiments: Sequence[Experiment]) -> str:
    return str(experiment.number) if len(experiments) > 1 else ""


def _run_cells(results: Results) -> list[list[str]]:
    labelled = [
        (run.record, variant.label) for variant in results.variants for run in variant.listed_runs
    ]
    labelled += [
        (run.record, f"{run.record.method} (replay of {run.record.replay_of_method})")
        for run in results.all_runs
        if run.record.replay_of
    ]
    labelled.sort(key=lambda x: (x[0].instance_id, bool(x[0].replay_of), results.rank(x[0].method)))
    return [
        [
            results.instance_label(r),
            label,
            r.status,
            str(r.seed),
            *(NONE if value is None else f"{value:.3f}" for value in (r.objective, r.lower_bound)),
            str(r.iterations),
            rounded(r.seconds) + UNSOUND * (r in results.unsound),
        ]
        for r, label in labelled
    ]
