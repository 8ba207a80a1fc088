"""The best routes and the best bound of an instance, over all the searches that it has had."""

from typing import Any

import msgspec

from pgmbench.cvrp.formats.given_solution import CheckedSolution, Start, checked_solution
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.solution import RouteNumber, unserved
from pgmbench.solver.model.records import Optimized, Progress, SearchStatus

_MOST_MOMENTS = 500  # more than a figure can show


class Moment(msgspec.Struct, frozen=True, array_like=True):
    seconds: float  # of all the searches together
    cost: float | None
    lower_bound: float


class Answer(Optimized, frozen=True, kw_only=True):
    """With what a search that was given routes can say besides."""

    route_numbers: list[RouteNumber] | None = None  # None counts the routes from 1
    violations: list[str] | None = None  # of the given routes, which were then repaired

    def members(self) -> dict[str, Any]:
        members: dict[str, Any] = msgspec.to_builtins(self)
        return {k: v for k, v in members.items() if v or k not in ("route_numbers", "violations")}


class Findings:
    """A search may go on from an earlier command's routes, or start again on another worker."""

    def __init__(self, instance: Instance):
        self.instance = instance
        self.best: CheckedSolution | None = None
        self.start_cost: float | None = None  # of the solution that this command was given
        self.violations: list[str] | None = None  # and of that before its repair
        self._numbered: dict[RouteNumber, list[int]] = {}  # routes whose numbers the best keep
        self.lower_bound = 0.0
        self.history: list[Moment] = []
        self._nodes, self._seconds = 0, 0.0  # of the latest search
        self._work: float | None = None
        self._earlier_s = 0.0

    @property
    def cost(self) -> float | None:
        return self.best.cost if self.best else None

    @property
    def has_earlier_search(self) -> bool:
        return self._earlier_s > 0

    @property
    def gap(self) -> float | None:
        if self.cost is None:
            return None
        return 1 - self.lower_bound / self.cost if self.cost else 0.0

    def resume(self, earlier: Answer, history: list[Moment]) -> None:
        """Go on from a stored result."""
        if earlier.route_numbers:
            self._numbered = dict(zip(earlier.route_numbers, earlier.routes or (), strict=False))
        self.take(earlier)
        self.history = history
        self._earlier_s = max(0.0, history[-1].seconds - earlier.seconds) if history else 0.0

    def start_from(self, start: Start | None) -> None:
        if not start:
            return
        plan, self.violations = start.given, list(start.given.violations)
        self._numbered = {route.number: plan.customers(route) for route in plan.routes}
        self.best = self.best and self._renumbered(self.best)
        if start.solution:
            self.offer(start.solution)
            self.start_cost = start.solution.cost

    def begin_search(self) -> None:
        self._earlier_s += self._seconds
        self._nodes, self._seconds, self._work = 0, 0.0, None

    def offer(self, solution: CheckedSolution) -> None:
        """Keep it if it is better."""
        if self.best and solution.cost >= self.best.cost:
            return
        self.best = self._renumbered(solution)
        if solution.cost < self.lower_bound:  # so it was no bound, as in a file that was edited
            self.lower_bound, self.history = 0.0, []

    def take(self, news: Progress) -> None:
        if news.seconds < self._seconds:  # its worker was lost, and another has begun again
            self.begin_search()
        self._nodes, self._seconds, self._work = news.nodes, news.seconds, news.work
        if news.routes is not None and news.cost != self.cost:  # from a file or a network
            self.offer(checked_solution(self.instance, news.routes, news.vehicle_types))
        self.lower_bound = max(self.lower_bound, news.lower_bound)
        if self.cost is not None:
            self.lower_bound = min(self.lower_bound, self.cost)
        self._note(Moment(round(self._earlier_s + self._seconds, 4), self.cost, self.lower_bound))

    def answer(self, status: SearchStatus, wanted_gap: float = 0.0) -> Answer:
        """With an earlier bound, more may be proven than the search that ended so could prove."""
        if self.gap is not None and self.gap <= wanted_gap:
            status = "gap_limit" if self.gap else "optimal"
        best = self.best
        return Answer(
            status=status,
            routes=best.routes if best else None,
            vehicle_types=best.vehicle_types if best else None,
            unserved=unserved(self.instance, best.routes) if best else None,
            start_cost=self.start_cost,
            cost=self.cost,
            lower_bound=self.lower_bound,
            gap=self.gap,
            nodes=self._nodes,
            seconds=self._seconds,
            work=self._work,
            route_numbers=best.numbers if best else None,
            violations=self.violations,
        )

    def _renumbered(self, solution: CheckedSolution) -> CheckedSolution:
        earlier = self._numbered
        return solution.numbered_like([*earlier.values()], [*earlier]) if earlier else solution

    def _note(self, now: Moment) -> None:
        history = self.history
        if len({(each.cost, each.lower_bound) for each in (*history[-2:], now)}) == 1:
            del history[max(1, len(history) - 1) :]  # a level stretch needs only its two ends
        history.append(now)
        if len(history) > _MOST_MOMENTS:
            del history[1:-1:2]
