"""What `--trace` keeps of each iteration, with the stops numbered as in the instance."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.families.orderings import ordering_of
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.records import Family, FamilyRule, TraceEntry
from pgmbench.solver.model.rmp import Families, Ordered, Rmp


def entry_of(
    problem: Problem,
    rule: FamilyRule,
    ordered: Ordered,
    iteration: int,
    rmp: Rmp,
    found: Families | None,
) -> TraceEntry:
    duals, shift = rmp.duals_to_price, problem.instance.depots - 1
    families: Sequence[Family] = ordered(found) if found else []
    return TraceEntry(
        iteration=iteration,
        duals=np.concatenate([duals.vehicles[:1], np.zeros(shift), duals.customers[1:]]),
        routes=[family.renumbered(shift).route for family in families],
        orderings=[
            tuple((ordering_of(family, problem.network, rule) + shift).tolist())
            for family in families
        ],
        vehicle_types=[family.vehicle_type for family in families],
        fleet_duals=duals.vehicles[: len(problem.instance.views)].tolist(),
    )
