"""TSPLIB's distance functions and matrix layouts."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rounding = Literal["nearest", "ceil", "floor", "dimacs", "none"]

ROUNDINGS: dict[Rounding, Callable[[Array], Array]] = {
    "nearest": lambda d: np.floor(d + 0.5),  # np.round would send 2.5 to 2
    "ceil": np.ceil,
    "floor": np.floor,
    "dimacs": lambda d: np.floor(10 * d + 1e-9) / 10,  # 0.3 - 0.1 is a little below 0.2
    "none": lambda d: d,
}
PLANAR: dict[str, Rounding] = {
    "EUC_2D": "nearest",
    "CEIL_2D": "ceil",
    "FLOOR_2D": "floor",
    "EXACT_2D": "none",
}
_ROWS_AT_ONCE = 32
_EARTH_RADIUS_KM = 6371.0


class Unshared(np.ndarray[Any, Any]):
    """An array that nothing else holds, and that an instance keeps as it is, without a copy."""


def _squared(points: Array, rows: slice = slice(None)) -> Array:
    x, y = points.T
    squared: Array = np.subtract.outer(x[rows], x) ** 2
    squared += np.subtract.outer(y[rows], y) ** 2
    return squared


def euclidean(points: Array, rows: slice = slice(None)) -> Array:
    return np.sqrt(_squared(points, rows))


def row_blocks(nodes: int) -> list[slice]:
    """A whole matrix can take 0.8 GB, and so would each step of a formula that is applied to it."""
    return [slice(first, first + _ROWS_AT_ONCE) for first in range(0, nodes, _ROWS_AT_ONCE)]


def planar(points: Array, rounded: Callable[[Array], Array]) -> Array:
    distances = np.empty((len(points), len(points)))
    for rows in row_blocks(len(points)):
        distances[rows] = rounded(euclidean(points, rows))
    return distances


def planar_type(points: Array | None, distances: Array) -> str | None:
    """The type that gives back exactly these distances, if there is one."""
    # The paper's rounding comes first, so that a generated file always says CEIL_2D.
    for kind in sorted(PLANAR):
        rounded = ROUNDINGS[PLANAR[kind]]
        if points is not None and all(
            np.array_equal(rounded(euclidean(points, rows)), distances[rows])
            for rows in row_blocks(len(points))
        ):
            return kind
    return None


def great_circles(starts: Array, ends: Array) -> Array:
    """Kilometres between points in decimal degrees, by the haversine formula."""
    distances = np.empty((len(starts), len(ends)))
    lat, lon = np.radians(ends).T
    for rows in row_blocks(len(starts)):
        own_lat, own_lon = np.radians(starts[rows]).T[:, :, None]
        across = np.cos(own_lat) * np.cos(lat) * np.sin((lon - own_lon) / 2) ** 2
        haversine = np.minimum(1, np.sin((lat - own_lat) / 2) ** 2 + across)
        distances[rows] = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    return distances


def pseudo_euclidean(points: Array) -> Array:
    return np.sqrt(_squared(points) / 10)


def geographical(points: Array) -> Array:
    """Kilometres between points in degrees.minutes, with TSPLIB's own pi and earth radius."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    q1 = np.cos(np.subtract.outer(longitude, longitude))
    q2 = np.cos(np.subtract.outer(latitude, latitude))
    q3 = np.cos(np.add.outer(latitude, latitude))
    angle = np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1))
    distances: Array = 6378.388 * angle
    return distances


# Each type's measure, and the rounding that is part of its definition.
SELF_ROUNDING: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "ATT": (pseudo_euclidean, np.ceil),
    "GEO": (geographical, lambda d: np.floor(d + 1)),
}

# One triangle read by columns is the other triangle read by rows.
_LOWER = ("LOWER_ROW", "LOWER_DIAG_ROW", "UPPER_COL", "UPPER_DIAG_COL")
_UPPER = ("UPPER_ROW", "UPPER_DIAG_ROW", "LOWER_COL", "LOWER_DIAG_COL")
LAYOUTS = ("FULL_MATRIX", *_LOWER, *_UPPER)


def entries(layout: str, nodes: int) -> int:
    """How many numbers a matrix in this layout holds."""
    if layout == "FULL_MATRIX":
        return nodes * nodes
    return nodes * (nodes + 1 if "DIAG" in layout else nodes - 1) // 2


def diagonal(layout: str, nodes: int) -> NDArray[np.int64]:
    """Where the diagonal's entries are in the stream of numbers."""
    row = np.arange(nodes if layout == "FULL_MATRIX" or "DIAG" in layout else 0)
    if layout in _LOWER:
        return row * (row + 3) // 2
    return row * (nodes + 1) - (row * (row + 1) // 2 if layout in _UPPER else 0)


def unfold(layout: str, numbers: Array, nodes: int) -> Array:
    """The square matrix that a stream of numbers stands for."""
    if layout == "FULL_MATRIX":
        return numbers.reshape(nodes, nodes)
    triangle = np.tri(nodes, k=0 if "DIAG" in layout else -1, dtype=bool)
    if layout in _UPPER:
        triangle = triangle.T
    matrix = np.zeros((nodes, nodes))
    matrix[triangle] = numbers
    matrix.T[triangle] = numbers
    return matrix
