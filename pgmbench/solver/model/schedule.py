"""Who gets the next of a solve's work. What is not given out here goes to the LPs and the tree."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from pgmbench.solver.model.limits import Limits
from pgmbench.solver.model.work import Work

Part = Literal["heuristic", "trials", "early bound", "ascent", "walks"]
SHARES: dict[Part, float] = {
    "heuristic": 0.25,
    "trials": 0.15,
    "early bound": 0.12,
    "ascent": 0.06,
    "walks": 0.6,
}
_CLOSING = 0.25  # the last share of a limit, in which only what ends soon is worth beginning


class Schedule:
    """A part's turn is due once its share of all the work covers what it has had."""

    def __init__(self, work: Work, limits: Limits):
        self._work, self._limits = work, limits
        self._due = dict.fromkeys(SHARES, 0.0)
        self._waiting: dict[Part, Callable[[], object]] = {}

    def is_due(self, part: Part) -> bool:
        return self._work.done >= self._due[part]

    def credit(self, part: Part) -> float:
        """The work that a part may do before it has had its share."""
        return (self._work.done - self._due[part]) * SHARES[part]

    def charge(self, part: Part, units: float) -> None:
        self._due[part] += units / SHARES[part]

    def postpone(self, part: Part, until: float) -> None:
        """It earns nothing before so much work is done."""
        self._due[part] = max(self._due[part], until)

    @contextmanager
    def waiting(self, part: Part, turn: Callable[[], object]) -> Iterator[None]:
        """Within the block, any pause may give the part its turn."""
        self._waiting[part] = turn
        try:
            yield
        finally:
            self._waiting.pop(part, None)

    def pause(self) -> None:
        """Whatever takes long calls this now and then. The turns do not count as its own work."""
        own = self._work.own.units
        for part in [*self._waiting]:
            if self.is_due(part) and (turn := self._waiting.pop(part, None)):
                try:
                    turn()
                finally:
                    self._waiting[part] = turn
        self._work.own.units = own

    @property
    def closing(self) -> bool:
        """Only from here on does the clock have a say, through `left`."""
        return self._limits.share_left < _CLOSING

    @property
    def left(self) -> float:
        """The work that can be planned for. Until the close, a second is taken to be a unit."""
        horizon = self._limits.horizon
        if self.closing:
            return self._limits.share_left * horizon
        return max(horizon - self._work.done, _CLOSING * horizon)
