"""`pgm`: Algorithm 3, tuned, on the paper's LP over edges."""

from dataclasses import replace

from pgmbench.solver.masters.pgm_paths import PathPgm
from pgmbench.solver.model.rmp import Rmp
from pgmbench.solver.protocol import NewFamilies


class TunedPgm(PathPgm):
    """In an LP over edges, paths that meet recombine into further paths for free."""

    def solve(self, new_families: NewFamilies) -> Rmp:
        sweeps, last = self._sweeps, self._optimum
        if self._lp is sweeps.path_lp and (edges := sweeps.edge_lp(last)):
            self._lp = edges
            if last:  # no path is negative at its duals
                self._optimum = replace(edges.solve(), duals=last.duals)
        return super().solve(new_families)
