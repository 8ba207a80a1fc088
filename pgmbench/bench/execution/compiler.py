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
        _spawn(stand_in.method, stand_in.pricing, "own" if settings.problem else "timed" * timed)


@functools.cache
def _spawn(method: str, pricing: str, kind: str) -> None:
    # If this fails, so will the run, which records why.
    launch(__name__, method, pricing, kind).communicate()


if __name__ == "__main__":
    from pgmbench.solver.solve import load_kernels

    _, method, pricing, kind = sys.argv
    chosen = Settings(method=method, pricing=pricing, problem="any" if kind == "own" else None)
    load_kernels([(chosen, kind == "timed")], cores=1)  # the others may be timing runs
