"""`pgm-paths`: PGM's families, with each path as one column, so that there are no flow rows."""

from pgmbench.solver.lp.route_lp import RouteLp
from pgmbench.solver.masters.pgm import TunedPgm


class PathPgm(TunedPgm):
    partial_lp = RouteLp
    opening = 4
