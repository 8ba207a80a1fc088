"""Hold back Ctrl-C where it would be lost, become another error, or cost the user an answer."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_WINDING_DOWN_S = 3.0  # enough to stop the workers, and to store and print what they found


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Signals that arrive in the block are handled when it ends, so keep it short.

    Python prints and drops a KeyboardInterrupt in a finaliser or in a callback from C, and one
    during the import of an extension module may come out as an ImportError.
    """
    arrived: list[int] = []
    try:
        with _handled_by(lambda number, _: arrived.append(number), in_place_of=callable):
            yield
    finally:
        if arrived:
            signal.raise_signal(arrived[0])


@contextmanager
def one_interrupt_at_a_time() -> Iterator[None]:
    """Ignore the signals that closely follow a first one, whose answer they would cut short."""
    raised_at = -math.inf

    def interrupt(number: int, frame: object) -> None:
        nonlocal raised_at
        if time.monotonic() >= raised_at + _WINDING_DOWN_S:
            raised_at = time.monotonic()
            raise KeyboardInterrupt

    with _handled_by(interrupt, in_place_of=lambda old: old is signal.default_int_handler):
        yield


@contextmanager
def _handled_by(
    handler: Callable[[int, object], None], in_place_of: Callable[[object], bool]
) -> Iterator[None]:
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():  # no other gets signals
            for number in (signal.SIGINT, signal.SIGTERM):
                if in_place_of(old := signal.getsignal(number)):
                    restore.callback(signal.signal, number, old)
                    signal.signal(number, handler)
        yield
