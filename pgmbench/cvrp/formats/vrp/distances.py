"""The distances of a `.vrp` file, from its coordinates or its matrix."""

import itertools

import numpy as np

from pgmbench.cvrp import distances as metrics
from pgmbench.cvrp.distances import Array, Rounding
from pgmbench.cvrp.formats.text import Line, number, quoted, whole_number
from pgmbench.cvrp.formats.vrp.doubts import (
    coarse_rounding,
    decimal_degrees,
    is_whole,
    sampled_rows,
)
from pgmbench.cvrp.formats.vrp.extras import read_degrees
from pgmbench.cvrp.formats.vrp.syntax import Document
from pgmbench.cvrp.limits import MAX_DISTANCE
from pgmbench.plumbing.errors import InputError

# No remedy changes the unit of the distances, since any times are in that unit too.
_FINER_PLANAR = (
    "Give --rounding none. If the coordinates are latitude and longitude, write "
    "'EDGE_WEIGHT_TYPE : GEO' and 'DEGREES : DECIMAL' instead."
)
_FINER = {
    "EXPLICIT": "Give --rounding none.",
    "ATT": "Write 'SCALE : 1000' to keep three decimals, since --rounding does not apply to ATT.",
    "GEO": "GEO counts whole kilometres: give decimal degrees, and write 'DEGREES : DECIMAL'.",
}
_MAX_SCALE = 10**9
_NOT_DIMACS = (
    "EUC_2D rounds distances to whole numbers, but published values with time windows cut them "
    "down to one decimal. Give --rounding dimacs for that, or --rounding nearest to keep to the "
    "file without this warning."
)


def read_distances(
    document: Document, nodes: int, points: Array | None, rounding: Rounding | None
) -> Array:
    kinds = (*metrics.PLANAR, *metrics.SELF_ROUNDING, "EXPLICIT")
    kind = _choice(document, "EDGE_WEIGHT_TYPE", kinds)
    line = document.key("EDGE_WEIGHT_TYPE").number
    scale = None if rounding else _scale(document, kind)
    unrounded: Rounding = "nearest" if scale else "none"  # LKH-3 works in whole numbers
    if kind == "EXPLICIT":
        layout = _choice(document, "EDGE_WEIGHT_FORMAT", metrics.LAYOUTS)
        exact = _matrix(document, "EDGE_WEIGHT_SECTION", layout, nodes)
        rounded = metrics.ROUNDINGS[rounding or unrounded]
    elif "EDGE_WEIGHT_SECTION" in document.sections:
        raise InputError(
            f"EDGE_WEIGHT_TYPE is {kind}, but the file also has an EDGE_WEIGHT_SECTION. "
            "Set the type to EXPLICIT and give its EDGE_WEIGHT_FORMAT to use that matrix, or "
            "remove the section to use the coordinates.",
            line=line,
        )
    elif points is None:
        raise InputError(f"{kind} needs a NODE_COORD_SECTION. Add it.", line=line)
    elif kind in metrics.PLANAR:
        own = unrounded if kind == "EXACT_2D" else metrics.PLANAR[kind]
        rounded = metrics.ROUNDINGS[rounding or ("dimacs" if document.is_solomon else own)]
        chosen = rounding or scale or document.is_solomon
        if kind == "EUC_2D" and not chosen and "TIME_WINDOW_SECTION" in document.sections:
            document.warn(_NOT_DIMACS, line)
    elif kind == "GEO" and read_degrees(document) == "decimal":
        exact = metrics.great_circles(points, points)
        rounded = metrics.ROUNDINGS[rounding or unrounded]
    elif rounding:
        raise InputError(f"{kind} defines its own rounding. Leave out --rounding.", line=line)
    else:
        measure, rounded = metrics.SELF_ROUNDING[kind]
        exact = measure(points)
        if kind == "GEO" and "DEGREES" not in document.keys and (sign := decimal_degrees(points)):
            document.doubt(sign, line)

    def scaled(lengths: Array) -> Array:
        return rounded(lengths * scale) / scale if scale else rounded(lengths)

    rows = sampled_rows(nodes)
    if kind in metrics.PLANAR and points is not None:
        distances, sample = metrics.planar(points, scaled), metrics.euclidean(points, rows)
    else:
        distances, sample = scaled(exact), exact[rows]
    if sign := coarse_rounding(sample, distances[rows]):
        sign = f"{sign} {_FINER.get(kind, _FINER_PLANAR)}"
        if rounding or scale or (kind != "GEO" and is_whole(points)):
            document.warn(sign, line)
        else:
            keep = "give --rounding dimacs" if document.is_solomon else "write 'SCALE : 1'"
            document.doubt(f"{sign} To keep this rounding, {keep}.", line)
    return distances


