"""The search's answers, against an integer program over all routes."""

from tests.solver.tree.trials import FLEET_BRANCHES, PARTS, trial

# Quick seeds that reach each part of the search twice where they can, since a change moves some.
SEEDS = [
    0,
    6,
    13,
    14,
    15,
    19,
    20,
    22,
    30,
    38,
    41,
    46,
    52,
    55,
    62,
    100,
    108,
    112,
    124,
    129,
    260,
    542,
    958,
]
FLEET_SEEDS = [
    0,
    2,
    6,
    12,
    14,
    21,
    22,
    33,
    41,
    53,
    80,
    81,
    84,
    85,
    113,
    132,
    153,
    358,
    438,
    484,
    708,
]


def reached_by(seeds, fleet):
    reached = set()
    for seed in seeds:
        print("seed", seed)  # shown if it fails
        reached |= trial(seed, fleet)
    return reached


def test_every_part_of_the_search_is_reached_and_gives_the_optimum():
    # test_nodes.py has the pools below the root.
    assert reached_by(SEEDS, fleet=False) >= PARTS - {"pools below the root"} | {"refusals"}


def test_so_it_does_with_fleets():
    rare = {"branches on the two-index LP", "a customer's type, in a pool", "pools below the root"}
    assert reached_by(FLEET_SEEDS, fleet=True) >= (PARTS | FLEET_BRANCHES) - rare | {"refusals"}
