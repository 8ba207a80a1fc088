"""The functions that this release added, with every argument. No search can change the answers."""

import dataclasses
import json

import pgmbench

plain = pgmbench.read_instance("instances/gen-n12-q4-s0.vrp")
timed = pgmbench.generate_instance(seed=3, customers=10, capacity=4, windows=60)
alone = [[customer] for customer in range(1, 11)]
answers, seen = {}, []

for name, best in {
    "plain": pgmbench.optimize(plain),
    "file": pgmbench.optimize("instances/gen-n12-q4-s0.vrp", "routes/gen-n12-q4-s0.sol"),
    "timed": pgmbench.optimize(
        timed, alone, time_limit=60, gap=0.0, method="cg", seed=2, on_progress=seen.append
    ),
    "three vehicles": pgmbench.optimize(dataclasses.replace(plain, vehicles=3)),
}.items():
    assert isinstance(best, pgmbench.Optimized) and best.nodes >= 0 and best.seconds > 0
    for member in ("status", "cost", "lower_bound", "gap"):
        answers[f"{name} {member}"] = getattr(best, member)
    answers[f"{name} visits"] = sum(map(len, best.routes))
assert seen and all(isinstance(progress, pgmbench.Progress) for progress in seen)

answers["a progress"] = pgmbench.Progress([[1]], 2.0, 1.0, 0.5, 3, 4.0).seconds
answers["an answer"] = pgmbench.Optimized([[1]], 2.0, 1.0, 0.5, 3, 4.0, "time_limit").status
answers["a route"] = repr(pgmbench.WeightedRoute((1, 2), 0.5))
answers["a family"] = len(pgmbench.Family((1, 2), 0, ((3,),)).routes)

proven = pgmbench.bound(timed, alone, cuts=True, time_limit=60, on_progress=seen.append)
answers["cost of the routes"] = proven.solution_cost
answers["bound is valid"] = proven.lower_bound <= answers["timed cost"]
answers["cg-detour"] = pgmbench.solve(plain, "cg-detour", pricing="exact").objective
answers["stored objectives"] = float(pgmbench.read_runs("results").objective.sum())
print(json.dumps(answers, indent=1))
