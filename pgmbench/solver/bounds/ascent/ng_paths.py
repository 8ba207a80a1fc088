"""A relaxation of the routes that is cheap to search: every feasible route is one of them."""

import numpy as np

from pgmbench.solver.bounds.ascent.arcs import Arcs, arcs_of, clustered
from pgmbench.solver.bounds.ascent.grades import Grade
from pgmbench.solver.bounds.ascent.shares import Shares, share_out
from pgmbench.solver.bounds.ascent.table import DEPOT, ITSELF, Table, blank_cell, blank_table, fill
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.vehicles import Vehicles

_CELLS_BETWEEN_CHECKS = 20_000


class NgPaths:
    """A route through a customer is a path to it, joined to a path in the reversed network."""

    def __init__(self, vehicles: Vehicles, radii: Floats, meter: Meter):
        network, times, self._meter = vehicles.network, vehicles.network.times, meter
        hours = (times.earliest + times.latest) / (2 * times.scale) if network.timed else 0 * radii
        self._vehicles, self._radii = vehicles, radii
        self._order = clustered(network.costs, hours, np.arange(1, len(radii)))
        self._networks = [network] if network.symmetric else [network, network.reversed()]
        self._arcs: list[Arcs] = []
        self._tables: list[Table] = []
        self._grade: Grade | None = None

    def shares(self, duals: Floats, fixed_cost: float, grade: Grade) -> Shares:
        """By node. Adding the shares to the duals leaves no route negative."""
        duals = np.append(duals[0] - fixed_cost, duals[1:])
        if grade is not self._grade:
            self._rebuild(grade)
        for network, arcs, table in zip(self._networks, self._arcs, self._tables, strict=True):
            self._fill(network, arcs, table, duals, grade)
        order, by_node = self._order, np.zeros((3, len(duals)))
        found, out, back = Shares(*np.zeros((3, len(order)))), self._tables[0], self._tables[-1]
        share_out(out, back, duals[order], grade.weights[order], np.empty(grade.limit + 1), found)
        by_node[:, order] = found
        return Shares(*by_node)

    def _rebuild(self, grade: Grade) -> None:
        """The old arrays go before the new ones take their memory."""
        old, self._grade, self._tables = self._grade, None, []
        if not old or old.neighbours != grade.neighbours:
            self._arcs, near = [], self._vehicles.neighbours[:, : grade.neighbours]
            parts = self._order, near, self._radii, self._meter
            self._arcs = [arcs_of(network, *parts) for network in self._networks]
        self._tables = [blank_table(arcs, grade.limit, grade.width) for arcs in self._arcs]
        self._grade = grade

    def _fill(
        self, network: Network, arcs: Arcs, table: Table, duals: Floats, grade: Grade
    ) -> None:
        order, customers = arcs.order, len(arcs.order)
        own, weights = duals[order], grade.weights[order]
        first = (weights * customers + np.arange(customers)) * table.width
        cost = network.costs[0, order] - duals[0] / 2 - own  # each half pays half a vehicle
        if network.timed:
            times = network.times
            time = times.starts(times.earliest[0], times.travel[0, order], order)
            table.time[first], cost[time > arcs.latest] = time, np.inf
        table.cost[first], table.memory[first], table.parent[first] = cost, ITSELF, DEPOT
        cell, stride = blank_cell(table.width), max(1, _CELLS_BETWEEN_CHECKS // customers)
        for start in range(1, grade.limit, stride):
            self._meter.check()
            fill(arcs, own, weights, table, cell, start, min(start + stride, grade.limit))
