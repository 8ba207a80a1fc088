"""How far a batch has got: one line on a terminal or in a notebook, and plain lines elsewhere."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_IN_PLACE_EVERY_S, _LINE_EVERY_S = 0.2, 5.0


@contextmanager
def tally(total: int, shown: bool) -> Iterator[Callable[[bool], None]]:
    """Yields a function for any thread to call as each search ends, with whether it has a proof."""
    in_place = shown and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    pause_s = _IN_PLACE_EVERY_S if in_place else _LINE_EVERY_S
    began_at = said_at = time.monotonic()
    done = proven = 0
    lock = threading.Lock()

    def say(end: str) -> None:
        nonlocal said_at
        said_at = time.monotonic()
        line = f"{done} of {total} searched, {proven} proven optimal, {said_at - began_at:.0f} s"
        if shown:
            print("\r" * in_place + line, end=end, file=sys.stderr, flush=True)

    def count(is_proven: bool) -> None:
        nonlocal done, proven
        with lock:
            done, proven = done + 1, proven + is_proven
            if done < total and time.monotonic() >= said_at + pause_s:
                say("" if in_place else "\n")

    if in_place:
        say("")
    try:
        yield count
    finally:
        say("\n")
