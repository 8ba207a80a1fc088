"""`bl-block`: the baseline's LP, by the block-angular interior-point method of section 8."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from pgmbench.solver.context import Context
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.lp.block_lp import BlockLp
from pgmbench.solver.lp.flow import Edges, add_graph, graph_columns
from pgmbench.solver.lp.highs import COST_CAP, DEFAULTS, LpError
from pgmbench.solver.lp.interior import Point, iterates
from pgmbench.solver.masters.baseline import Baseline
from pgmbench.solver.model.duals import Duals
from pgmbench.solver.model.records import Family
from pgmbench.solver.model.rmp import Rmp

_GAP = 1e-8  # as a share of the LP's value
_LEAST_VALUE = 1.0  # in cost units, so that an LP worth nothing ends too
_MOST_ITERATIONS = 200
_LIBRARIES = ThreadpoolController()  # it finds those that are loaded, as LAPACK is by now


class BlockBaseline(Baseline):
    """Like `bl`, it solves each LP from scratch."""

    def __init__(self, context: Context):
        super().__init__(context)
        self._context, self._lp = context, BlockLp(context.problem, context.meter)

    def solve(self, new_families: Sequence[Family]) -> Rmp:
        lp = self._lp
        for family in new_families:
            self._edges.append(self._graphs.add_whole([family]))
            lp.add_block(*graph_columns(self._edges[-1], lp.links, self._graphs.flows))
        lp.check_memory()
        with _LIBRARIES.limit(limits=1, user_api="blas"):
            # As in `Lp.solve`, huge costs count in full only if the LP cannot avoid them.
            solution = self._solve(np.minimum(lp.costs, COST_CAP)) or self._solve(lp.costs)
        assert solution
        return solution

    def _solve(self, costs: Floats) -> Rmp | None:
        """None if the optimum uses a column whose true cost is higher."""
        lp, meter = self._lp, self._context.meter
        points = iterates(lp, costs)
        for iteration in range(_MOST_ITERATIONS):
            with meter.lp:
                x, y, z = point = next(points)
            slack = _GAP * max(float(costs @ x), _LEAST_VALUE)
            if x @ z > slack:
                continue
            if (lp.costs > costs)[x > z].any():
                return None
            if solution := self._proven(point, 2 * slack):
                meter.count_lp(iteration, len(y), len(x) - lp.links)
                return solution
        raise LpError("the interior-point method did not converge")

    def _proven(self, point: Point, slack: float) -> Rmp | None:
        """Real routes and the point's own duals, if those are feasible and prove them optimal."""
        lp, problem = self._lp, self._context.problem
        y, used = point.y.copy(), point.x > point.z
        y[: lp.links][used[: lp.links]] = 0  # these rows have slack
        duals = Duals.from_nodes(y[: lp.links] * problem.cost_unit)
        worst_path = (lp.costs - lp.matrix.T @ y).min() * (problem.network.longest + 1)
        if worst_path * problem.cost_unit < problem.pricing_threshold(duals) / 2:
            return None
        solution = self._vertex(np.concatenate(self._edges)[used[lp.links :]])
        if solution.objective / problem.cost_unit - y @ lp.limits > slack:
            return None
        return replace(solution, duals=duals)

    def _vertex(self, edges: Edges) -> Rmp:
        """The crossover: simplex on the few edges in use, and on routes that keep it feasible."""
        context, nodes = self._context, self._lp.links
        paths = [edges]
        for number, route in enumerate(context.start, edges.max(initial=0) // nodes + 1):
            vertices = [0, *(number * nodes + customer for customer in route), 0]
            paths.append(np.column_stack([vertices[:-1], vertices[1:]]))
        edges, lp = np.concatenate(paths), context.new_lp(DEFAULTS)
        add_graph(lp, edges, self._graphs.flows)
        return self._graphs.flows.solution(lp.solve(), edges)
