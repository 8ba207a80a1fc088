"""The route LP of `cg`, `pgm-lazy` and a tree's nodes."""

from collections.abc import Callable

from pgmbench.solver.jit.kernels import Flags
from pgmbench.solver.lp.column_lp import PooledLp
from pgmbench.solver.lp.route_lp import RouteLp
from pgmbench.solver.model.routes import Routes


class PooledRouteLp(PooledLp[Routes], RouteLp):
    def keep_only(self, allows: Callable[[Routes], Flags]) -> None:
        self._pool, self._last = self._pool[allows(self._pool)], None
        self.remove(~allows(self.routes))
