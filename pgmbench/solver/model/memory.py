"""The memory of one solve: what is free, which may stop it, and what it may plan for."""

import math
from collections.abc import Iterator
from dataclasses import is_dataclass

import numpy as np
import psutil
from numpy.typing import NDArray

from pgmbench.plumbing.memory import GB, SEARCH_MEMORY_GB, address_space, usable_bytes

_LIBRARIES = 0.3 * GB


class Memory:
    def __init__(self, limit_gb: float | None = None):
        self._most, self._address_space = (
            min((limit_gb or math.inf) * GB, usable_bytes()),
            address_space(),
        )
        self.allowance = min(self._most, self._address_space / 2, SEARCH_MEMORY_GB * GB)
        self._holders: dict[int, int] = {}  # of each array
        self.held = 0  # bytes

    @property
    def free(self) -> float:
        held = psutil.Process().memory_info()
        return float(min(self._most - held.rss, self._address_space - held.vms))

    @property
    def spare(self) -> float:
        """It is counted and not measured, so it is the same in every run."""
        return max(self.allowance - _LIBRARIES - self.held, self.allowance / 10)

    def hold(self, record: object, change: int = 1) -> None:
        """Count a record's arrays, each once however many share it. A change of -1 lets go."""
        for array in _arrays(record):
            before = self._holders.pop(id(array), 0)
            if before + change:
                self._holders[id(array)] = before + change
            self.held += array.nbytes * (bool(before + change) - bool(before))


def _arrays(record: object) -> Iterator[NDArray[np.generic]]:
    if isinstance(record, np.ndarray):
        yield record
    elif is_dataclass(record):
        for name in record.__dataclass_fields__:
            yield from _arrays(getattr(record, name))
    elif isinstance(record, tuple):
        for part in record:
            yield from _arrays(part)
