"""`bl-ipx`: the baseline's LP, by HiGHS's interior-point solver."""

from pgmbench.solver.lp.highs import Options
from pgmbench.solver.masters.baseline import Baseline

_OPTIONS: Options = {"presolve": "off"}  # it costs these LPs more time than it saves


class IpxBaseline(Baseline):
    """IPX and its crossover, on each LP from scratch."""

    _options, _interior = _OPTIONS, True
