"""The machine and the software that a run really had."""

import platform
import re
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import msgspec
import psutil

import pgmbench
from pgmbench.solver.meter import GB
from pgmbench.solver.settings import Positive


class Profile(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The machine that a config's time limit is meant for."""

    cpu: str
    ghz: Positive
    memory_gb: Positive
    cpu_mark: Positive


class Machine(msgspec.Struct, frozen=True):
    cpu: str
    cores: int
    memory_gb: float
    system: str
    pgmbench_version: str
    python_version: str
    highs_version: str
    numba_version: str


def this_machine() -> Machine:
    return Machine(
        cpu=_proc_field("cpuinfo", "model name") or platform.processor() or platform.machine(),
        cores=usable_cores(),
        memory_gb=round(psutil.virtual_memory().total / GB, 1),
        system=f"{platform.system()} {platform.machine()}",
        pgmbench_version=pgmbench.__version__,
        python_version=platform.python_version(),
        highs_version=version("highspy"),
        numba_version=version("numba"),
    )


def usable_cores() -> int:
    if sys.platform == "darwin":
        return psutil.cpu_count() or 1
    return len(psutil.Process().cpu_affinity())


def peak_memory_gb() -> float:
    """This process's own peak where the system keeps one, and otherwise its present size."""
    if peak := _proc_field("self/status", "VmHWM"):
        return int(peak.split()[0]) * 1024 / GB
    return float(psutil.Process().memory_info().rss / GB)


def _proc_field(file: str, name: str) -> str | None:
    with suppress(OSError):
        if match := re.search(rf"^{name}\s*:\s*(.+)", Path("/proc", file).read_text(), re.M):
            return match[1]
    return None
