"""Score a solver against proven optima, on random instances as learned solvers use them."""

import numpy as np

import pgmbench


def my_solver(points, demands):
    """Nearest neighbour, in place of your model. It returns one tour, with 0 between routes."""
    tour, room, left = [0], 1.0, set(range(1, len(points)))
    while left:
        fitting = [stop for stop in sorted(left) if demands[stop - 1] <= room + 1e-6]
        stop = min(fitting, key=lambda s: np.hypot(*(points[s] - points[tour[-1]])), default=0)
        room = room - demands[stop - 1] if stop else 1.0
        left.discard(stop)
        tour.append(stop)
    return tour


random = np.random.default_rng(0)
points = random.random((10, 21, 2), dtype=np.float32)  # the depot, and then 20 customers
demands = np.float32(random.integers(1, 10, (10, 20)) / 30)  # as shares of the capacity

instances, scores = [], []
for own_points, own_demands in zip(points, demands, strict=True):
    instances.append(pgmbench.Instance.from_coordinates(own_points, own_demands, capacity=1))
    scores.append(pgmbench.evaluate(instances[-1], my_solver(own_points, own_demands)))
    assert scores[-1].feasible, scores[-1].violations

best = pgmbench.optimize_many(instances, jobs=1, time_limit=60)
excess = [score.cost / found.lower_bound - 1 for score, found in zip(scores, best, strict=True)]
print(f"{sum(found.status == 'optimal' for found in best)} of {len(best)} proven optimal")
print(f"Mean optimum {np.mean([found.cost for found in best]):.4f}")
print(f"My solver is {np.mean(excess):.2%} above it")
