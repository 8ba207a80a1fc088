"""Compile kernels in other processes, since numba compiles only one at a time in each.

A compiler reads a kernel's name from a pipe, and answers with its cache entry.
"""

import gc
import importlib
import os
import pickle
import queue
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from typing import BinaryIO, NoReturn

from pgmbench.plumbing.interrupts import interrupts_deferred
from pgmbench.plumbing.processes import launch, take_pipes
from pgmbench.solver.jit.dispatchers import Kernel

_INSIDE = "PGMBENCH_COMPILER"  # set in a compiler, which must never start more of them
_POLL_S = 0.1  # on Windows, Ctrl-C does not end a wait


def compile_in_parallel(
    kernels: Sequence[Kernel], processes: int
) -> Generator[tuple[Kernel, bytes], None, None]:
    """Yields kernels with their entries, which are empty on failure. Closing ends the processes.

    The caller compiles the rest. Those include a user's own, since their module may be a script.
    """
    kernels = [kernel for kernel in kernels if kernel.py_func.__module__.startswith("pgmbench.")]
    if not kernels or _INSIDE in os.environ:
        return
    idle: queue.SimpleQueue[_Compiler] = queue.SimpleQueue()

    def compile_one(kernel: Kernel) -> tuple[Kernel, bytes]:
        compiler = idle.get()
        try:
            return kernel, compiler.entry_of(kernel)
        finally:
            idle.put(compiler)

    with ExitStack() as stack:
        with interrupts_deferred():  # so that no process is left out of the stack
            pool = stack.enter_context(ThreadPoolExecutor(processes))
            with suppress(OSError):
                for _ in range(processes):
                    idle.put(stack.enter_context(_Compiler()))
            if idle.empty():
                return
            pending = {pool.submit(compile_one, kernel) for kernel in kernels}
        while pending:
            done, pending = wait(pending, _POLL_S, "FIRST_COMPLETED")
            yield from (future.result() for future in done)


class _Compiler:
    def __init__(self) -> None:
        self._process = launch(__name__, variables={_INSIDE: "1"}, quiet=True)

    def entry_of(self, kernel: Kernel) -> bytes:
        names, entries = self._process.stdin, self._process.stdout
        assert names
        assert entries
        try:
            names.write(f"{kernel.py_func.__module__} {kernel.py_func.__name__}\n".encode())
            names.flush()
            entry: bytes = pickle.load(entries)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):  # it has ended
            return b""
        return entry

    def __enter__(self) -> "_Compiler":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(OSError):  # a name may be left in the pipe
            self._process.__exit__(None, None, None)


def _serve() -> NoReturn:
    orders, entries = take_pipes()
    names: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[orders, names], daemon=True).start()
    gc.set_threshold(100_000)  # compiling makes many objects, and most of them live to its end
    while True:
        module, name = names.get().decode().split()
        entry = b""
        with suppress(Exception):  # the caller then tries for itself, and shows the error
            kernel: Kernel = getattr(importlib.import_module(module), name)
            kernel.load()
            entry = kernel.cache.entry or b""
        pickle.dump(entry, entries)
        entries.flush()


def _listen(pipe: BinaryIO, names: queue.SimpleQueue[bytes]) -> NoReturn:
    """The pipe closes however the caller ends, and the compiler then ends too, even mid-kernel."""
    for line in pipe:
        names.put(line)
    os._exit(0)


if __name__ == "__main__":
    _serve()
