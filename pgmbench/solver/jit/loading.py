"""Load the kernels before a clock starts: from the cache, or by compiling them on every core."""

import logging
import math
from contextlib import closing

from pgmbench.plumbing.cores import usable_cores
from pgmbench.plumbing.memory import GB, usable_bytes
from pgmbench.solver.jit.compilers import compile_in_parallel
from pgmbench.solver.jit.dispatchers import Kernel, code_size
from pgmbench.solver.jit.kernels import REGISTERED, Case, with_rules, without_rules
from pgmbench.solver.jit.progress import DISPLAY

_log = logging.getLogger(__name__)
_BYTES_A_COMPILER = 0.5 * GB
_NOT_SAVED = (
    "The kernels cannot be saved, so every run will compile them again. "
    "Set NUMBA_CACHE_DIR to a folder that you can write to."
)


def load_imported(*cases: Case, cores: int | None = None) -> None:
    """Load the kernels of every module imported so far, except those marked for other cases."""
    holding = {*cases} if with_rules in cases else {*cases, without_rules}
    wanted = [k for k, needed in [*REGISTERED.items()] if needed <= holding and not k.loaded]
    if missing := [kernel for kernel in wanted if not kernel.cache.read()]:
        _compile(missing, cores or usable_cores())
    for kernel in wanted:
        kernel.load()  # if its compiler failed, this one raises the error in the open


def _compile(kernels: list[Kernel], cores: int) -> None:
    can_save = all(kernel.cache.can_save() for kernel in kernels)
    _log.warning(
        "Compiling the kernels; later runs load them from a cache."
        if can_save
        else f"Compiling the kernels. {_NOT_SAVED}"
    )
    sizes = {kernel: code_size(kernel) for kernel in kernels}
    total, done = sum(sizes.values()), 0
    # The largest kernel sets the wait, so it goes first, and further processes would not help.
    largest_first = sorted(kernels, key=lambda kernel: -sizes[kernel])
    useful = math.ceil(total / sizes[largest_first[0]])
    processes = max(1, min(cores, useful, int(usable_bytes() / _BYTES_A_COMPILER)))
    with DISPLAY.get()() as show, closing(compile_in_parallel(largest_first, processes)) as results:
        for kernel, entry in results:
            kernel.cache.keep(entry)
            done += sizes[kernel]
            show(done / total)
    if can_save and any(k.cache.entry and not k.cache.is_saved() for k in kernels):  # a full disk
        _log.warning(_NOT_SAVED)
