"""A process together with those that it starts, as a user's master may to run another solver."""

from contextlib import suppress

import psutil


def cpu_seconds(process: psutil.Process) -> float:
    """All that the process and its descendants have used."""
    return own_cpu_seconds(process) + descendants_cpu_seconds(process)


def descendants_cpu_seconds(process: psutil.Process) -> float:
    """Of those that still run, and, where the system keeps it, of those that have ended."""
    living = _descendants(process)
    total = sum(map(own_cpu_seconds, living), 0.0)
    for member in (process, *living):
        with suppress(psutil.Error):
            times = member.cpu_times()
            total += times.children_user + times.children_system
    return total


def kill_descendants(process: psutil.Process) -> None:
    for member in _descendants(process):
        with suppress(psutil.Error):
            member.kill()


def own_cpu_seconds(process: psutil.Process) -> float:
    try:
        times = process.cpu_times()
    except psutil.Error:
        return 0.0
    return times.user + times.system


def _descendants(process: psutil.Process) -> list[psutil.Process]:
    try:
        return process.children(recursive=True)
    except psutil.Error:
        return []
