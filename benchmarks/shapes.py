"""Made-up days of every shape, to find the kinds on which a search leaves a wide gap."""

import math
from typing import NamedTuple

import numpy as np

_SERVICE = 10  # minutes; a unit of distance takes one
_WINDOWS = {"wide": (0.6, 1.0), "narrow": (0.1, 0.2)}  # shares of the day


class Shape(NamedTuple):
    stops: int
    per_route: int  # of average demand, in a vehicle of average size
    layout: str
    windows: str
    types: int
    optional: bool  # whether a third of the stops have a prize
    returns: bool
    seed: int

    @property
    def name(self) -> str:
        words = f"n{self.stops}", f"r{self.per_route}", self.layout, self.windows, f"t{self.types}"
        return "-".join([*words, *["optional"] * self.optional, *["open"] * (not self.returns)])

    def instance(self):
        import pgmbench

        random, stops = np.random.default_rng(self.seed), self.stops
        points = random.uniform(0, 100, (stops, 2))
        if self.layout == "towns":
            towns = random.uniform(0, 100, (random.integers(4, 9), 2))
            points = towns[random.integers(len(towns), size=stops)] + random.normal(
                0, 4, (stops, 2)
            )
        points = np.vstack([random.uniform(30, 70, 2), points])
        demands = np.ceil(random.lognormal(2.5, 0.7, stops))
        trips, others = np.hypot(*(points - points[0]).T), {}
        if self.optional:
            prizes = np.round(
                random.uniform(0.5, 2, stops + 1) * trips.mean() / self.per_route**0.5
            )
            others["prizes"] = np.where(random.random(stops + 1) < 1 / 3, prizes, np.inf)
        if self.windows != "no":
            others |= self._times(trips, random)
        fleet = self._fleet(demands, random)
        return pgmbench.Instance.from_coordinates(
            points, demands, fleet=fleet, name=self.name, **others
        )

    def _times(self, trips, random):
        """A day is about as long as a full route takes, and every stop is within reach."""
        hop = 70 / math.sqrt(self.stops) * (0.4 if self.layout == "towns" else 1)
        day = math.ceil(2 * trips.max() + self.per_route * (_SERVICE + hop))
        widths = day * random.uniform(*_WINDOWS[self.windows], len(trips))
        middles = random.uniform(trips + 1, day - trips - _SERVICE - 1)
        opens = np.clip(middles - widths / 2, 0, day - widths)
        windows = np.column_stack([np.floor(opens), np.ceil(opens + widths)])
        windows[0] = 0, day
        return {"windows": windows, "service_times": np.sign(np.arange(len(trips))) * _SERVICE}

    def _fleet(self, demands, random):
        """Larger vehicles cost more. All but the largest are few."""
        from pgmbench import VehicleType

        sizes = np.sort(random.uniform(0.4, 1.6, self.types)) if self.types > 1 else np.ones(1)
        capacities = np.ceil(sizes * self.per_route * demands.mean())
        capacities[-1] = max(capacities[-1], demands.max())
        count = math.ceil(self.stops / self.per_route / self.types)
        return [
            VehicleType(
                capacity,
                None if number == self.types - 1 else count,
                distance_cost=round(0.6 + 0.4 * size, 2),
                fixed_cost=self.seed % 3 * round(20 * size),
                returns=self.returns,
            )
            for number, (size, capacity) in enumerate(zip(sizes, capacities, strict=True))
        ]


def shapes(count: int = 40) -> list[Shape]:
    """Each value of each trait is about as frequent as the others, and the traits are unrelated."""
    random = np.random.default_rng(0)
    traits = (
        (30, 60, 100, 200, 300),
        (3, 8, 15, 30, 60),
        ("towns", "even"),
        ("no", "wide", "narrow"),
        (1, 3, 8, 20),
        (False, False, True),
        (True, True, False),
    )
    drawn = [[values[i % len(values)] for i in random.permutation(count)] for values in traits]
    return [
        Shape(stops, min(per_route, stops), *others, seed)
        for seed, (stops, per_route, *others) in enumerate(zip(*drawn, strict=True))
    ]
