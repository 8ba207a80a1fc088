"""Numbers and arrays as programs hold them, made plain, with errors that name the argument."""

import datetime
import math
import os
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pgmbench.cvrp.decimals import recover_decimals
from pgmbench.cvrp.distances import Array, Unshared
from pgmbench.cvrp.limits import MAX_DISTANCE, MAX_KINDS
from pgmbench.plumbing.errors import InputError

_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_AS_NUMBERS = "Give plain numbers in the unit of the travel times, such as minutes since midnight."
_FORBID = "For a forbidden arc, give a finite cost above that of any whole solution."


def as_number(value: object, what: str, least: float = -math.inf, most: float = math.inf) -> float:
    array = as_array(value, what)
    if array.size != 1:
        raise InputError(f"{what} must be one number, and not {reprlib.repr(value)}.")
    if math.isnan(number := float(array.item())):
        raise InputError(f"{what} is missing (None or NaN). Give a number.")
    if not least <= number <= most:
        limit = f"between {least:g} and {most:g}" if most < math.inf else f"at {least:g} or more"
        raise InputError(f"{what} is {number:.15g}. Keep it {limit}.")
    return number


def as_whole(value: object, what: str, least: int = 0) -> int:
    number = value if isinstance(value, int | np.integer) else as_number(value, what)
    if number % 1 or number < least:
        raise InputError(f"{what} must be a whole number, {least} or more, and not {number}.")
    return int(number)


def as_list(values: Any, what: str) -> list[Any]:
    if not isinstance(values, str | bytes | Mapping):
        try:
            return list(values.to_numpy() if hasattr(values, "to_numpy") else values)
        except TypeError:
            pass
    raise InputError(f"{what} must be a list, and not {reprlib.repr(values)}.")


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a path is needed, and not {reprlib.repr(path)}.")
    return Path(path)


def as_array(values: Any, what: str) -> Array:
    """A copy in double precision, with NaN for whatever is missing."""
    if isinstance(values, Unshared):
        return np.asarray(values, np.float64, order="C")
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length.") from None
    except (TypeError, RuntimeError) as error:  # such as a tensor on another device
        raise InputError(f"{what} cannot be read as an array: {error}") from None
    if given.dtype.kind in "mM":
        raise InputError(f"{what} holds dates or durations, whose unit is unknown. {_AS_NUMBERS}")
    if given.dtype.kind in "biuf":
        array = np.array(given, np.float64, order="C")
    else:
        cells = [_cell(given[place], what, place) for place in np.ndindex(given.shape)]
        array = np.array(cells, np.float64).reshape(given.shape)
    if isinstance(values, np.ma.MaskedArray):
        array[np.ma.getmaskarray(values)] = np.nan
    recover_decimals(array, given.dtype)
    return array


def by_node(values: object, what: str, *shape: int) -> Array:
    """An array of this shape, in which a list of numbers may also be one column or one row."""
    array = as_array(values, what)
    if len(shape) == 1 and array.size in array.shape:
        array = array.ravel()
    if array.shape != shape:
        wanted = f"a {shape[0]} by {shape[1]} array of" if shape[1:] else str(shape[0])
        raise InputError(
            f"{shape[0]} demands need {wanted} {what.replace('_', ' ')}, but the shape of {what} "
            f"is {array.shape}. Every node counts, the depots too, and they come first."
        )
    return array


def as_matrix(values: object, what: str, nodes: int | None = None) -> Array:
    """Distances or driving times."""
    matrix = as_array(values, what) if nodes is None else by_node(values, what, nodes, nodes)
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise InputError(f"{what} must be a square matrix, but its shape is {matrix.shape}.")
    np.fill_diagonal(matrix, 0)  # never driven, and often a huge placeholder
    check_range(matrix, what, 0, MAX_DISTANCE, _FORBID)
    return matrix


def as_loads(values: object, what: str) -> Array:
    """By node, and by kind only if there are several."""
    loads = as_array(values, what)
    if loads.size in loads.shape:
        return loads.ravel()
    if loads.ndim != 2 or loads.shape[1] > MAX_KINDS:
        raise InputError(
            f"{what} must hold a number for each node, or a row for each with up to {MAX_KINDS} "
            f"kinds of load, but its shape is {loads.shape}."
        )
    return loads


def check_range(array: Array, what: str, least: float, most: float, remedy: str = "") -> None:
    if least <= array.min() and array.max() <= most:
        return
    place = np.unravel_index(np.argmin((array >= least) & (array <= most)), array.shape)
    value = "missing (None or NaN)" if np.isnan(array[place]) else f"{array[place]:.15g}"
    cause = f"{_at(what, place)} is {value}, but must lie between {least:g} and {most:g}."
    raise InputError(f"{cause} {remedy}".strip())


def aligned(matrix: Any, what: str) -> Any:
    """A pandas matrix with its columns in the order of its rows."""
    if not hasattr(matrix, "columns"):
        return matrix
    rows, columns = _labels(matrix), [str(label) for label in matrix.columns]
    if len(set(rows)) == len(rows) and sorted(rows) == sorted(columns):
        place = {label: index for index, label in enumerate(columns)}
        return matrix.iloc[:, [place[label] for label in rows]]
    _check_order(f"the rows of {what}", rows, "its columns", columns)
    return matrix


def check_labels(arguments: Mapping[str, object]) -> None:
    """Refuse pandas objects that disagree on the order of the nodes, which numbers the stops."""
    labelled = [(what, labels) for what, value in arguments.items() if (labels := _labels(value))]
    for index, first in enumerate(labelled):
        for second in labelled[index + 1 :]:
            _check_order(*first, *second)


def _labels(values: Any) -> list[str]:
    return [str(label) for label in values.index] if hasattr(values, "iloc") else []


def _check_order(what: str, labels: list[str], other: str, others: list[str]) -> None:
    common = set(labels) & set(others)
    orders = ([label for label in both if label in common] for both in (labels, others))
    for one, two in zip(*orders, strict=False):
        if one != two:
            raise InputError(
                f"the labels of {what} and {other} are in different orders: one has '{one}' where "
                f"the other has '{two}'. Put them in one order with .loc, the depots first."
            )


def _cell(value: Any, what: str, place: tuple[int, ...]) -> float:
    if value is None or str(value) == "<NA>":
        return math.nan
    if isinstance(value, _TIMES):
        raise InputError(f"{_at(what, place)} is {value}, which is not a number. {_AS_NUMBERS}")
    try:
        return float(str(value) if isinstance(value, np.number) else value)
    except (TypeError, ValueError, OverflowError):
        shown = reprlib.repr(value.item() if isinstance(value, np.generic) else value)
        raise InputError(f"{_at(what, place)} is {shown}, which is not a number.") from None


def _at(what: str, place: tuple[Any, ...]) -> str:
    return f"{what}[{', '.join(map(str, place))}]" if place else what
