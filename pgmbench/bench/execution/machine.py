"""The machine and the software that a run really had."""

import platform
import re
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import msgspec
import psutil

import pgmbench
from pgmbench.plumbing.cores import usable_cores
from pgmbench.plumbing.memory import GB, usable_bytes
from pgmbench.solver.model.settings import Positive

_PROC = Path("/proc")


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
        cpu=processor_name(),
        cores=usable_cores(),
        memory_gb=round(usable_bytes() / GB, 1),
        system=f"{platform.system()} {platform.machine()}",
        pgmbench_version=pgmbench.__version__,
        python_version=platform.python_version(),
        highs_version=version("highspy"),
        numba_version=version("numba"),
    )


def processor_name() -> str:
    """Runs are averaged only under one name, so it must tell unlike processors apart."""
    if sys.platform == "darwin":  # where Python knows only "arm" or "i386"
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
    # Linux on Arm gives no name, or one for all, but numbers each core's maker and design.
    makers, parts = _proc_fields("cpuinfo", "CPU implementer"), _proc_fields("cpuinfo", "CPU part")
    if cores := sorted({f"{maker}:{part}" for maker, part in zip(makers, parts, strict=False)}):
        return ", ".join([f"Arm {' + '.join(cores)}", *_proc_fields("cpuinfo", "Model")])
    names = _proc_fields("cpuinfo", "(?:model name|cpu|uarch)")  # x86, POWER, RISC-V
    return names[0] if names else platform.processor() or platform.machine()


def peak_memory_gb() -> float:
    """This process's own peak where the system keeps one, and otherwise its present size."""
    if peak := _proc_fields("self/status", "VmHWM"):
        return int(peak[0].split()[0]) * 1024 / GB
    return float(psutil.Process().memory_info().rss / GB)


def _proc_fields(file: str, name: str) -> list[str]:
    with suppress(OSError):
        text = (_PROC / file).read_text("utf-8", "replace")
        return re.findall(rf"^{name}\s*:\s*(.+)", text, re.MULTILINE)
    return []
