"""Which figures there are, and in what order."""

from collections.abc import Iterator

from pgmbench.report.comparison import rmp_times, time_to_converge
from pgmbench.report.convergence import convergence_charts
from pgmbench.report.overview import performance_profiles, route_maps
from pgmbench.report.results import Results
from pgmbench.report.scaling import speedup_against_size
from pgmbench.report.style import Chart, Missing, house_style


def paper_figures(results: Results) -> Iterator[Chart | Missing]:
    with house_style():
        yield from convergence_charts(results)
        yield time_to_converge(results)
        yield rmp_times(results)


def comparison_figures(results: Results) -> Iterator[Chart | Missing]:
    with house_style():
        yield time_to_converge(results)
        yield rmp_times(results)
        yield from performance_profiles(results)
        yield speedup_against_size(results)


def instance_figures(results: Results) -> Iterator[Chart | Missing]:
    with house_style():
        yield from convergence_charts(results)
        yield from route_maps(results)
