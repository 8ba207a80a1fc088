"""The thresholds of the search. They trade time for time, and change no answer."""

from dataclasses import dataclass

from pgmbench.solver.pricing.boxed import Effort
from pgmbench.solver.pricing.workspace import BeamShape

_BEAMS = BeamShape(1, 16, 2), BeamShape(1, 64, 2), BeamShape(6, 32, 3, 0.7), BeamShape(20, 32, 3, 1)
# With windows, a route moves on to a far cluster once the near ones have closed.
_BEAMS_BY_TIME = BeamShape(1, 32, 2), BeamShape(1, 256, 3, 0.1), BeamShape(6, 256, 3, 0.7)
_EFFORT = Effort(
    slack=0.15,
    first_limit=150_000,
    expensive=15_000,
    by_edges=60_000,
    beams=_BEAMS,
    beams_by_time=_BEAMS_BY_TIME,
)


@dataclass(frozen=True)
class Tuning:
    # Arcs are fixed, and routes enumerated, below this gap and whenever it has shrunk by this much.
    widest_gap: float = 0.02
    shrinkage: float = 0.8
    fixing_shrinkage: float = 0.55  # if the routes are likely to be too many to list
    fixing_labels: int = 500_000  # of a pass that fixes arcs
    # An enumeration gets as many paths as the node's work so far repays, within these limits.
    fewest_paths: int = 40_000
    fewest_last_paths: int = 600_000  # of the last try before branching
    most_paths: int = 6_000_000
    trial_paths: int = 160_000  # of an enumeration to a trial cost
    first_trial: float = 0.8  # about the work of one, which the trials must have earned
    # A round of cuts is poor if it closes less than this share of the gap, and a node is given
    # this many poor rounds.
    poor_round: float = 0.03
    root_rounds: int = 3
    node_rounds: int = 1
    pool_rounds: int = 2
    # Above this gap, a node branches on a number of vehicles before it has any rank-1 cut, if its
    # children close this share of the gap, as a geometric mean.
    counting_gap: float = 0.008
    counting_gain: float = 0.08
    # After so much work, a node that is far from enumeration tries other branches between its
    # rounds of cuts, and takes one that closes this share.
    first_look: float = 4.0
    decisive_gain: float = 0.2
    patience: float = 1.0  # work, before a node may have to give way to one with a lower bound
    # It does if that one's gap is this many times its own: in each half of the limit.
    ahead: tuple[float, float] = 1.5, 1.15
    effort: Effort = _EFFORT
    # From this many stops a route, it tries the two-index LP. It branches and cuts on that if its
    # gap is below this, which grows with the square of the stops, as pricing gets ever slower.
    very_long: float = 18
    arc_gap: float = 0.008
    arc_nodes: int = 12  # that it gets whatever its gap
    # The branches that are compared by their LPs: with pricing, in a pool, and in that LP.
    candidates: int = 20
    pool_candidates: int = 8
    arc_candidates: int = 8
    heuristic: bool = True
