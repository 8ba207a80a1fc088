"""Price a pool of routes by looking at each. Rank-1 cuts then need no memory, and cost little."""

from dataclasses import dataclass

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Floats2, Ints, Singles, Singles2, kernel
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.routes import PackedRoutes
from pgmbench.solver.model.rows import Rows

_BATCH = 200_000  # routes between two looks at the limits
_VECTOR = 32  # the rows are padded to a multiple of this


@dataclass(frozen=True)
class Pool:
    """Enumerated routes. A node's best solution is made of them, if it costs at most `ceiling`."""

    routes: PackedRoutes
    costs: Floats
    ceiling: float


def scan(
    pool: Pool, routes: Ints, duals: Duals, rows: Rows, of_rows: Floats, meter: Meter
) -> Floats:
    """The reduced costs of these routes, with rows that count customers and not arcs."""
    active = of_rows > 0
    rows, padding = rows.take(active), (0, -active.sum() % _VECTOR)
    # A little is added to each share, so that thirds add up to 1 in spite of rounding.
    shares = np.pad(rows.multipliers.T / rows.divisor * (1 + 1e-4), ((0, 0), padding))
    most = np.pad(np.where(rows.is_rank1, np.inf, 1), padding).astype(np.float32)
    tables = (
        np.ascontiguousarray(shares, np.float32),
        most,
        np.pad(
            of_rows[active] * rows.sense * rows.counted(np.arange(len(duals.vehicles))),
            ((0, 0), padding),
        ),
    )
    costs = np.empty(len(routes))
    for first in range(0, len(routes), _BATCH):
        meter.check()
        batch = slice(first, first + _BATCH)
        costs[batch] = _scan(
            pool.routes, pool.costs, routes[batch], duals.vehicles, duals.customers, *tables
        )
    meter.work.add("scan of a pool", len(routes), len(routes) * len(most))
    return costs


@kernel
def _scan(
    pool: PackedRoutes,
    lengths: Floats,
    routes: Ints,
    fleet: Floats,
    duals: Floats,
    shares: Singles2,
    most: Singles,
    of_rows: Floats2,
) -> Floats:
    """`of_rows` is by [vehicle type, row]."""
    costs, sums = np.empty(len(routes)), np.zeros(len(most), np.float32)
    terms, stops = np.empty(len(most)), pool.stops
    for i in range(len(routes)):
        vehicle_type = np.uint64(pool.vehicle_type[routes[i]])
        cost = lengths[routes[i]] - fleet[vehicle_type]
        for place in range(stops.shape[1]):
            v = np.uint64(stops[routes[i], place])
            if v == 0:
                break
            cost -= duals[v]
            for row in range(len(sums)):
                sums[row] += shares[v, row]
        for row in range(len(sums)):
            terms[row] = of_rows[vehicle_type, row] * min(np.floor(sums[row]), most[row])
            sums[row] = 0
        a = b = c = d = 0.0  # four sums need not wait for each other
        for row in range(0, len(terms), 4):
            a, b, c, d = a + terms[row], b + terms[row + 1], c + terms[row + 2], d + terms[row + 3]
        costs[i] = cost - (a + b + c + d)
    return costs
