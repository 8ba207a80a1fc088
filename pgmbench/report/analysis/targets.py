"""The goals that runs are timed to. Runs stop at different values, so their ends do not compare."""

from dataclasses import dataclass

from pgmbench.bench.store.reader import Run
from pgmbench.report.analysis.results import Results, Variant, ends_lagging
from pgmbench.solver.methods import STABILISED
from pgmbench.solver.model.parameters import base_of

_ROUNDING = 1e-9  # lets a value match a best value of 0


@dataclass(frozen=True)
class Timing:
    """The time to a target. If the run never got there, it is censored at the time used."""

    seconds: float
    reached: bool
    lags: bool = False  # it may have got there before its log shows, so the time may be too high


@dataclass(frozen=True)
class Target:
    tolerance: float  # above the instance's best value, as a fraction of it
    must_converge: bool = False

    @property
    def name(self) -> str:
        return "Solved" if self.must_converge else f"Within {self.percent}"

    @property
    def key(self) -> str:
        """As in CSV files."""
        return self.name.lower().replace(" ", "_")

    @property
    def phrase(self) -> str:
        within = f"come within {self.percent} of the best value"
        return "solve an instance" if self.must_converge else within

    @property
    def past_phrase(self) -> str:
        within = f"came within {self.percent} of the best value"
        return "solved the instance" if self.must_converge else within

    @property
    def percent(self) -> str:
        return f"{100 * self.tolerance:g}%"

    def goal(self, best_value: float) -> float:
        return best_value + abs(best_value) * self.tolerance + _ROUNDING

    def lags(self, method: str) -> bool:
        """A stabiliser's objective is from a second LP, which is solved only now and then."""
        return base_of(method) in STABILISED and not self.must_converge

    def legend(self, variant: Variant) -> str:
        return variant.label + " (times are upper bounds)" * self.lags(variant.method)

    def timing(self, results: Results, run: Run) -> Timing:
        record = run.record
        if run.value is not None and record.status != "error":
            goal = self.goal(results.best_values[record.instance_hash])
            if self.must_converge:
                return Timing(record.seconds, record.solved and run.rows[-1].objective <= goal)
            for row in run.rows:
                if row.objective <= goal:
                    return Timing(row.elapsed_s, True, self.lags(record.method))
            return Timing(record.seconds, False, ends_lagging(record))
        return Timing(record.seconds, False)


@dataclass(frozen=True)
class Proof(Target):
    """The goal of a search: to prove its routes optimal, or else within the tolerance."""

    must_converge: bool = True

    @property
    def name(self) -> str:
        return "Proven" + f" within {self.percent}" * bool(self.tolerance)

    @property
    def phrase(self) -> str:
        return f"prove {self._claim}"

    @property
    def past_phrase(self) -> str:
        return f"proved {self._claim}"

    @property
    def _claim(self) -> str:
        return f"a gap of at most {self.percent}" if self.tolerance else "the routes optimal"

    def timing(self, results: Results, run: Run) -> Timing:
        return Timing(run.record.seconds, run.record.solved)


TOLERANCES = (Target(1e-2), Target(1e-3), Target(1e-4))
SOLVED = Target(1e-3, must_converge=True)
TARGETS = (*TOLERANCES, SOLVED)


def stopped_short(results: Results, run: Run) -> bool:
    """Whether its pricing gave up well above the best value."""
    return run.record.solved and not SOLVED.timing(results, run).reached


def main_target(results: Results) -> Target:
    """The target that an experiment is judged on. No time has a say in the choice.

    It is the end of a run, if all that converged agree on the value. Otherwise it is the tightest
    tolerance that every run met, or else the loosest.
    """

    def all_met(target: Target, runs: list[Run]) -> bool:
        return all(target.timing(results, run).reached for run in runs)

    converged = [run for run in results.runs if run.record.solved]
    if converged and all_met(TOLERANCES[-1], converged):
        return SOLVED
    return next((t for t in reversed(TOLERANCES) if all_met(t, results.runs)), TOLERANCES[0])
