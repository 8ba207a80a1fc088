"""The figures that show an experiment's answer: who got to the target, and how much sooner."""

import textwrap
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes

from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.grouping import group
from pgmbench.report.analysis.results import Variant
from pgmbench.report.analysis.speedup import CONFIDENCE, Speedup, run_speedup
from pgmbench.report.analysis.time_to_target import times_to_target
from pgmbench.report.figures.style import (
    Chart,
    arrow,
    legend_below,
    log_axes,
    new_figure,
    variant_look,
)
from pgmbench.report.prose.marks import UNSOUND
from pgmbench.report.prose.wording import speedup_text


def time_to_target_charts(experiment: Experiment) -> Iterator[Chart]:
    if experiment.has_comparable_times:
        yield _time_distribution(experiment)
        yield _speedups(experiment)


def _time_distribution(experiment: Experiment) -> Chart:
    results, target = experiment.results, experiment.target
    timings = [[target.timing(results, run) for run in v.runs] for v in results.variants]
    every = [timing.seconds for own in timings for timing in own if timing.seconds > 0]
    start, end = min(every) / 1.5, max(every) * 1.5
    figure = new_figure(4.8, 3.0)
    axes = figure.subplots()
    keys = {}
    for variant, own in zip(results.variants, timings, strict=True):
        times = sorted(timing.seconds for timing in own if timing.reached)
        shares = [100 * count / len(own) for count in range(len(times) + 1)]
        look: dict[str, Any] = variant_look(results, variant) | {"markerfacecolor": "white"}
        marked = [*range(len(times), 0, -1 - len(times) // 12)] or [1]
        (keys[target.legend(variant)],) = axes.step(
            [start, *times, end], [*shares, shares[-1]], where="post", markevery=marked, **look
        )
    axes.set(xlabel="Time (s)", ylabel=f"{target.name} (% of runs)", ylim=(-4, 104))
    axes.set_xlim(start, end * 1.1)
    log_axes(axes, "x")
    legend_below(figure, keys)
    caption = f"The time to {target.phrase}, for each method's own runs. Further left is faster."
    if not all(timing.reached for own in timings for timing in own):
        caption += " A line that ends below 100% has runs that never got there."
    return Chart(experiment.file_name("time-to-target"), caption, figure)


def _speedups(experiment: Experiment) -> Chart:
    results, target = experiment.results, experiment.target
    rows = [(s.variant, s.speedup) for s in times_to_target(results, target) if s.speedup]
    rows.sort(key=lambda row: row[1].ratio or 0)
    figure = new_figure(4.8, 1.1 + 0.36 * len(rows))
    axes = figure.subplots()
    axes.plot([1, 1], [-1, len(rows)], color="black", linewidth=0.8)
    for height, (variant, speedup) in enumerate(rows):
        _draw_speedup(axes, height, experiment, variant, speedup)
    low, high = axes.dataLim.intervalx
    room = max(1.5, (high / low) ** 0.15)  # for the arrows
    axes.set(xlim=(low / room, high * room), ylim=(-0.6, len(rows) - 0.4))
    axes.set_xlabel(f"Speedup over {results.baseline}, {target.name.lower()}")
    axes.set_yticks(range(len(rows)), [textwrap.fill(variant.label, 22) for variant, _ in rows])
    values = [
        speedup_text(each, len(variant.runs)) + UNSOUND * each.unsound for variant, each in rows
    ]
    axes.secondary_yaxis("right").set_ticks(range(len(rows)), values)
    axes.grid(False, axis="y")
    log_axes(axes, "x", most_ticks=4)
    caption = (
        f"Speedup over {results.baseline} in that time, with its {CONFIDENCE:.0%} confidence "
        "interval. A tick is one instance."
    )
    if any(speedup.ratio and speedup.relation != "exactly" for _, speedup in rows):
        caption += " A hollow mark is a bound, and the truth lies along its arrow."
    return Chart(experiment.file_name("speedup"), caption, figure)


def _draw_speedup(
    axes: Axes, height: int, experiment: Experiment, variant: Variant, speedup: Speedup
) -> None:
    results = experiment.results
    look: dict[str, Any] = variant_look(results, variant) | {"linestyle": "", "markersize": 7}
    pairs, colour = results.run_pairs(variant, results.baseline), look["color"]
    for own in group(pairs, lambda pair: pair[1].record.instance_hash).values():
        one = run_speedup(results, own, experiment.target)
        if one.ratio:
            marker = {"at least": "4", "at most": "3"}.get(one.relation, "|")  # small arrowheads
            axes.plot(one.ratio, height - 0.28, marker, color=colour, markersize=5, mew=0.7)
    if ratio := speedup.ratio:
        axes.plot([speedup.low or ratio, speedup.high or ratio], [height] * 2, color=colour, lw=2)
        exact = speedup.relation == "exactly"
        axes.plot(ratio, height, **look, markerfacecolor=colour if exact else "white")
        if not exact:
            arrow(axes, (ratio, height), (18 if speedup.relation == "at least" else -18, 0), colour)
