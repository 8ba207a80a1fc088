"""The annealing's state, as Python sets it up, advances it and reads it."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from pgmbench.solver.heuristics.annealing.iterations import iterate, iterate_ruled
from pgmbench.solver.heuristics.annealing.model import model_of
from pgmbench.solver.heuristics.annealing.state import (
    BEST,
    CANDIDATE,
    CURRENT,
    CUSTOMER,
    FORBIDDING,
    MARK,
    ROUTE,
    STATUS,
    STOP,
    State,
)
from pgmbench.solver.jit.kernels import Floats
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.routes import TypedRoute
from pgmbench.solver.model.rules import blank_segments
from pgmbench.solver.model.work import Work

_HUGE = 1000  # times the lower quartile of the arcs: a big-M arc, or a fixed cost in disguise
_LEAST_PENALTY = 1e-3  # typical arcs, for a typical demand too many or a typical drive too late
LARGE = 400  # customers, beyond which some route would break a rule nearly all the time


class Annealer:
    def __init__(self, problem: Problem, seed: int, work: Work | None = None):
        self._work = work or Work()
        self._model = model = model_of(problem)
        self._iterate = iterate_ruled if model.book else iterate
        self._customers = n = problem.instance.customers
        self._state = state = State(
            np.zeros((3, 2 * n + 1), STOP).view(np.recarray),
            np.zeros((3, n + 1), ROUTE).view(np.recarray),
            np.zeros((3, len(model.vehicles)), np.int64),
            np.zeros(n + 1, CUSTOMER).view(np.recarray),
            np.zeros(n + 1, MARK).view(np.recarray),
            np.zeros(n, np.int64),
            np.zeros(n, np.int64),
            np.zeros(n, np.int64),
            np.zeros(1, STATUS).view(np.recarray),
            np.zeros((3 * (2 * n + 1), 3, blank_segments(problem.fleet[0].rules[0], 1).shape[1])),
        )
        state.customers["demand"] = problem.instance.views[0].demands
        state.customers["prize"] = np.minimum(problem.instance.penalties, FORBIDDING**2)
        state.stops["node"][:, : n + 1] = np.arange(n + 1)
        self._status = status = state.status[0]
        status["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] | 1
        status["feasible_share"] = 1.0 if n > LARGE else 0.5
        self._counts, self._cost_unit = model.vehicles["count"].copy(), problem.cost_unit
        trips = model.costs[0, 0, 1:] + model.costs[0, 1:, 0]
        self._trip = max(_middle(trips) + model.vehicles["fixed_cost"].max(), self._cost_unit)
        self._demand, self._time = max(1.0, state.customers["demand"][1:].mean()), 1.0
        if model.vehicles["timed"].any() and n > 1:
            self._time = _middle(model.travel[0, model.nearest[1:, 0], np.arange(1, n + 1)]) or 1.0

    def start_from(self, routes: Iterable[TypedRoute]) -> None:
        """Any routes will do: it takes out the stops that do not fit, and puts in those missing.

        Optional customers stay out, unless there are no routes at all.
        """
        state, status = self._state, self._status
        self._link(routes)
        wanted = (state.customers["prize"] > FORBIDDING) | (status["touched"] == 0)
        absent = state.stops["route"][CANDIDATE, : self._customers + 1] == 0
        queue = 1 + np.flatnonzero((absent & wanted)[1:])
        queue = queue[np.argsort(-state.customers["demand"][queue], kind="stable")]
        state.queue[: len(queue)], state.customers["queued"][queue] = queue, True
        status["queued"], status["empty"], status["above_best"] = len(queue), 1, -math.inf
        status["changed"] = status["overloaded"] = status["late"] = status["improvements"] = 0
        status["load_penalty"] = status["time_penalty"] = FORBIDDING
        self._iterate(self._model, state, 1, 1.0, True)
        # With no vehicle to spare, a high penalty would tear the start apart to mend it at once.
        rationed = (self._model.vehicles["count"] < self._counts).any()
        arc = self.typical_arc
        first, least = arc if rationed else self._trip, _LEAST_PENALTY * arc
        for rule, unit in ("load", self._demand), ("time", self._time):
            status[f"{rule}_penalty"] = first / unit
            status[f"least_{rule}_penalty"] = least / unit
        self._work.add("start of a run", self._customers)

    def _link(self, routes: Iterable[TypedRoute]) -> None:
        """Make rings of them, while there are vehicles. The kernel works out all the rest."""
        state, n, spare = self._state, self._customers, self._model.vehicles["count"].tolist()
        following, owner = [*range(2 * n + 1)], [0] * (n + 1) + [*range(1, n + 1)]
        state.stops["next"] = state.stops["previous"] = following
        kept = []
        for customers, t in routes:
            if spare[t] and (stops := [v for v in dict.fromkeys(customers) if not owner[v]]):
                spare[t] -= 1
                kept.append((t, len(stops), 0, 0.0, 0.0))
                for u, v in itertools.pairwise([n + len(kept), *stops, n + len(kept)]):
                    following[u], owner[u] = v, len(kept)
        state.stops["next"][CANDIDATE], state.stops["route"] = following, owner
        for array in state.routes, state.used, state.marks, state.segments:
            array.fill(0)
        numbers = np.arange(1, len(kept) + 1)
        state.routes[CANDIDATE, numbers] = np.array(kept, ROUTE)
        state.used[CANDIDATE] = self._model.vehicles["count"] - spare
        state.touched[: len(kept)], state.marks["touched"][numbers] = numbers, True
        self._status["touched"] = len(kept)

    def ration(self, vehicle_type: int, count: int) -> None:
        """Allow only so many of a type from the next start on, if the rest might then suffice."""
        counts, vehicles = self._counts.copy(), self._model.vehicles
        counts[vehicle_type] = min(count, counts[vehicle_type])
        serves = self._model.windows["closes"] > -math.inf
        room = counts @ vehicles["capacity"].astype(float)
        required = self._state.customers["demand"][self._state.customers["prize"] > FORBIDDING]
        covered = serves[counts > 0].any(axis=0) >= serves[vehicle_type]
        if room >= required.sum() and covered.all():
            vehicles["count"] = counts

    def end_rationing(self) -> None:
        self._model.vehicles["count"] = self._counts

    def advance(self, iterations: int, hot: float, cold: float) -> float:
        """The temperature falls from `hot` to `cold`. Returns the work that it took."""
        self._status["temperature"] = hot
        self._iterate(self._model, self._state, iterations, (cold / hot) ** (1 / iterations), False)
        stops = self._customers / max(1, int(self._state.used[CURRENT].sum()))
        timed = bool(self._model.vehicles["timed"].any())
        return self._work.add(
            "annealing by rules" if self._model.book else "annealing",
            iterations,
            iterations * stops,
            iterations * timed,
        )

    @property
    def typical_arc(self) -> float:
        """The mean cost of the current routes' arcs between customers, but for huge ones."""
        stops = self._state.stops[CURRENT, 1 : self._customers + 1]
        legs, inner = stops["leg"], stops["next"] <= self._customers
        legs = legs[(stops["route"] > 0) & inner]
        if not len(positive := np.sort(legs[legs > 0])):
            return self._cost_unit
        return float(legs[legs <= _HUGE * positive[len(positive) // 4]].mean())

    @property
    def improvements(self) -> int:
        """How many ever better feasible solutions it has had since its last start."""
        return int(self._status["improvements"])

    @property
    def best_cost(self) -> float:
        """Less the prizes of all optional customers. Only if there have been `improvements`."""
        routes = self._state.routes[BEST][self._state.routes[BEST]["length"] > 0]
        prizes = self._state.customers["prize"][[v for r in self.best() for v in r.customers]]
        fixed = self._model.vehicles["fixed_cost"][routes["vehicle"]]
        return float(routes["cost"].sum() + fixed.sum() - prizes[prizes < FORBIDDING].sum())

    def best(self) -> list[TypedRoute]:
        """Only if there have been `improvements`."""
        n, routes, found = self._customers, self._state.routes[BEST], []
        following = self._state.stops["next"][BEST].tolist()
        used = np.flatnonzero(routes["length"])
        for r, t in zip(used.tolist(), routes["vehicle"][used].tolist(), strict=True):
            stops, v = [], following[n + r]
            while v <= n:
                stops.append(v)
                v = following[v]
            found.append(TypedRoute(tuple(stops), t))
        return found


def _middle(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2])
