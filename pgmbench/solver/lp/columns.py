"""Columns of the set-cover LP, in the sparse form that HiGHS takes."""

from dataclasses import dataclass

import numpy as np

from pgmbench.solver.jit.kernels import Floats, Ints, Ints2


@dataclass(frozen=True)
class Columns:
    """Column j holds `values[starts[j]:starts[j + 1]]` in `rows[starts[j]:starts[j + 1]]`."""

    costs: Floats
    starts: Ints
    rows: Ints
    values: Floats


def route_columns(stops: Ints2, fleet_rows: Ints | int, costs: Floats) -> Columns:
    """A column for each route: a 1 in the row of each customer, and in that of its vehicle."""
    sizes = stops.argmin(axis=1) + 1
    rows, ends = stops[np.arange(stops.shape[1]) < sizes[:, None]], sizes.cumsum()
    rows[ends - 1] = fleet_rows
    return Columns(costs, ends - sizes, rows, np.ones(len(rows)))


def shortfall_columns(customers: int, price: float) -> Columns:
    """One for each cover row, which keeps an LP feasible."""
    starts = np.arange(customers)
    return Columns(np.full(customers, price), starts, starts + 1, np.ones(customers))


def box_columns(customers: int) -> Columns:
    """A shortfall for each cover row, and then a surplus for each. Their costs box its dual."""
    starts, rows = np.arange(2 * customers), np.tile(np.arange(1, customers + 1), 2)
    return Columns(np.zeros(len(rows)), starts, rows, np.repeat([1.0, -1.0], customers))
