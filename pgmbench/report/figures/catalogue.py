"""Which figures there are, and in what order."""

from collections.abc import Iterator
from dataclasses import replace

from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.study import Study
from pgmbench.report.figures.bounds import instance_bounds_charts, mean_bounds_chart
from pgmbench.report.figures.convergence import convergence_charts
from pgmbench.report.figures.paired_times import rmp_times, time_to_converge
from pgmbench.report.figures.parameters import parameter_charts
from pgmbench.report.figures.performance_profile import performance_profiles
from pgmbench.report.figures.route_map import route_maps, search_maps
from pgmbench.report.figures.scaling import speedup_against_size
from pgmbench.report.figures.style import Chart, Missing, house_style
from pgmbench.report.figures.time_to_target import time_to_target_charts

_MOST_ON_A_PAGE = 20  # instances of searches, each with a figure of its own


def plotted_figures(study: Study) -> Iterator[Chart | Missing]:
    """The paper's figures for the whole folder, and then each experiment's own."""
    results = study.runs
    with house_style():
        if results.all_runs:
            yield from convergence_charts(results)
            yield time_to_converge(results)
            yield rmp_times(results)
            yield from route_maps(results)
        for experiment in study.of_runs if len(study.of_runs) > 1 else ():
            if isinstance(own := time_to_converge(experiment.results), Chart):
                yield replace(own, name=f"{own.name}-{experiment.number}")
        for experiment in study.experiments:
            yield from time_to_target_charts(experiment)
            if experiment.has_comparable_times:
                yield from performance_profiles(experiment)
        for experiment in study.of_runs:
            yield from speedup_against_size(experiment)
            yield from parameter_charts(experiment)
        for experiment in study.of_searches:
            yield from mean_bounds_chart(experiment)
            yield from instance_bounds_charts(experiment)
        yield from search_maps(experiment.results for experiment in study.of_searches)


def answer_figures(experiment: Experiment) -> Iterator[Chart | Missing]:
    with house_style():
        yield from time_to_target_charts(experiment)
        if experiment.of_searches:
            yield from mean_bounds_chart(experiment)
        elif not experiment.has_comparable_times:
            yield rmp_times(experiment.results)


def comparison_figures(experiment: Experiment) -> Iterator[Chart | Missing]:
    results = experiment.results
    with house_style():
        if experiment.has_comparable_times:
            yield from performance_profiles(experiment)
        if not experiment.of_searches:
            if experiment.has_comparable_times:
                yield from (time_to_converge(results), rmp_times(results))
            yield from speedup_against_size(experiment)
            yield from parameter_charts(experiment)


def convergence_figures(experiment: Experiment) -> Iterator[Chart]:
    with house_style():
        if not experiment.of_searches:
            yield from convergence_charts(experiment.results)
        elif len(experiment.results.instance_ids) <= _MOST_ON_A_PAGE:
            yield from instance_bounds_charts(experiment)


def map_figures(results: Results) -> Iterator[Chart]:
    with house_style():
        yield from route_maps(results)
