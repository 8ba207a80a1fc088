"""Signs that a valid file's distances are not what its author meant."""

import numpy as np

from pgmbench.cvrp.distances import Array

_SAMPLED_NODES = 200
# The most on CVRPLIB's instances and the paper's is 2% of the length, and 4% of the nodes.
_COARSE_LENGTH = 0.1
_COARSE_NODES = 1 / 3


def sampled_rows(nodes: int) -> slice:
    return slice(None, None, -(-nodes // _SAMPLED_NODES))


def coarse_rounding(exact: Array, rounded: Array) -> str | None:
    """Say so if the unit of rounding is large beside the distances in these rows."""
    apart = exact > 0
    errors = np.where(apart, np.abs(rounded - exact), 0)
    harm = "so the answer says little about the unrounded problem."
    if errors.sum() > _COARSE_LENGTH * exact.sum():
        return f"rounding changes the distances by {errors.sum() / exact.sum():.0%}, {harm}"
    # A far depot or a forbidden arc swamps that sum, but routes are made of short arcs.
    nearest = np.arange(len(exact)), np.where(apart, exact, np.inf).argmin(axis=1)
    lost = np.mean(apart[nearest] & (errors[nearest] >= exact[nearest]))
    if lost > _COARSE_NODES:
        return f"rounding erases or doubles the shortest arc of {lost:.0%} of the nodes, {harm}"
    return None


def is_whole(points: Array | None) -> bool:
    """Whoever writes whole coordinates has chosen the unit that distances are rounded to."""
    return points is not None and not (points % 1).any()


def decimal_degrees(points: Array) -> str | None:
    """Say so if `GEO` coordinates look like decimal degrees, not degrees and minutes."""
    minutes = np.round(np.abs(points) % 1 * 100, 6)
    if (minutes >= 60).any():
        sign = f"{points[minutes >= 60][0]} has 60 minutes or more"
    elif (minutes % 1).any() and (np.ptp(points, axis=0) < 0.6).all():
        # Within one town, decimal degrees may all stay below .60 by chance.
        sign = f"{points[minutes % 1 > 0][0]} has more than two decimals"
    else:
        return None
    return (
        f"GEO reads coordinates as degrees and minutes, DDD.MM, but {sign}. Add the line "
        "'DEGREES : DECIMAL' if they are decimal degrees, or 'DEGREES : MINUTES' if they are not."
    )
