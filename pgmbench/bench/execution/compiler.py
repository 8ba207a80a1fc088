"""Fill the kernel cache before any run, so that no worker's memory includes the compiler's."""

import functools
import sys
import threading

from pgmbench.plumbing.processes import launch
from pgmbench.solver.model.settings import Settings
from pgmbench.solver.parts import built_in

_one_at_a_time = threading.Lock()


def compile_apart(settings: Settings, timed: bool) -> None:
    """For a cluster's worker, which would keep the compiler's memory for as long as it lives."""
    stand_in = built_in(settings)
    with _one_at_a_time:
        _spawn(stand_in.method, stand_in.pricing, timed)


@functools.cache
def _spawn(method: str, pricing: str, timed: bool) -> None:
    # If this fails, so will the run, which records why.
    launch(__name__, method, pricing, *["timed"] * timed).communicate()


if __name__ == "__main__":
    from pgmbench.solver.solve import load_kernels

    chosen = Settings(method=sys.argv[1], pricing=sys.argv[2])
    load_kernels([(chosen, "timed" in sys.argv[3:])], cores=1)  # the others may be timing runs
