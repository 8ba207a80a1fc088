"""Run jobs on a Dask cluster. Workers get the whole job and send events back: no shared disk."""

import logging
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import cast
from urllib.parse import urlsplit

from pgmbench.bench.execution.cluster_versions import check_versions
from pgmbench.bench.execution.compiler import compile_apart
from pgmbench.bench.execution.job import (
    Ended,
    Event,
    Executor,
    Job,
    decode_event,
    decode_order,
    encode,
)
from pgmbench.bench.execution.supervisor import supervise
from pgmbench.plumbing.errors import InputError
from pgmbench.solver.model.records import Result

MOST_IN_FLIGHT = 200  # each holds a thread and a lock file on the client
_CONNECT_S, _POLL_S = 10, 0.1

_LOST = OSError, RuntimeError, CancelledError  # from a call to a scheduler that has gone

_log = logging.getLogger(__name__)
_Message = tuple[str, int, bytes]  # the attempt, the event's number within it, and the event


@dataclass(frozen=True)
class Cluster:
    execute: Executor
    threads: Callable[[], int]  # of all its workers, at the moment


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs the extra 'cluster'. In the clone, run: pip install -e '.[cluster]'"
        ) from None
    try:
        check_versions(address, _CONNECT_S)
        client = distributed.Client(address, timeout=_CONNECT_S)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, RuntimeError) as error:  # the last two are about TLS
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one, or mend the address."
        ) from None

    def on_cluster_event(entry: tuple[float, object]) -> None:
        if isinstance(entry[1], dict) and entry[1].get("action") == "remove-worker":
            _log.warning("A worker has left the cluster. Any run that it had waits for another.")

    def execute(job: Job, emit: Callable[[Event], None], cancelled: Callable[[], bool]) -> None:
        key = f"pgmbench-{uuid.uuid4().hex}"
        relay, inbox = _Relay(emit), None
        future = client.submit(_work, encode(job), key, key=key)
        try:
            while not future.done() and not relay.ended and not cancelled():
                time.sleep(_POLL_S)
                messages = []
                with suppress(*_LOST):  # which the future will tell
                    inbox = inbox or distributed.Queue(key, client)
                    messages = inbox.get(batch=True)
                for message in messages:
                    relay.take(message)
            if not relay.ended and cancelled():
                relay.give_up(Result("interrupted", None, None, 0, 0.0))
            elif not relay.ended and future.status == "finished":
                for message in future.result():  # the result may overtake the stream
                    relay.take(message)
            elif not relay.ended:
                lost = "the scheduler was lost. Its log may say why."
                cause = future.exception() if future.status == "error" else lost
                relay.give_up(Result("error", None, None, 0, 0.0, None, f"Dask failed: {cause}"))
        finally:
            future.release()
            if inbox:
                inbox.close()

    def threads() -> int:
        with suppress(*_LOST):  # a lost scheduler is reported by each job
            if client.status == "running":
                return sum(client.nthreads().values())
        return 0

    with client:
        client.subscribe_topic("all", on_cluster_event)
        if not client.nthreads():
            _log.warning(
                "The scheduler has no workers yet. The runs will wait for some, which must have "
                "the same version of distributed, %s.",
                distributed.__version__,
            )
        yield Cluster(execute, threads)
        # A scheduler that cannot tell a subscriber of its own leaving logs a traceback.
        if client.status == "running":
            client.unsubscribe_topic("all")


class _Relay:
    """Passes each event on once and in order. Dask starts a lost worker's job again elsewhere."""

    def __init__(self, emit: Callable[[Event], None]):
        self._emit = emit
        self._attempt, self._next = "", 0
        self.ended = False

    def take(self, message: _Message) -> None:
        attempt, number, encoded = message
        if number == 0 and attempt != self._attempt:
            self._attempt, self._next = attempt, 0
        if (attempt, number) == (self._attempt, self._next):
            self._next += 1
            event = decode_event(encoded)
            self.ended = isinstance(event, Ended)
            self._emit(event)

    def give_up(self, result: Result) -> None:
        self._emit(Ended(result))


def _work(job: bytes, key: str) -> list[_Message]:
    """Events go through a queue, since a scheduler would keep logged ones for any later client."""
    import distributed

    worker, attempt = distributed.get_worker(), uuid.uuid4().hex
    outbox, sent = distributed.Queue(key), list[_Message]()

    def emit(event: Event) -> None:
        sent.append((attempt, len(sent), encode(event)))
        outbox.put(sent[-1])

    def cancelled() -> bool:
        """The client has let go of the job, or has died."""
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled"

    host = urlsplit(worker.address).hostname
    threads = distributed.get_client().nthreads()
    jobs = sum(count for address, count in threads.items() if urlsplit(address).hostname == host)
    decoded = cast(Job, decode_order(job))
    try:
        if not decoded.goal:  # only a run records its memory
            compile_apart(decoded.settings, decoded.instance.timed)
        supervise(decoded, emit, cancelled, jobs)
    finally:
        outbox.get(batch=True)  # the result has them too, and a dead client never takes them
        outbox.close()
    return sent
