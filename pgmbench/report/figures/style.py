"""The look that the figures share. Markers and dashes tell series apart without colour."""

import io
import math
import warnings
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pgmbench.report.analysis.results import Results, Variant
from pgmbench.solver.methods import METHODS

# Okabe and Ito's colours and then five of Tol's. Both sets are made for colour-blind readers.
COLOURS = (
    *("#000000", "#777777", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#882255", "#999933", "#332288", "#44AA99", "#117733"),
)
_MARKERS = ("s", "h", "^", "o", "D", "v", "P", "*", "p", "<", ">", "d", "X")
_DASHES = ("-", (0, (1, 1)), "--", "-", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 3)))
_SETTINGS = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "text.parse_math": False,  # a name may hold dollar signs
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "pgmbench",
}


@dataclass(frozen=True)
class Chart:
    name: str  # safe as a file name
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Missing:
    figure: str
    needs: str
    command: str = ""

    def __str__(self) -> str:
        advice = f" Make that with: {self.command}" * bool(self.command)
        return f"Not drawn: {self.figure} needs {self.needs}.{advice}"


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        return render(self, "png", dpi=100)


def house_style() -> Any:
    return matplotlib.rc_context(_SETTINGS)  # type: ignore[arg-type]


def new_figure(width: float, height: float) -> Figure:
    return _Figure(figsize=(width, height), layout="constrained")


def legend_below(figure: Figure, keys: dict[str, Line2D]) -> None:
    """Add a legend with as many columns as fit, and make the figure taller to hold it."""
    widest_first = sorted((0.6 + 0.065 * len(label) for label in keys), reverse=True)  # inches
    columns = max(1, sum(width <= figure.get_figwidth() for width in accumulate(widest_first)))
    figure.legend(keys.values(), keys.keys(), loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + 0.19 * math.ceil(len(keys) / columns))


def render(figure: Figure, suffix: str, dpi: int = 200) -> bytes:
    content = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(suffix)
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=suffix, dpi=dpi, metadata=undated)
    return content.getvalue()


def method_look(method: str, others: int = 0) -> dict[str, Any]:
    """Each built-in method always looks the same; `others` numbers any further series."""
    index = list(METHODS).index(method) if method in METHODS else len(METHODS) + others
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
    }


def variant_look(results: Results, variant: Variant) -> dict[str, Any]:
    """A method's further variants keep its colour, and differ in marker and dashes."""
    firsts = {v.method: v for v in reversed(results.variants) if v.method in METHODS}
    further = [v for v in results.variants if firsts.get(v.method) is not v]
    others = next((i for i, v in enumerate(further) if v is variant), None)
    if others is None:
        return method_look(variant.method)
    return method_look("", others) | {"color": method_look(variant.method, others)["color"]}


def arrow(axes: Axes, point: tuple[float, float], offset: tuple[int, int], colour: str) -> None:
    """From a point that is only a bound, towards where the true one lies."""
    look = {"arrowstyle": "<-", "color": colour, "shrinkB": 3, "lw": 0.7}
    axes.annotate("", point, offset, textcoords="offset points", arrowprops=look)


def log_axes(axes: Axes, which: str, most_ticks: int | None = None) -> None:
    """Call this after plotting. Ticks are plain numbers, and a short range gets more of them."""
    for name in which:
        getattr(axes, f"set_{name}scale")("log")
        axis = axes.xaxis if name == "x" else axes.yaxis
        low, high = axis.get_view_interval()
        if high < 3 * low:
            axis.set_major_locator(matplotlib.ticker.MaxNLocator(most_ticks or 6))
            axis.set_minor_locator(matplotlib.ticker.NullLocator())
        else:
            fine = high < 60 * low
            spread = None if fine else most_ticks
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if fine else (1,), numticks=spread))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
        axis.set_minor_formatter(NullFormatter())
