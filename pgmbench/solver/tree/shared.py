"""What all the nodes of one search have in common."""

import math
from dataclasses import dataclass

import numpy as np

from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.tree.branching import Branching
from pgmbench.solver.tree.incumbent import Incumbent
from pgmbench.solver.tree.tuning import Tuning


@dataclass
class Shared:
    problem: Problem
    meter: Meter
    tuning: Tuning
    incumbent: Incumbent
    branching: Branching
    random: np.random.Generator
    hopeless_gap: float = math.inf  # the least at which an enumeration with all its paths failed
