"""An instance as the arrays that the annealing reads."""

from collections.abc import Sequence

import numpy as np

from pgmbench.solver.heuristics.annealing.state import VEHICLE, WINDOW, Model
from pgmbench.solver.jit.kernels import Floats2, Floats3
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rule_book import rule_book
from pgmbench.solver.model.scans import is_symmetric

_ALIKE = 0.25  # how far two types' trips to the customers may be from proportional, on average


def model_of(problem: Problem) -> Model:
    views, nodes = problem.instance.views, problem.instance.customers + 1
    costs, cost_index = _stacked([view.costs for view in views])
    travel, travel_index = _stacked([view.clock.travel if view.clock else None for view in views])
    symmetric = [*map(is_symmetric, costs)]
    vehicles = np.zeros(len(views), VEHICLE).view(np.recarray)
    windows = np.zeros((len(views), nodes), WINDOW).view(np.recarray)
    for t, view in enumerate(views):
        count = nodes if view.count is None else min(view.count, nodes)
        matrices = cost_index[t], travel_index[t], bool(view.clock), symmetric[cost_index[t]]
        vehicles[t] = view.capacity, count, view.fixed_cost, *matrices
        windows.opens[t] = view.clock.opens if view.clock else 0
        windows.closes[t] = view.clock.closes if view.clock else np.inf
        windows.closes[t, 1:][~view.serves[1:]] = -np.inf
    trips = (costs[:, 0] + costs[:, :, 0])[cost_index]
    orders = [-views[0].demands] * 4 + [-trips.min(axis=0)] * 2 + [trips.min(axis=0)]
    if vehicles.timed.any():
        opens, closes = windows.opens.min(axis=0), windows.closes.max(axis=0)
        orders += [closes - opens, opens, -closes] * 2
    rates = _rates(trips[:, 1:], windows.opens, windows.closes)
    keys, book = np.array(orders, float), rule_book(views) if problem.instance.ruled else None
    return Model(costs, travel, windows, vehicles, rates, problem.nearest, keys, book)


def _stacked(matrices: Sequence[Floats2 | None]) -> tuple[Floats3, list[int]]:
    """The distinct matrices, and each one's place among them. Layers are not copied."""
    distinct = {id(matrix): matrix for matrix in matrices if matrix is not None}
    places = [0 if matrix is None else [*distinct].index(id(matrix)) for matrix in matrices]
    first, *others = distinct.values() or [np.zeros((1, 1))]
    if others and first.base is not None and first.base.shape == (len(distinct), *first.shape):
        return first.base, places
    return np.stack([first, *others]) if others else first[None], places


def _rates(trips: Floats2, opens: Floats2, closes: Floats2) -> Floats2:
    """A type suits another's routes if it is based near it, and its windows are no narrower."""
    totals = trips.sum(axis=1).clip(min=1e-100)
    shares, rates = trips / totals[:, None], totals / totals[:, None]
    for t in range(len(trips)):
        suits = ((opens <= opens[t]) & (closes >= closes[t]) | (closes[t] == -np.inf)).all(axis=1)
        rates[t] *= suits & (np.abs(shares - shares[t]).sum(axis=1) <= _ALIKE)
    return np.asarray(rates)
