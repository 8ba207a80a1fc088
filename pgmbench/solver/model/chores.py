"""Pieces of one thread's work that idle threads may take on."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

_Result = TypeVar("_Result")
_Chore = Callable[[], object]


class Chores:
    def __init__(self, helpers: int = 0):
        self.helpers = helpers  # threads that may be idle
        self._waiting: list[_Chore] = []
        self._changed = threading.Condition()

    @contextmanager
    def offered(self, chores: Sequence[_Chore]) -> Iterator[None]:
        """Those that nobody has taken by the end of the block are not done."""
        with self._changed:
            self._waiting += chores
            self._changed.notify(len(chores))
        try:
            yield
        finally:
            with self._changed:
                self._waiting = [chore for chore in self._waiting if chore not in chores]

    @contextmanager
    def meanwhile(self, work: Callable[[], _Result]) -> Iterator[Callable[[], _Result]]:
        """Yields a function that returns the result, and does the work if nobody has begun it.

        The block waits for work that has begun, since that may read the owner's arrays.
        """
        result: Future[_Result] = Future()
        first = threading.Lock()

        def do() -> None:
            if first.acquire(blocking=False):
                try:
                    result.set_result(work())
                except BaseException as error:
                    result.set_exception(error)
                    raise

        def finish() -> _Result:
            do()
            return result.result()

        with self.offered([do]):
            yield finish
        if not first.acquire(blocking=False):
            result.result()

    def do_one(self, patience_s: float = 0.0) -> bool:
        """False if none was offered within this time."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._waiting, patience_s):
                return False
            chore = self._waiting.pop(0)
        chore()
        return True
