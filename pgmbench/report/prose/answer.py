"""Which method is faster, in a few sentences that claim no more than the runs show."""

import math

from pgmbench.bench.store.reader import Run
from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.grouping import brief, group, listed
from pgmbench.report.analysis.results import Results, Variant
from pgmbench.report.analysis.speedup import CONFIDENCE, Speedup, replay_speedup
from pgmbench.report.analysis.targets import Target
from pgmbench.report.analysis.time_to_target import count_reached, mean_timing, speedup_over
from pgmbench.report.analysis.whole_runs import summarise
from pgmbench.report.prose.wording import (
    bound_words,
    counted,
    interval_text,
    percent,
    rounded,
)


def answer(experiment: Experiment) -> str:
    results, target = experiment.results, experiment.target
    if experiment.of_searches and not experiment.has_comparable_times:
        return _unpaired_searches(results, target)
    if results.baseline is None:
        return _from_replays(results) or _without_pairs(results, target)
    if not experiment.has_comparable_times:
        return " ".join(filter(None, [_none_got_there(results, target), _from_replays(results)]))
    leader, leads = _leader(results, target)
    # The baseline is the reference, unless it leads: then the closest other method is.
    closest = min(leads, key=lambda method: leads[method].ratio or math.inf)
    rival = results.baseline if results.baseline in leads else closest
    lead = leads.pop(rival)
    rest = [method for method in results.methods if method not in (leader.method, rival)]
    unbeaten = [m for m in rest if m not in leads or not _is_general(leads[m])]
    fastest = bool(rest) and not unbeaten and _is_general(lead)
    name = leader.label
    subject = f"{name} is the fastest of these {len(rest) + 2} methods, and" if fastest else name
    verdict = _verdict(target.phrase, subject, rival, lead, len(leader.runs))
    misses = _misses(results, target, leader, rival)
    sentences = [verdict, misses] if lead.is_clear_lead else [misses, verdict]
    # One run has no interval, which is no reason to call a wide lead a tie.
    ahead = [m for m in unbeaten if m in leads and leads[m].pairs == 1 and leads[m].is_lead]
    if ahead:
        sentences += [f"In one run {name} was also faster than {listed(ahead)}."]
    if unbeaten := [method for method in unbeaten if method not in ahead]:
        sentences += [f"The runs do not show {name} to be faster than {listed(unbeaten, 'or')}."]
    elif rest and not fastest and not ahead:
        sentences += [f"By the same measure, {name} is faster than {listed(rest)}."]
    return " ".join(filter(None, sentences))


def _leader(results: Results, target: Target) -> tuple[Variant, dict[str, Speedup]]:
    """The variant that is ahead of the most methods, and its speedup over each that it met."""

    def leads(variant: Variant) -> dict[str, Speedup]:
        found = {m: speedup_over(results, variant, m, target) for m in results.methods}
        return {method: lead for method, lead in found.items() if lead}

    def rank(entry: tuple[Variant, dict[str, Speedup]]) -> tuple[float, ...]:
        runs, wins = entry[0].runs, sum(lead.is_lead for lead in entry[1].values())
        share = count_reached(results, runs, target) / len(runs)
        return wins, share, -mean_timing(results, runs, target).seconds

    return max(((v, found) for v in results.variants if (found := leads(v))), key=rank)


def _is_general(lead: Speedup) -> bool:
    return lead.is_clear_lead and lead.instances > 1


