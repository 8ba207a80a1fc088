"""The report as one HTML file that needs nothing else."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import jinja2

from pgmbench.report.figures import comparison_figures, instance_figures
from pgmbench.report.results import Results
from pgmbench.report.style import Chart, Missing, render
from pgmbench.report.table import Table

_DPI = 130


@dataclass(frozen=True)
class _Picture:
    caption: str
    png: str = ""  # in base 64; empty for a figure that lacks its data
    inches: float = 0


def html_page(results: Results, tables: Sequence[Table], runs: Table) -> str:
    loader = jinja2.PackageLoader("pgmbench.report", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("page.html").render(
        tables=tables,
        runs=runs,
        comparisons=_pictures(comparison_figures(results)),
        instances=_pictures(instance_figures(results)),
    )


def _pictures(charts: Iterable[Chart | Missing]) -> list[_Picture]:
    return [
        _Picture(str(chart))
        if isinstance(chart, Missing)
        else _Picture(
            chart.caption,
            base64.b64encode(render(chart.figure, "png", _DPI)).decode(),
            chart.figure.get_figwidth(),
        )
        for chart in charts
    ]
