"""Linux's control groups, through which Docker and SLURM limit a process."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROC = Path("/proc/self")


def own_groups(controller: str) -> Iterator[tuple[str, Path]]:
    """The folder of our group and of each one above it, after its kind: "cgroup" or "cgroup2".

    Those above count because SLURM limits the job and not the task.
    """
    groups = {}
    for controllers, path in re.findall(r"^\d+:(.*?):(.*)", read(_PROC / "cgroup"), re.MULTILINE):
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mounts = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)"  # the fields are in proc(5)
    for top, mount, kind, options in re.findall(mounts, read(_PROC / "mountinfo"), re.MULTILINE):
        if kind == "cgroup" and controller not in options.split(","):  # it has a mount for each
            continue
        # A container's mount shows only the groups from `top` down.
        if kind in groups and groups[kind].is_relative_to(_unescape(top)):
            own = groups[kind].relative_to(_unescape(top))
            yield from ((kind, Path(_unescape(mount), group)) for group in (own, *own.parents))


def _unescape(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def read(path: Path) -> str:
    """Empty if there is no such file, as for a controller that is switched off."""
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
