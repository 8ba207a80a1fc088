"""Work, counted and not timed, so that a search which decides by it can be repeated.

A unit takes about a second. `benchmarks/work_prices.py` fits the prices, and a change to one
changes the course of every search.
"""

import threading
from operator import mul

# Nanoseconds for one call of each step, and then for one of each thing that it counts.
PRICES: dict[str, tuple[float, ...]] = {
    "simplex": (2.1e5, 25, 70, 1.1),  # entries; pivots by rows; pivots by entries
    "interior point": (1e6, 150, 6),  # iterations by entries; by rows squared
    "columns": (2.2e5, 270, 6),  # entries; columns by rows
    "rows": (3.2e5, 30),  # rows by columns
    "prices": (1.7e5, 0.85, 0.52),  # arcs; those that the rows change
    "scan of routes": (5.4e4, 1.2, 3.3),  # stops; stops by words of rank-1 cuts
    "scan of a pool": (2e5, 11, 1.4),  # routes; routes by rows
    "sweep": (3.9e4, 0.44, 400, 150),  # stops by nodes; stops; those with windows
    "polish": (6.9e4, 4.4),  # the squares of the routes' lengths
    "beam": (1e4, 17, 7.2),  # room for paths; arcs tried
    "completion": (2.2e5, 0.33),  # steps by arcs
    # Steps by arcs; the four counts of a `Query.tally`; paths by words of rank-1 cuts.
    "labelling by load": (3.8e5, 0.21, 170, 66, 3.1, 22, 24),
    "labelling by time": (7.4e5, 0.057, 38, 10, 2, 100, 20),
    "arc fixing": (1.7e5, 3.3, 6.9, 56, 140),  # the tally
    "enumeration": (1e5, 8.3, 1, 28, 56, 210),  # room for paths; the tally
    "joins": (1e5, 160, 48, 40),  # paths; blocks scanned; labels compared
    "capacity cuts": (1.2e5, 43),  # seeds by nodes
    "mixed cuts": (3e5, 0.5, 100),  # sets by stops in use; sets by units
    "rank-1 cuts": (4.7e5, 3500, 19),  # stops in use; those by nodes
    "branching": (5.4e5, 1.5),  # candidates by stops in use
    "ascent": (1e5, 83, 100),  # labels; those with windows
    "walks": (8e4, 1.5, 2.0),  # arcs; those looked at, in all rounds
    "annealing": (2e4, 3700, 44, 1600),  # iterations; by the stops of a route; those with windows
    "annealing by rules": (2e4, 6000, 200, 2000),
    "start of a run": (4e5, 4400),  # customers
}


class _Own(threading.local):
    units = 0.0


class Work:
    def __init__(self) -> None:
        self.done = 0.0  # by all the threads of a solve
        self.own = _Own()  # by the thread that asks, to measure what one of its steps has cost

    def add(self, step: str, *counts: float) -> float:
        """Count a step that has just been made. Returns its units."""
        call, *prices = PRICES[step]
        units = 1e-9 * float(call + sum(map(mul, prices, counts)))
        self.done += units
        self.own.units += units
        return units
