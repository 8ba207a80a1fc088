"""What all the nodes of one search have in common."""

from dataclasses import dataclass, field

import numpy as np

from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.tree.branching import Branching
from pgmbench.solver.tree.crew import Crew
from pgmbench.solver.tree.experience import Experience
from pgmbench.solver.tree.heuristic_turns import Heuristic
from pgmbench.solver.tree.incumbent import Incumbent
from pgmbench.solver.tree.setup import Setup
from pgmbench.solver.tree.tuning import Tuning


@dataclass
class Shared:
    setup: Setup
    tuning: Tuning
    incumbent: Incumbent
    heuristic: Heuristic
    crew: Crew
    branching: Branching
    random: np.random.Generator
    experience: Experience = field(default_factory=Experience)
    # From then on, the root's bound holds only for the solutions below the cutoff.
    arcs_fixed: bool = False

    @property
    def problem(self) -> Problem:
        return self.setup.problem

    @property
    def meter(self) -> Meter:
        return self.setup.meter
