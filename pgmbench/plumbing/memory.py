"""How much memory this process may have. Docker and SLURM grant less than the machine holds."""

import math
import re
from collections.abc import Iterator

import psutil

from pgmbench.plumbing import cgroups

GB = 2**30
SEARCH_MEMORY_GB = 4.0  # the most that one search for optimal routes takes
_LIMIT_FILES = {"cgroup": ["memory.limit_in_bytes"], "cgroup2": ["memory.max", "memory.high"]}


def usable_bytes() -> int:
    """The least of the machine's memory and the limits of the control groups around us."""
    return min([int(psutil.virtual_memory().total), *_cgroup_limits()])


def address_space() -> float:
    """What `ulimit -v` allows, as batch systems set it. Memory counts there before it is used."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return math.inf
    limit: int = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
    return math.inf if limit == psutil.RLIM_INFINITY else limit


def _cgroup_limits() -> Iterator[int]:
    for kind, folder in cgroups.own_groups("memory"):
        for name in _LIMIT_FILES[kind]:
            if (limit := cgroups.read(folder / name).strip()).isdigit():  # or else it is "max"
                yield int(limit)
        # Version 1 also tells the limit of the groups above a container, which it cannot see.
        stat = cgroups.read(folder / "memory.stat")
        yield from map(int, re.findall(r"^hierarchical_memory_limit (\d+)", stat, re.MULTILINE))