def read_durations(document: Document, nodes: int) -> Array | None:
    """No rounding applies to them."""
    if "EDGE_DURATION_SECTION" not in document.sections:
        return None
    return _matrix(document, "EDGE_DURATION_SECTION", "FULL_MATRIX", nodes)


def read_further_matrices(document: Document, nodes: int) -> list[Array]:
    """Those that vehicles name as their own, one below the other with a line for each row."""
    lines = document.sections.get(section := "EDGE_MATRICES_SECTION", [])
    if len(lines) % nodes:
        cause = f"{section} has {len(lines):,} lines, but each of its matrices needs {nodes}."
        raise InputError(f"{cause} Write a line for each row.", line=lines[-1].number)
    return [
        _matrix(document, section, "FULL_MATRIX", nodes, lines[first : first + nodes])
        for first in range(0, len(lines), nodes)
    ]


def _scale(document: Document, kind: str) -> int | None:
    """LKH-3 multiplies distances and times by SCALE before rounding, which keeps more decimals."""
    if not (key := document.keys.get("SCALE")):
        return None
    scale = whole_number(key.text, "SCALE", key.number)
    if not 1 <= scale <= _MAX_SCALE:
        cause = f"SCALE is {key.text}. Write 1 for whole distances, 10 for one decimal, up to 1e9."
        raise InputError(cause, line=key.number)
    if kind == "GEO" and scale > 1:
        cause = "pgmbench does not apply SCALE to GEO. Give the distances as an EXPLICIT matrix."
        raise InputError(cause, line=key.number)
    return scale


def _choice(document: Document, key: str, valid: tuple[str, ...]) -> str:
    line = document.key(key)
    if (value := line.text.upper()) not in valid:
        raise InputError(
            f"{key} is {quoted(line.text)}, which pgmbench does not read. "
            f"It reads {', '.join(valid)}. If none of them means the same, give the distances as "
            "an EXPLICIT FULL_MATRIX.",
            line=line.number,
        )
    return value


def _matrix(
    document: Document, section: str, layout: str, nodes: int, lines: list[Line] | None = None
) -> Array:
    lines = lines or document.section(section)
    numbers = np.concatenate([np.zeros(0), *map(_floats, lines)])
    if len(numbers) != (expected := metrics.entries(layout, nodes)):
        raise InputError(
            f"{section} has {len(numbers):,} numbers, but a {layout} of DIMENSION "
            f"{nodes} has {expected:,}. Correct the section, EDGE_WEIGHT_FORMAT or DIMENSION.",
            line=lines[-1].number if lines else None,
        )
    numbers[metrics.diagonal(layout, nodes)] = 0  # it may hold any placeholder, even inf or nan
    _check_range(lines, numbers)
    document.recover_times(numbers, lines[0].number)
    return metrics.unfold(layout, numbers, nodes)


def _floats(line: Line) -> Array:
    words = line.text.replace("∞", "inf").split()
    try:
        if "_" not in line.text:  # Python would read 1_0 as 10
            return np.array(words, dtype=np.float64)
    except ValueError:
        pass
    return np.array([_float(word, line.number) for word in words])  # slow, but names the culprit


def _float(word: str, line: int) -> float:
    placeholder = word.lower().lstrip("+-") in ("inf", "infinity", "nan")
    return float(word.lstrip("+-") if placeholder else number(word, "a distance", line))


def _check_range(lines: list[Line], numbers: Array) -> None:
    outside = ~((numbers >= 0) & (numbers <= MAX_DISTANCE))
    if not outside.any():
        return
    words = ((word, line.number) for line in lines for word in line.text.split())
    word, line = next(itertools.compress(words, outside))
    value = numbers[outside.argmax()]
    raise InputError(
        f"a distance is {word}{', which is not a number' if np.isnan(value) else ''}. "
        f"Off the diagonal, keep each between 0 and {MAX_DISTANCE:g}. For a forbidden arc, write a "
        "large finite cost instead, above that of any whole solution.",
        line=line,
    )
