"""Everything that a user can choose about a run, with its valid range."""

from typing import Annotated, TypeVar

import msgspec
from msgspec import Meta

from pgmbench.cvrp.distances import Rounding

Count = Annotated[int, Meta(ge=1, le=2**62)]
Seed = Annotated[int, Meta(ge=0, le=2**62)]
Positive = Annotated[float, Meta(gt=0, le=1e12)]
_Struct = TypeVar("_Struct", bound=msgspec.Struct)


class Options(msgspec.Struct, frozen=True, kw_only=True):
    """What a config, the command line and a run's record have in common."""

    problem: str | None = None  # module:Name, for anything but routing
    pricing: str = "topological"  # this and the next may be module:name
    families: str = "paper"
    columns: Count = 1
    time_limit: Positive = 3000.0
    finish_iteration: bool = False
    max_iterations: Count | None = None
    memory_limit: Positive | None = None  # GB
    cpu_mark: Positive | None = None
    seed: Seed = 0
    vehicles: Count | None = None
    rounding: Rounding | None = None


class Settings(Options, frozen=True, kw_only=True):
    """One run's options. Its `time_limit` is the one in force, after any scaling."""

    method: str
    work_limit: Positive | None = None  # of a search or a bound


def carry(source: msgspec.Struct, target: type[_Struct], **more: object) -> _Struct:
    """Make a `target` from the fields that it shares with `source`."""
    shared = {
        name: getattr(source, name) for name in target.__struct_fields__ if hasattr(source, name)
    }
    return target(**shared | more)
