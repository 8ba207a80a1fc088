import numpy as np

from pgmbench import generate_instance, solve
from pgmbench.solver.bounds.ascent import turns
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.schedule import Schedule


def test_with_cuts_the_ascent_does_not_chase_what_only_they_can_prove(monkeypatch):
    monkeypatch.setattr(Schedule, "is_due", lambda *_: False)
    instance = generate_instance(customers=40, capacity=10)
    lp, problem = solve(instance, "cg", pricing="exact", columns=100), Problem.of(instance)

    def rounds(with_cuts, estimate):
        ascent = turns.AscentTurns(problem, Meter(), with_cuts)
        ascent.start = problem.duals_of(np.append(0, lp.solution.duals))
        return len(list(ascent.later(0, estimate)))

    needed, far = rounds(False, lp.objective), 2 * lp.objective
    assert 0 < needed == rounds(True, far) < rounds(False, far)