def _verdict(goal: str, name: str, rival: str, lead: Speedup, runs: int = 0) -> str:
    """Only a lead that is clear over several instances is stated in the present tense."""
    if lead.ratio is None or (lead.relation != "exactly" and not lead.is_lead):
        return f"The times do not show whether {name} or {rival} is faster."
    gain = f"{bound_words(lead)}{rounded(lead.ratio)} times as fast as {rival}"
    if lead.instances > 1:
        scope = f"over {lead.instances} instances"
    else:
        scope = f"over {lead.pairs} repeats on one instance" if lead.pairs > 1 else "in one run"
    if lead.pairs < runs:
        scope = f"in the {lead.pairs} of its {runs} runs that can be compared"
        scope += ", on one instance" * (lead.instances == 1)
    interval = f"{CONFIDENCE:.0%} confidence interval {interval_text(lead)}"
    if _is_general(lead):
        return f"To {goal}, {name} is {gain} {scope} ({interval})."
    measured = f"To {goal}, {name} was {gain} {scope}"
    if lead.unsound:
        return f"{measured}, but unsound timings leave open which is faster."
    if lead.low is None:
        return f"{measured}. More instances or repeats would give that a confidence interval."
    if lead.low <= 1 <= (lead.high or math.inf):
        return f"{measured}, but that may be chance ({interval})."
    return f"{measured} ({interval})" + "; other instances may differ" * (lead.instances == 1) + "."


def _misses(results: Results, target: Target, leader: Variant, rival: str) -> str:
    """The success rates of the two if either missed, and of any more reliable method."""

    def share(runs: list[Run]) -> float:
        return count_reached(results, runs, target) / len(runs)

    by_method = group(results.runs, lambda run: run.record.method)
    runs_by_name = {leader.label: leader.runs, rival: by_method[rival]}
    most_reliable = max(results.methods, key=lambda m: (share(by_method[m]), len(by_method[m])))
    if share(by_method[most_reliable]) > share(leader.runs):
        runs_by_name[most_reliable] = by_method[most_reliable]
    return (
        _success_rates(results, target, runs_by_name)
        if min(map(share, runs_by_name.values())) < 1
        else ""
    )


def _success_rates(results: Results, target: Target, runs_by_name: dict[str, list[Run]]) -> str:
    """How often each got there, and how far off it stopped otherwise."""
    clauses: list[str] = []
    for name, runs in runs_by_name.items():
        missed = [run for run in runs if not target.timing(results, run).reached]
        gap = max((results.gap(run.record) or 0 for run in missed), default=0)
        at_least = "at least " * any(target.timing(results, run).lags for run in missed)
        count = f"in {at_least}{len(runs) - len(missed)} of {counted(len(runs), 'run')}"
        count += f" (stopping up to {percent(gap, 2)} above the best)" * (gap > target.tolerance)
        clauses.append(f"{name} {count}" if clauses else f"{name} {target.past_phrase} {count}")
    return f"{listed(clauses)}."


def _none_got_there(results: Results, target: Target) -> str:
    gaps = sorted(
        (s.above_best, brief(s.label) + " at most" * s.above_best_is_upper_bound)
        for s in summarise(results)
        if s.above_best
    )
    stops = [f"{name} {percent(gap, 2)}" for gap, name in gaps]
    text = f"No run logged a value within {target.percent} of the best, so no times compare."
    return f"{text} The mean gaps at which they stopped are {listed(stops)}." if stops else text


def _from_replays(results: Results) -> str:
    """Only a method that solved every RMP can lead: those that it missed may be its slowest."""
    whole = [series for series in results.replays if 0 < len(series.pairs) == series.wanted]
    leads = [(series, replay_speedup(series.pairs, series.unsound)) for series in whole]
    if not leads:
        return ""
    series, lead = max(leads, key=lambda entry: entry[1].ratio or 0)
    return _verdict("solve the same RMPs", series.label, series.baseline, lead)


def _without_pairs(results: Results, target: Target) -> str:
    if not results.variants:
        return "No replay here can be compared with the baseline on all its RMPs."
    reach = _success_rates(
        results, target, {variant.label: variant.runs for variant in results.variants}
    )
    if len(results.methods) == 1:
        return f"Only one method ran in this experiment, so there is nothing to compare. {reach}"
    return (
        "These times cannot be compared: no two methods were timed on one instance and seed with "
        f"the same processor, --jobs and HiGHS. {reach}"
    )


def _unpaired_searches(results: Results, target: Target) -> str:
    reach = _success_rates(results, target, {v.label: v.runs for v in results.variants})
    if len(results.methods) == 1 or results.baseline:
        return reach
    return (
        f"{reach} These times cannot be compared: no two searches had one instance and seed, the "
        "same start, and the same processor and --jobs."
    )
