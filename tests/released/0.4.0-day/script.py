"""Tables, a fleet and the stored plan, by the functions of this release. No search changes the answers."""

import json

import pgmbench
from pgmbench import VehicleType

day = pgmbench.read_instance("tuesday")
stored = pgmbench.evaluate(day, "plans/tuesday.csv")
best = pgmbench.optimize(day, "plans/tuesday.csv", time_limit=60, threads=1)
answers = {
    "stored cost": stored.cost,
    "stored is feasible": stored.feasible,
    "stored stops": len(stored.plan),
    "status": best.status,
    "cost": best.cost,
    "start cost": best.start_cost,
    "left out": len(best.unserved),
    "LP": pgmbench.bound(day).lower_bound,
}
pgmbench.write_solution(day, best, "mine.csv")
answers["cost of its plan"] = pgmbench.evaluate(day, "mine.csv").cost

points = [(0, 0), (9, 9), (2, 9), (7, 8), (9, 1), (4, -6), (-5, -3)]
fleet = [VehicleType(6, 2, name="van", fixed_cost=5), VehicleType(12, 1, start=1, distance_cost=1.5)]
mixed = pgmbench.Instance.from_coordinates(points, [4, 3, 5, 2, 4], depots=2, fleet=fleet)
for index, found in enumerate(pgmbench.optimize_many([mixed, day], show_progress=False)):
    answers[f"cost {index} of many"] = found.cost
answers["cg"] = pgmbench.solve(mixed, "cg", pricing="exact").objective
print(json.dumps(answers, indent=1))
