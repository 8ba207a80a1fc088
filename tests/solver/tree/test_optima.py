"""The search's answers, against an integer program over all routes."""

from tests.solver.tree.trials import PARTS, trial

# The first seeds, and some that need the rarer parts of the search.
SEEDS = [*range(8), 15, 19, 33, 141, 149, 150, 153]
FLEET_SEEDS = range(16)


def test_every_part_of_the_search_is_reached_and_gives_the_optimum():
    reached = set()
    for seed in SEEDS:
        print("seed", seed)  # shown if it fails
        reached |= trial(seed)
    assert reached >= PARTS - {"pools below the root"} | {"refusals"}


def test_so_it_does_with_fleets():
    reached = set()
    for seed in FLEET_SEEDS:
        print("seed", seed)
        reached |= trial(seed, fleet=True)
    assert reached >= {"capacity cuts", "rank-1 cuts in pricing", "refusals"}
