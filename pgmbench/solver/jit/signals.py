"""Keep Ctrl-C out of numba's own code.

To return an array, a kernel calls back into Python. An exception from a signal's handler there
comes out as a SystemError, if the process survives it at all.
"""

import _thread
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType

_LATER_S = 0.001

_Handler = Callable[[int, FrameType | None], object]


@contextmanager
def signals_between_kernels() -> Iterator[None]:
    """In this block, a signal that arrives while a kernel returns is handled a moment later."""
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():  # no other gets signals
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(handler := signal.getsignal(number)):
                    restore.callback(signal.signal, number, handler)
                    signal.signal(number, partial(_handle, handler))
        yield


def _handle(handler: _Handler, number: int, frame: FrameType | None) -> None:
    modules = (caller.f_globals.get("__name__") for caller, _ in traceback.walk_stack(frame))
    if "numba.core.serialize" in modules:
        threading.Timer(_LATER_S, _thread.interrupt_main, [number]).start()
    else:
        handler(number, frame)
