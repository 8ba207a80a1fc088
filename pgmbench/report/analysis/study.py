"""All that a folder holds for a report: runs, searches, and the experiments among them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from pgmbench.bench.store.reader import NoRunsError, load_runs
from pgmbench.bench.store.search_reader import load_searches
from pgmbench.plumbing.errors import InputError, suggest
from pgmbench.report.analysis.experiments import Experiment, experiments, search_experiments
from pgmbench.report.analysis.grouping import method_rank
from pgmbench.report.analysis.own_parts import part_races
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.searches import Search
from pgmbench.solver.methods import named


@dataclass(frozen=True)
class Study:
    runs: Results  # which may hold none
    experiments: list[Experiment]

    @classmethod
    def load(
        cls, folder: Path, baseline: str | None = None, methods: Sequence[str] = ()
    ) -> "Study":
        every = (Search.of(*stored) for stored in load_searches(folder).items())
        # A search that was copied is still one search.
        searches = list({s.record.id: s for s in every}.values())
        try:
            runs = Results(folder, load_runs(folder))
        except NoRunsError:
            if not searches:
                cause = "there are no runs or searches here. Make some with 'pgmbench run', or "
                raise InputError(cause + "with 'pgmbench optimize --out'.", folder) from None
            runs = Results(folder, [])
        records = [run.record for run in (*runs.all_runs, *searches)]
        names = {name for r in records for name in (r.method, r.replay_of_method) if name}
        for part in search_experiments(folder, searches, None, ()):
            names.update(part.results.methods)
        methods = [name for each in methods for name in _meant("method", each, names, folder)]
        if baseline is not None:
            races = {name for _, race in part_races(runs) for name in race.methods}
            baseline = _meant("baseline", baseline, names | races, folder)[0]
            if methods and baseline not in {*methods, *races}:
                raise InputError(f"the baseline is left out. Add --method '{baseline}'.")
            runs = Results(folder, runs.all_runs, baseline)
        runs = runs.only(methods) if methods else runs
        parts = experiments(runs, search_experiments(folder, searches, baseline, methods))
        if not parts:
            cause = "these methods have only replays here. Add the method that they replayed."
            raise InputError(cause, folder)
        return cls(runs, parts)

    @property
    def of_runs(self) -> list[Experiment]:
        return [part for part in self.experiments if not part.of_searches]

    @property
    def of_searches(self) -> list[Experiment]:
        return [part for part in self.experiments if part.of_searches]


def _meant(role: str, typed: str, names: Collection[str], folder: Path) -> list[str]:
    ordered = sorted(names, key=method_rank)
    if not (found := named([typed], ordered)):
        raise InputError(
            f"the {role} '{typed}' has no runs here. {suggest(typed, ordered)}", folder
        )
    return found
