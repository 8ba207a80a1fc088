"""Find the decimals behind numbers that were held in single precision.

27.8 becomes 27.799999, and so a punctual arrival may be late. But a number may also be just what
it is, so decimals are taken only if arbitrary digits would hardly lie so near to them.
"""

from typing import Any

import numpy as np

from pgmbench.cvrp.distances import Array

_MOST_PLACES = 6
_STEPS = 2  # that a little arithmetic adds to the first rounding
_MOST_LUCK = 1e-3
_BLOCK = 2**14  # numbers at once, so that most arrays are judged by their start


def recover_decimals(values: Array, held_as: np.dtype[Any] | None = None) -> bool:
    """Restore them in place, and say whether there were any."""
    if held_as is not None and held_as.kind in "biu":
        return False
    is_short = held_as in (np.float16, np.float32)
    short = held_as if is_short and held_as else np.dtype(np.float32)
    flat = values.reshape(-1)
    blocks = [flat[first : first + _BLOCK] for first in range(0, flat.size, _BLOCK)]
    with np.errstate(over="ignore"):
        if not all(np.array_equal(block.astype(short), block, equal_nan=True) for block in blocks):
            return False
    blocks = [block for block in blocks if _fractional(block).any()]
    for places in range(_MOST_PLACES + 1 if blocks else 0):
        if _are_decimals(blocks, places, short, is_short):
            changed = False
            for block in blocks:
                moved = _fractional(block) & (block.round(places) != block)
                block[moved] = block[moved].round(places)
                changed |= bool(moved.any())
            return changed
    return False


def _are_decimals(blocks: list[Array], places: int, short: np.dtype[Any], is_short: bool) -> bool:
    luck, printed_so = 1.0, is_short
    for block in blocks:
        values = np.unique(block[_fractional(block)])
        decimals = values.round(places)
        errors = _STEPS * np.spacing(np.abs(values).astype(short)).astype(np.float64)
        if (np.abs(decimals - values) > errors).any():
            return False
        chances = np.minimum(1, 2 * errors * 10**places)[decimals != values]
        luck = min(luck, float(chances.prod()))
        printed_so &= np.array_equal(decimals.astype(short), values)
    return printed_so or luck <= _MOST_LUCK


def _fractional(values: Array) -> np.ndarray[Any, np.dtype[np.bool]]:
    return np.asarray(np.isfinite(values) & (values != np.rint(values)))
