"""One solve as a self-contained message, and the events that its worker sends back."""

import base64
from collections.abc import Callable
from typing import Any, Protocol

import msgspec

from pgmbench.bench.execution.machine import Machine, Profile
from pgmbench.bench.store.names import instance_folder, short_hash, slug
from pgmbench.cvrp.formats.given_solution import CheckedSolution
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.transfer import pack
from pgmbench.plumbing.errors import printable
from pgmbench.solver.model.own_problem import RowLimits
from pgmbench.solver.model.records import (
    Family,
    Iteration,
    Optimized,
    PricedColumn,
    Progress,
    Recording,
    Result,
    Status,
)
from pgmbench.solver.model.settings import Settings


class InstanceFile(msgspec.Struct, frozen=True):
    """For a user's own problem, `customers` counts the rows, and `packed` is the file itself."""

    name: str
    digest: str
    customers: int
    capacity: float
    fleet: int | None
    packed: bytes
    origin: str  # the file that it was read from, which another machine may lack
    timed: bool = False
    types: int = 1
    limits: RowLimits | None = None  # of a user's own problem

    @classmethod
    def of(cls, instance: Instance, origin: object = "") -> "InstanceFile":
        capacity = instance.stated_capacity
        facts = instance.name, instance.digest, instance.customers, capacity, instance.fleet_size
        packed, origin = pack(instance), printable(str(origin or instance.name))
        return cls(*facts, packed, origin, instance.timed, len(instance.vehicle_types))

    @property
    def folder(self) -> str:
        return instance_folder(self.name, self.digest)


class BoundGoal(msgspec.Struct, frozen=True, tag=True):
    """The job is one of `bound`."""

    cuts: bool
    known_cost: float | None


class RoutesGoal(msgspec.Struct, frozen=True, tag=True):
    """The job is one of `optimize`."""

    routes: list[list[int]] | None  # to start from
    gap: float
    vehicle_types: list[int] | None = None
    threads: int = 1

    @classmethod
    def of(cls, start: CheckedSolution | None, gap: float, threads: int) -> "RoutesGoal":
        routes, types = (start.routes, start.vehicle_types) if start else (None, None)
        return cls(routes, gap, types, threads)


class Job(msgspec.Struct, frozen=True):
    instance: InstanceFile
    settings: Settings
    profile: Profile | None = None
    recording: Recording | None = None
    goal: BoundGoal | RoutesGoal | None = None  # without one, it is a timed run
    trace: bool = False  # no setting, since it changes neither the run nor its times

    @property
    def folder(self) -> str:
        """Differs whenever a setting does. The instance's hash covers the fleet and rounding."""
        settings = msgspec.structs.replace(self.settings, vehicles=None, rounding=None)
        # Defaults are left out, so that a setting added later does not rename old runs.
        default = Settings(method="")
        chosen = {
            name: value
            for name, value in msgspec.structs.asdict(settings).items()
            if value != getattr(default, name)
        }
        digest = short_hash([chosen, self.recording and self.recording.run])
        return f"{slug(settings.method)}-{settings.pricing}-seed{settings.seed}-{digest}"


class Started(msgspec.Struct, frozen=True, tag=True):
    machine: Machine
    jobs: int = 1
    pid: int = 0  # of the worker, on its own machine


class Solved(msgspec.Struct, frozen=True, tag=True):
    row: Iteration
    families: list[Family]
    columns: list[PricedColumn] = msgspec.field(default_factory=list)  # of a user's own problem


class Built(msgspec.Struct, frozen=True, tag=True):
    """The next family of a user's own problem."""

    graph: bytes  # the content of its file
    paused_s: float  # as in `Traced`


class Traced(msgspec.Struct, frozen=True, tag=True):
    line: str  # of the trace's file
    paused_s: float  # for which the run's clock has stood still so far


class Searched(msgspec.Struct, frozen=True, tag=True):
    progress: Progress  # with routes only when they are new


class Warned(msgspec.Struct, frozen=True, tag=True):
    text: str


class Ended(msgspec.Struct, frozen=True, tag=True):
    result: Result
    peak_memory_gb: float = 0.0
    cpu_seconds: float | None = None
    suspended: bool = False
    optimized: Optimized | None = None  # a search's own answer, if its worker lived to give one


Event = Started | Built | Solved | Traced | Searched | Warned | Ended
_EVENTS, _ORDERS = msgspec.msgpack.Decoder(Event), msgspec.msgpack.Decoder(Job | Status)


def encode(message: Event | Job | Status) -> bytes:
    """One line, which begins with the message's class. It is not JSON, which has no infinity."""
    packed = msgspec.msgpack.encode(message, enc_hook=_plain)
    return b"%s %s\n" % (type(message).__name__.encode(), base64.b64encode(packed))


def decode_event(line: bytes) -> Event:
    event: Event = _EVENTS.decode(base64.b64decode(line.partition(b" ")[2]))
    return event


def decode_order(line: bytes) -> Job | Status:
    order: Job | Status = _ORDERS.decode(base64.b64decode(line.partition(b" ")[2]))
    return order


def _plain(value: Any) -> object:
    """A user's master may answer with numpy's numbers and arrays."""
    return value.tolist()


class Executor(Protocol):
    """Runs a job to its end. The last event is an `Ended`; a `Started` begins afresh."""

    def __call__(
        self, job: Job, emit: Callable[[Event], None], cancelled: Callable[[], bool]
    ) -> None: ...
