"""The content of `NAME.json` in the folder of `optimize --out`."""

from typing import Literal

import msgspec

from pgmbench.bench.execution.machine import Machine
from pgmbench.bench.store.findings import Answer, Moment
from pgmbench.solver.model.settings import Count, Settings

SET_ASIDE = "replaced"  # the folder, within that one, for files that had to make way
Start = Literal["afresh", "given", "resumed"]


class Conditions(Settings, frozen=True, kw_only=True):
    """How the latest search was made. What it shares with `run.json` has the same keys."""

    threads: Count
    gap_limit: float
    start: Start
    customers: int
    capacity: float
    fleet: int | None
    started: str
    jobs: int
    cpu_seconds: float | None
    suspended: bool
    machine: Machine


class SearchRecord(Answer, frozen=True, kw_only=True):
    instance: str
    file: str
    instance_hash: str
    conditions: Conditions | None = None  # version 0.3 kept none
    history: list[Moment]

    def encode(self) -> bytes:
        """The file is one flat object, as `run.json` is."""
        flat = self.members()
        flat |= flat.pop("conditions") or {}
        flat |= flat.pop("machine", {})
        flat["history"] = flat.pop("history")  # the bulk goes last
        return msgspec.json.encode(flat) + b"\n"

    @classmethod
    def decode(cls, content: bytes) -> "SearchRecord":
        """Raises msgspec.ValidationError for other JSON, and DecodeError for what is not JSON."""
        flat = msgspec.json.decode(content)
        if isinstance(flat, dict) and "start" in flat:
            flat["conditions"] = flat | {"machine": dict(flat)}
        return msgspec.convert(flat, cls)
