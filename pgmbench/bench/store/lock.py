"""The lock that keeps two commands from doing the same run."""

import tempfile
from pathlib import Path

import filelock

_LEASE_S = 30.0


class LockLostError(RuntimeError):
    pass


class RunLock:
    """The system's own lock, which it frees when the holder dies, or else a lease.

    A lease is a file that its holder keeps touching. It is free once the holder is seen to be
    dead or, as when it was on another machine, has not touched it for `_LEASE_S`.
    """

    def __init__(self, folder: Path):
        self._lock: filelock.BaseFileLock
        if _has_system_locks(folder.parent):
            self._lock = filelock.FileLock(folder.with_name(f".{folder.name}.lock"))
        else:
            path = folder.with_name(f".{folder.name}.lease.lock")
            self._lock = filelock.SoftFileLease(path, lease_duration=_LEASE_S)

    def try_acquire(self) -> bool:
        try:
            self._lock.acquire(blocking=False)
        except filelock.Timeout:
            return False
        return True

    def confirm(self) -> None:
        """Call this before writing: a suspended command may wake to find its lease taken."""
        if isinstance(self._lock, filelock.SoftFileLease) and not self._lock.is_lock_held_by_us:
            raise LockLostError("another command took this run over while this one was suspended")

    def release(self) -> None:
        self._lock.release()


def _has_system_locks(folder: Path) -> bool:
    """Some cluster file systems refuse every `flock`, or answer that it is taken."""
    with tempfile.TemporaryFile(dir=folder) as ours_alone:
        try:
            return filelock.lock_descriptor(ours_alone.fileno(), blocking=False)
        except OSError:
            return False
