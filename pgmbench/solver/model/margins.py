"""The most that rounding can have added to a bound. Every proof rests on these margins.

They all follow from one rule. Each addition is off by at most half an `EPSILON` of its result, so
k of them, none of whose results is larger than s, are off by less than k * s * EPSILON / 2.
"""

import sys

EPSILON = sys.float_info.epsilon
# The share by which a sum of terms of one sign may be off. With 10,000 customers and four steps to
# each term, the rule gives under half of this.
OF_A_SUM = 1e-11
_STEPS_TO_A_COST = 32  # more than it takes to make one arc's reduced cost, apart from the rows


def of_a_path(stops: int, largest_dual: float, once: float) -> float:
    """Of one route's reduced cost, as a search adds it up. `once` is the size of the depot's dual.

    A stop adds an arc and a dual, and joining two paths takes four more steps. Arcs are not
    negative, so on a route that is negative no partial sum outgrows all its duals together.
    """
    steps = 2 * stops + 4
    return EPSILON * steps * (steps * largest_dual + once)


def of_folding(nodes: int, rows: int, size: float) -> float:
    """Of a whole solution's reduced cost, from folding rows into the arcs and the customers.

    A solution has under two arcs and one dual for each node, and each is a sum over the rows.
    `size` is the largest customer's dual plus the duals of all the rows.
    """
    return EPSILON * (4 * nodes * (rows + _STEPS_TO_A_COST)) * size


def of_a_scan(duals: int, size: float) -> float:
    """Of a bound from a pool of routes. `size` adds up each dual's size times its row's limit.

    The dual objective has a term for each dual, and so at most has each route. The routes of a
    solution share that size between them, and the factor of 8 leaves room for their own costs.
    """
    return 8 * EPSILON * duals * size


def of_all_arcs(nodes: int, size: float) -> float:
    """Of a bound from the two-index LP, where `size` is above each dual and what all arcs gain.

    It adds a few terms for each node. NumPy sums in pairs, so that few steps lead to each result.
    """
    return 450 * EPSILON * nodes * size
