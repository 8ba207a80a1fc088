"""Why the time windows leave some customer impossible to serve."""

import math
from dataclasses import dataclass

from pgmbench.plumbing.errors import InfeasibleError


def show_time(time: float, on_a_clock: bool) -> str:
    """Minutes on a clock are shown to the second, and count on past midnight."""
    if not on_a_clock:
        return f"{time:.11g}"
    minutes, seconds = divmod(round(time * 60), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)


def show_window(opens: float, closes: float, on_a_clock: bool) -> str:
    """Empty if it limits nothing."""
    first = show_time(opens, on_a_clock)
    if closes == math.inf:
        return f"from {first}" * bool(opens)
    return f"{first}-{show_time(closes, on_a_clock)}"


@dataclass(frozen=True)
class MissedDeadline:
    """Times are in the instance's own unit."""

    customer: int
    on_return: bool  # whether the deadline is the depot's, and not the customer's own
    earliest: float  # that the customer's service can start
    deadline: float
    depot_opens: float
    count: int  # of the customers that fail in this way
    customers: int

    @property
    def blames_depot(self) -> bool:
        return self.on_return and self.count == self.customers

    def cause(self, who: str) -> str:
        if self.on_return:
            text = f"serve {who} and be back at the depot by {self.deadline:.11g}."
        else:
            text = (
                f"reach {who} before {self.earliest:.11g}, "
                f"but its time window ends at {self.deadline:.11g}."
            )
        others = f" In all, {self.count} of the {self.customers} customers are out of reach."
        return f"no vehicle can {text}" + others * (self.count > 1)

    def explanation(self, who: str) -> str:
        """The cause and the remedy, for an instance with windows."""
        if self.blames_depot:
            return (
                f"the depot's window, {self.depot_opens:.11g} to {self.deadline:.11g}, leaves no "
                "time to serve any customer. It bounds the return as well as the departure, so "
                "end it at the latest time of return, or at inf."
            )
        if self.on_return:
            remedy = "The depot's window bounds the return too. End it later, or at inf."
        else:
            remedy = (
                f"Vehicles leave from {self.depot_opens:.11g}, and travel time is distance "
                "unless durations are given, so check the units. "
                "If they agree, end the window later, or at inf."
            )
        return f"{self.cause(who)} {remedy}"


class DeadlineError(InfeasibleError):
    """It keeps the facts, so that a reader can add the node's number and line in its file."""

    missed: MissedDeadline

    @classmethod
    def of(cls, missed: MissedDeadline) -> "DeadlineError":
        error = cls(missed.explanation(f"customer {missed.customer}"))
        error.missed = missed
        return error
