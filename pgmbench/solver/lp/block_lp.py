"""The arc-flow LP as a block-angular matrix, and its normal equations (section 8)."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from pgmbench.plumbing.memory import GB
from pgmbench.solver.jit.kernels import Floats, Floats2
from pgmbench.solver.lp.cholesky import PANEL, Cholesky
from pgmbench.solver.lp.columns import Columns
from pgmbench.solver.lp.flow import NO_GRAPHS
from pgmbench.solver.lp.highs import LpError
from pgmbench.solver.model.limits import LimitReached
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem

_BOOSTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6)  # shares of the diagonal, added until it factors
_VECTORS = 24  # with an entry for each column, that an iteration holds at its peak


class BlockLp:
    """Minimise `costs @ x` with `matrix @ x == limits` and x ≥ 0, in units of `cost_unit`.

    The fleet and cover rows link the blocks. They come first, and so do their slack columns.
    """

    def __init__(self, problem: Problem, meter: Meter):
        self._meter, self._unit = meter, problem.cost_unit
        self.links = links = problem.instance.customers + 1
        self.costs, self.limits = np.zeros(links), np.ones(links)
        # Some optimum has at most one route a customer, so `links` vehicles never bind.
        self.limits[0] = min(problem.instance.vehicles or links, links)
        self.matrix = sparse.diags_array(np.append(1.0, -np.ones(links - 1)), format="csc")
        self._link_of = np.arange(links)  # for each column
        self._blocks: list[tuple[slice, slice, _Block]] = []

    def add_block(self, flow_rows: int, columns: Columns) -> None:
        """Each column has a single 1 in the linking rows. The block's own rows come after them."""
        links, (rows, count) = self.links, self.matrix.shape
        entries = columns.values, columns.rows, np.append(columns.starts, len(columns.rows))
        new = sparse.csc_array(entries, shape=(links + flow_rows, len(columns.costs)))
        self._link_of = np.append(self._link_of, new.indices[new.indices < links])
        own = new[links:].tocsr()
        self._meter.check()
        order = reverse_cuthill_mckee(own @ own.T, symmetric_mode=True)  # a narrow band
        new.indices = np.append(np.arange(links), links + order.argsort())[new.indices]
        self._meter.check()
        place = slice(rows, rows + flow_rows), slice(count, count + new.shape[1])
        self._blocks.append((*place, _Block(new, links, self._meter)))
        self._meter.check()
        new.indices[new.indices >= links] += rows - links
        for part in (self.matrix, new):
            part.resize(rows + flow_rows, part.shape[1])
        self.matrix = sparse.hstack([self.matrix, new], format="csc")
        self.costs = np.append(self.costs, columns.costs / self._unit)
        self.limits = np.append(self.limits, np.zeros(flow_rows))

    def check_memory(self) -> None:
        """Raises LimitReached if the factors and the iterates cannot fit."""
        cells = sum(block.cells for _, _, block in self._blocks) + 3 * self.links**2
        needed, free = 8 * (cells + _VECTORS * len(self.costs)), self._meter.memory.free
        if needed > free:
            raise LimitReached(
                "memory_limit",
                f"The interior-point method would need about {needed / GB:,.2f} GB, an estimate; "
                f"{max(free, 0) / GB:.2f} GB of memory is left. {NO_GRAPHS}",
            )

    def factor(self, weights: Floats) -> Callable[[Floats], Floats]:
        """A function that solves `matrix @ diag(weights) @ matrix.T @ y == r` for y."""
        for boost in _BOOSTS:
            try:
                return self._factor(weights, 1 + boost)
            except np.linalg.LinAlgError:  # near a degenerate optimum, the matrix is near singular
                continue
        raise LpError("the interior-point method met a singular matrix")

    def _factor(self, weights: Floats, boost: float) -> Callable[[Floats], Floats]:
        links, meter = self.links, self._meter
        schur = np.zeros((links, links))
        np.fill_diagonal(schur, boost * np.bincount(self._link_of, weights))
        factors = [
            (rows, Cholesky(block.panels(weights[columns], boost), schur, meter))
            for rows, columns, block in self._blocks
        ]
        panels = [schur[first : first + PANEL, first:] for first in range(0, links, PANEL)]
        last = Cholesky(panels, np.zeros((0, 0)), meter)

        def solve(right: Floats) -> Floats:
            meter.check()
            y = right.copy()
            for rows, factor in factors:
                factor.forward(y[rows], y[:links])
            last.forward(y[:links], y[:0])
            last.backward(y[:links], y[:0])
            for rows, factor in factors:
                factor.backward(y[rows], y[:links])
            return y

        return solve


class _Block:
    """A family's rows of the normal matrix, as panels. Each cell is linear in the weights."""

    def __init__(self, columns: sparse.csc_array, links: int, meter: Meter):
        size, entries = columns.shape[0] - links, columns.tocoo()
        rank = (entries.row - links) % (size + links)  # the linking rows go last
        # Each pair of entries of one column adds a term to one cell of the upper triangle.
        terms = []
        for gap in range(np.diff(columns.indptr).max()):
            meter.check()
            i = np.flatnonzero(entries.col[gap:] == entries.col[: entries.nnz - gap])
            i = i[np.minimum(rank[i], rank[i + gap]) < size]
            pair, values = (rank[i], rank[i + gap]), entries.data[i] * entries.data[i + gap]
            terms.append((np.minimum(*pair), np.maximum(*pair), entries.col[i], values))

        firsts = np.arange(0, size, PANEL)
        ends = np.zeros(len(firsts), np.int64)  # of each panel's band
        for row, other, _, _ in terms:
            meter.check()
            np.maximum.at(ends, row // PANEL, np.where(other < size, other + 1, 0))
        self._widths = np.maximum.accumulate(ends) - firsts + links
        widths = self._widths.repeat(PANEL)[:size]
        stops = widths.cumsum()
        self._splits, self.cells = stops[firsts[1:] - 1], int(stops[-1])
        # Where each row's cells would begin, counted for its band and for its border.
        band, border = stops - widths - firsts.repeat(PANEL)[:size], stops - links - size
        self._diagonal = band + np.arange(size)

        cells = []
        for row, other, _, _ in terms:
            meter.check()
            cells.append(np.where(other < size, band[row], border[row]) + other)
        _, _, weight, values = zip(*terms, strict=True)
        places = np.concatenate(cells), np.concatenate(weight)
        shape = self.cells, columns.shape[1]
        self._terms = sparse.coo_array((np.concatenate(values), places), shape=shape)

    def panels(self, weights: Floats, boost: float) -> list[Floats2]:
        cells = self._terms @ weights
        cells[self._diagonal] *= boost
        parts = np.split(cells, self._splits)
        return [part.reshape(-1, width) for part, width in zip(parts, self._widths, strict=True)]
