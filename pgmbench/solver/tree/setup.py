"""How the nodes of one solve generate their columns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

from pgmbench.solver.bounds.early import EarlyBound, WalkBounds
from pgmbench.solver.bounds.lagrangian import Cutoff, NodeBound
from pgmbench.solver.loop import FirstFamilies
from pgmbench.solver.model.constraints import Constraints
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import FamilyRule, WeightedRoute
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.pricing.boxed import BoxedPricer, Effort
from pgmbench.solver.pricing.searches import Searches
from pgmbench.solver.pricing.workspace import Workspace
from pgmbench.solver.tree.cutting_planes import Method
from pgmbench.solver.tree.walk_tree import WalkTree


@dataclass(frozen=True)
class Setup:
    problem: Problem
    settings: Settings
    meter: Meter
    method: Method
    first_families: FirstFamilies
    effort: Effort
    cutoff: Cutoff = lambda: math.inf
    suggest: Callable[[Sequence[WeightedRoute], float], None] = lambda routes, objective: None

    @property
    def rule(self) -> FamilyRule:
        return cast(FamilyRule, self.settings.families)  # a search takes no user's own

    def workspace(self) -> Workspace:
        effort, by_time = self.effort, self.problem.network.times.steps
        return Workspace(
            self.problem, self.meter, effort.beams_by_time if by_time else effort.beams
        )

    def pricer(
        self, constraints: Constraints, bound: NodeBound, space: Workspace, first: bool = False
    ) -> BoxedPricer:
        """That of a node. No other may be using the workspace. The root's is the `first`."""
        problem, meter, settings = self.problem, self.meter, self.settings
        early = None
        if first:
            tree = WalkTree(problem, meter, self.cutoff)
            walks = WalkBounds(lambda _: tree.bounds(), lambda: tree.urgent)
            early = EarlyBound(problem, meter, bound, space.lowering, walks, with_cuts=True)
        searches = Searches(problem, meter, space, bound, early, settings.seed, settings.columns)
        return BoxedPricer(constraints, searches, self.effort)
