"""Dolan and Moré's performance profile of the time to a target."""

from collections.abc import Hashable, Iterator

from pgmbench.bench.store.reader import Run
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.results import Results, Variant
from pgmbench.report.figures.style import Chart, legend_below, log_axes, new_figure, variant_look


def performance_profiles(experiment: Experiment) -> Iterator[Chart]:
    results, target = experiment.results, experiment.target
    for index, (variants, shared) in enumerate(_comparable(results)):
        ratios: list[list[float]] = [[] for _ in variants]
        runs = [_runs(results, variant) for variant in variants]
        for key in shared:
            timings = [target.timing(results, own[key]) for own in runs]
            best = min((timing.seconds for timing in timings if timing.reached), default=0)
            for timing, found in zip(timings, ratios, strict=True):
                found += [timing.seconds / best] if timing.reached and best else []
        figure = new_figure(4.6, 3.0)
        axes, end = figure.subplots(), 2 * max(max(found, default=1) for found in ratios)
        keys = {}
        for variant, found in zip(variants, ratios, strict=True):
            shares = [100 * count / len(shared) for count in range(len(found) + 1)]
            x, y = [1, *sorted(found), end], [*shares, shares[-1]]
            look = variant_look(results, variant)
            look |= {"markerfacecolor": "white", "markevery": 1 + len(found) // 12}
            (line,) = axes.step(x, y, where="post", **look)
            keys[target.legend(variant)] = line
        axes.set(xlabel="Time as a multiple of the fastest method's", ylabel="Runs (%)")
        axes.set_ylim(-4, 104)
        log_axes(axes, "x")
        legend_below(figure, keys)
        caption = (
            f"Performance profile of the time to {target.phrase}, over the instances "
            f"and seeds that all these methods ran ({len(shared)})."
        )
        name = experiment.file_name("performance-profile") + f"-group{index + 1}" * bool(index)
        yield Chart(name, caption, figure)


def _comparable(results: Results) -> list[tuple[list[Variant], set[Hashable]]]:
    """Groups of variants, each with the terms on which all its members ran.

    A variant stays out of a group if it lacks most of the group's runs.
    """
    groups: list[tuple[list[Variant], set[Hashable]]] = []
    for variant in results.variants:
        keys = set(_runs(results, variant))
        for members, shared in groups:
            if 2 * len(shared & keys) >= len(shared):
                members.append(variant)
                shared &= keys
                break
        else:
            groups.append(([variant], keys))
    return [(members, shared) for members, shared in groups if len(members) > 1]


def _runs(results: Results, variant: Variant) -> dict[Hashable, Run]:
    return {results.terms(run): run for run in variant.runs}
