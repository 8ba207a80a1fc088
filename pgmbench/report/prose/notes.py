"""What a reader must know beside an experiment's answer."""

from collections.abc import Sequence

from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.grouping import group, listed, natural_order
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.searches import UNRECORDED, Searches, searches_among
from pgmbench.report.analysis.targets import TOLERANCES
from pgmbench.report.prose.wording import counted, lag_note

_STARTS = {
    "given": "These searches were given routes. Two are compared only if those cost the same.",
    "resumed": "These went on from earlier searches. Their times are those of the last search "
    "alone, and are compared with no others.",
    UNRECORDED: "Version 0.3 did not record a search's method, settings or machine, nor whether it "
    "was given routes. Such searches are compared only with each other, on trust.",
}


def experiment_note(experiment: Experiment) -> str:
    results = experiment.results
    own = _starts_note(experiment) if experiment.of_searches else proof_note(results)
    notes = baseline_note(results), copies_note(results), own, lag_note(results.methods)
    return " ".join(filter(None, notes))


def baseline_note(results: Results) -> str:
    """Says which method speedups are against, and why if it is not the expected one."""
    baseline = results.baseline
    expected = results.wanted_baseline or (baseline if isinstance(results, Searches) else "bl")
    if baseline is None:
        return ""
    reason = f", since {expected} has no runs to compare with here" * (baseline != expected)
    return f"The baseline is {baseline}{reason}. Choose another with --baseline."


def baseline_notes(whole: Results, parts: Sequence[Experiment]) -> list[str]:
    """For figures, of which some are of the whole folder and some of one experiment."""
    scopes = [("", parts[0].results)]
    if len(parts) > 1:
        scopes = [("The whole folder: ", whole), *((f"{e.title}: ", e.results) for e in parts)]
    return [scope + note for scope, results in scopes if (note := baseline_note(results))]


def proof_note(results: Results) -> str:
    """Warns that the best values may lie above the optimum, unless bounds show otherwise."""
    hashes = {run.record.instance_hash for run in results.runs} & results.best_values.keys()
    margin = 1 + TOLERANCES[-1].tolerance
    records = [run.record for run in results.whole.all_runs if run.record.problem]
    proven = {each.instance_hash for each in records if each.status == "optimal"}
    bounded = hashes - {each.instance_hash for each in records}  # a user's problem has no bounds
    proven |= {
        h for h in bounded if results.best_values[h] <= (results.best_bound(h) or 0) * margin
    }
    unproven = len(hashes - proven)
    if not unproven:
        return ""
    return (
        f"On {unproven} of {counted(len(hashes), 'instance')} the best value is only the lowest "
        "that a run here reached, and the LP optimum may be lower."
    )


def copies_note(results: Results) -> str:
    """Names the instances that are one and the same."""
    sentences = []
    for runs in group(results.all_runs, lambda run: run.record.instance_hash).values():
        names = sorted({results.instance_label(run.record) for run in runs}, key=natural_order)
        if len(names) > 1:
            sentences.append(f"{listed(names)} differ only in name, and count as one instance.")
    if len(results.counted) < len(results.all_runs):
        sentences.append("A run that was repeated under several names counts only under the first.")
    return " ".join(sentences)


def _starts_note(experiment: Experiment) -> str:
    starts = {search.start for search in searches_among(experiment.results.runs)}
    sentences = [text for start, text in _STARTS.items() if start in starts]
    if count := experiment.resumed_apart:
        sentences.append(
            f"Resumed searches of these folders ({count}) are reported apart. They may be the "
            "hardest, so the figures here may flatter."
        )
    return " ".join(sentences)
