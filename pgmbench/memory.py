"""How much memory this process may have. Docker and SLURM grant less than the machine holds."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

GB = 2**30
_PROC = Path("/proc/self")
_LIMIT_FILES = {"cgroup": ["memory.limit_in_bytes"], "cgroup2": ["memory.max", "memory.high"]}


def usable_bytes() -> int:
    """The least of the machine's memory and the limits of the control groups around us."""
    return min([int(psutil.virtual_memory().total), *_cgroup_limits()])


def _cgroup_limits() -> Iterator[int]:
    for kind, folder in _cgroup_folders():
        for name in _LIMIT_FILES[kind]:
            if (limit := _read(folder / name).strip()).isdigit():  # or else it is "max"
                yield int(limit)
        # Version 1 also tells the limit of the groups above a container, which it cannot see.
        stat = _read(folder / "memory.stat")
        yield from map(int, re.findall(r"^hierarchical_memory_limit (\d+)", stat, re.MULTILINE))


def _cgroup_folders() -> Iterator[tuple[str, Path]]:
    """Our own group and each one above it, since SLURM limits the job and not the task."""
    groups = {}
    for controllers, path in re.findall(r"^\d+:(.*?):(.*)", _read(_PROC / "cgroup"), re.MULTILINE):
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mounts = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) "  # the fields are in proc(5)
    for top, mount, kind in re.findall(mounts, _read(_PROC / "mountinfo"), re.MULTILINE):
        # A container's mount shows only the groups from `top` down.
        if kind in groups and groups[kind].is_relative_to(_unescape(top)):
            own = groups[kind].relative_to(_unescape(top))
            yield from ((kind, Path(_unescape(mount), group)) for group in (own, *own.parents))


def _unescape(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
