"""How many cores this process may keep busy. A container may see more than it is given time on."""

import sys
from collections.abc import Iterator

import psutil

from pgmbench.plumbing import cgroups

# Together they hold the CPU time that a group may use in each period, and then that period.
_QUOTA_FILES = {"cgroup": ["cpu.cfs_quota_us", "cpu.cfs_period_us"], "cgroup2": ["cpu.max"]}


def usable_cores() -> int:
    """The cores that we may run on, or fewer under the CPU quota of a control group.

    A quota is rounded down, since two jobs on 1.5 cores would both be throttled.
    """
    if sys.platform == "darwin":
        return psutil.cpu_count() or 1
    return max(1, min([len(psutil.Process().cpu_affinity()), *_quotas()]))


def _quotas() -> Iterator[int]:
    for kind, folder in cgroups.own_groups("cpu"):
        words = " ".join(cgroups.read(folder / name) for name in _QUOTA_FILES[kind]).split()
        if len(words) == 2 and all(map(str.isdigit, words)):  # no quota is "max", or -1
            quota, period = map(int, words)
            yield quota // period
