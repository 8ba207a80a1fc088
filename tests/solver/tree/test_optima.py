"""The search's answers, against an integer program over all routes."""

import pytest

from tests.solver.tree.trials import PARTS, TUNINGS, trial

_MOST_TRIALS = 50
# The parts that each tuning is meant to bring into play. test_nodes.py has pools below the root.
PURPOSES = {
    "as shipped": {"capacity cuts", "fixed arcs"},
    "pools without cuts": {
        "branches in a pool",
        "a cluster, in a pool",
        "an edge or pair, in a pool",
    },
    "early pools": {"pools", "cuts in a pool"},
    "branching alone": {"branches with pricing", "an edge or pair, with pricing", "nodes put back"},
    "dear pricing": {
        "decisive branches",
        "a cluster, with pricing",
        "vehicles first",
    },
    "tight limits": {"rank-1 cuts in pricing", "memories", "undone rounds"},
    "trials": {"trial costs"},
    "branch and cut": {"branches on the two-index LP"},
    "dear cuts": {"memories of edges", "bounds from unfinished searches"},
    "walks first": {"walks", "branches on walks"},
}
WITH_FLEETS = PURPOSES | {
    "as shipped": PURPOSES["as shipped"] | {"cuts for a mixed fleet"},
    "pools without cuts": PURPOSES["pools without cuts"] | {"a count of types, in a pool"},
    "dear pricing": PURPOSES["dear pricing"]
    | {"a count of types, with pricing", "a customer's type, with pricing"},
    "branching alone": PURPOSES["branching alone"] | {"refusals"},
    "branch and cut": {"capacity cuts"},  # it takes one type only
}
WITH_RULES = {tuning: set() for tuning in TUNINGS} | {
    "as shipped": {"capacity cuts"},
    "pools without cuts": {"branches in a pool"},
    "early pools": {"pools", "cuts in a pool"},
    "branching alone": {"branches with pricing"},
    "tight limits": {"rank-1 cuts in pricing"},
    "walks first": {"walks"},
}


def test_every_part_is_some_tunings_purpose():
    assert set().union(*PURPOSES.values(), *WITH_FLEETS.values()) >= PARTS - {
        "pools below the root"
    }


@pytest.mark.parametrize("kind", ["plain", "fleets", "rules"])
@pytest.mark.parametrize("tuning", TUNINGS)
def test_a_tuning_reaches_its_parts_and_gives_the_optimum(tuning, kind):
    """It takes seeds until it has, so a change to the search needs no new lucky ones."""
    wanted = set({"plain": PURPOSES, "fleets": WITH_FLEETS, "rules": WITH_RULES}[kind][tuning])
    for count in range(_MOST_TRIALS):
        print("seed", seed := [*TUNINGS].index(tuning) + count * len(TUNINGS))  # shown if it fails
        wanted -= trial(seed, kind)
        if not wanted and count >= 2:
            break
    assert not wanted
