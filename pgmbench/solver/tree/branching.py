"""Choose a set of customers to branch on: at most k routes enter it, or more than k do.

For two customers, that decides whether an edge joins them; in a pool, whose rows count the routes
that touch a set, it decides whether they share a route. For all customers it is the number of
vehicles, and for a cluster the flow into it. With several vehicle types, a branch may count
only some of them: for all customers that is their number, and for one customer it is its type. Once
every edge and every customer's type is decided, so is the solution.
"""

import math
from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np

from pgmbench.solver.cuts.clusters import clusters_of
from pgmbench.solver.jit.kernels import Flags2, Floats, Ints
from pgmbench.solver.model.constraints import Forbidden
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rows import ALL_TYPES, AT_LEAST, AT_MOST, Flow, Rows
from pgmbench.solver.model.work import Work

_FRACTIONAL, _CLEARLY = 1e-5, 0.02
_CLUSTERS_A_ROUTE = 2
_CLUSTERS_SHARE = 0.3  # of the candidates, at most
_TYPES_SHARE = 0.2  # likewise, for the type of a customer

Split = tuple[Rows, Rows]  # a row for each child
Gain = Callable[[Rows], float]  # an estimate of what a row would add to the objective


class Branching:
    """Strong branching: pseudo-costs pick some candidates, and estimated gains rank them."""

    def __init__(self, problem: Problem, work: Work, more_clusters: int = 4):
        self._problem, self._work, self._more_clusters = problem, work, more_clusters
        self._scores: dict[tuple[bytes, int], float] = {}  # of each set, as a share of its gap

    def choose(
        self, flow: Flow, gain: Gain, gap: float, most: int, unordered: bool = False
    ) -> Split | None:
        """None if no count is fractional. `unordered` rows count customers, and not arcs."""
        return next(iter(self.ranked(self.candidates(flow, most, unordered), gain, gap)), None)

    def candidates(self, flow: Flow, most: int, unordered: bool = False) -> list[Split]:
        rows, counts = self._promising(flow, most, unordered)
        return [
            split(members, math.floor(count), unordered, types)
            for members, count, types in zip(rows.sets, counts, rows.types.tolist(), strict=True)
        ]

    def of_vehicles(self, flow: Flow) -> list[Split]:
        """The branches on numbers of vehicles that are clearly fractional."""
        everyone = np.arange(self._problem.instance.customers + 1) > 0
        rows = self._type_counts().joined(Rows.entering(everyone[None], AT_LEAST, 0))
        counts = (flow.values @ rows.counts(flow.walks)).round(6).tolist()
        dearest = max(self._problem.fixed_costs.max(), self._problem.cost_unit)
        clearly = np.clip(self._problem.cost_unit / dearest, _FRACTIONAL, _CLEARLY)
        # Of the counts that differ only by unused types, the widest leaves least room to evade it.
        types = dict(
            sorted(zip(counts, rows.types.tolist(), strict=True), key=lambda each: each[1] % 2**62)
        )
        return [
            split(everyone, math.floor(count), False, types[count])
            for count in types
            if abs(count - round(count)) > clearly
        ]

    def ranked(self, splits: list[Split], gain: Gain, gap: float) -> list[Split]:
        """By the product of the two children's gains."""
        if len(splits) < 2:
            return splits
        gap = max(gap, self._problem.tolerance)
        scores, least = list[float](), 1e-4 * gap
        for below, above in splits:
            first = float(np.clip(gain(below), least, gap))
            # The other gain is seldom so much larger as to make up for a poor first one.
            second = first if 6 * first**2 < max(scores, default=0.0) else gain(above)
            scores.append(first * float(np.clip(second, least, gap)))
            self.remember((below, above), math.sqrt(scores[-1]) / gap)
        return [splits[i] for i in np.argsort(np.negative(scores), kind="stable")]

    def remember(self, rows: Split, share: float) -> None:
        """The share of the gap that a branch closed."""
        self._scores[_keys(rows[0])[0]] = share

    def _promising(self, flow: Flow, most: int, unordered: bool) -> tuple[Rows, Floats]:
        """Counts of types, the best of earlier nodes, and then the most fractional and longest."""
        edges, costs = flow.edges(), self._problem.network.costs
        pairs = np.zeros((len(edges), len(costs)), bool)
        np.put_along_axis(pairs, edges, True, axis=1)
        kinds = [self._type_counts(), self._assignments(flow)]
        kinds += [Rows.entering(sets, AT_LEAST, 0) for sets in (self._clusters, pairs)]
        rows = reduce(Rows.joined, kinds)
        rows = rows.unordered() if unordered else rows
        flows = flow.values @ rows.counts(flow.walks, undirected=True)
        self._work.add("branching", rows.size * flow.walks.nodes.size)
        off = np.abs(flows - np.rint(flows))
        lengths = np.minimum(costs[*edges.T], costs[*edges.T[::-1]])
        lengths = np.sqrt(lengths + self._problem.cost_unit)
        known = np.array([self._scores.get(key, np.nan) for key in _keys(rows)]) * np.sqrt(off)
        typical = np.nanmedian(known) if np.isfinite(known).any() else 0.0
        fresh = ~(known < typical)
        counts, assigned, clusters, paired = np.split(
            np.arange(rows.size), np.cumsum([kind.size for kind in kinds[:-1]])
        )
        ranked = np.concatenate(
            [
                counts[_best(off[counts], most // 2)],
                _best(np.nan_to_num(known), most // 3),
                clusters[_best((off * fresh)[clusters], math.ceil(_CLUSTERS_SHARE * most))],
                assigned[_best((off * (fresh + 0.1))[assigned], math.ceil(_TYPES_SHARE * most))],
                paired[_best((off * (fresh + 0.1))[paired] * lengths, len(edges))],
            ]
        )
        chosen = list(dict.fromkeys(ranked[off[ranked] > _FRACTIONAL].tolist()))[:most]
        return rows.take(np.array(chosen, np.int64)), flows[chosen]

    def _type_counts(self) -> Rows:
        """The vehicles of each type, and of all types from some capacity up."""
        capacities = [each.view.capacity for each in self._problem.fleet]
        masks = {1 << each for each in range(len(capacities))}
        masks |= {
            sum(1 << each for each, own in enumerate(capacities) if own >= least)
            for least in capacities
        }
        masks -= {2 ** len(capacities) - 1}
        # The count of all is also a cluster's, but with fixed costs any fraction matters.
        types = np.array(
            sorted(masks) + [ALL_TYPES] * bool(self._problem.fixed_costs.any()), np.int64
        )
        everyone = np.tile(np.arange(self._problem.instance.customers + 1) > 0, (len(types), 1))
        return Rows.entering(everyone, AT_LEAST, 0, types=types)

    def _assignments(self, flow: Flow) -> Rows:
        """Each customer that is shared between vehicle types, with each of those."""
        nodes, (stops, types) = self._problem.instance.customers + 1, flow.walks
        served = np.zeros((nodes, len(self._problem.fleet)), bool)
        served[stops, types[:, None]] = True
        served[0] = False
        customer, vehicle_type = np.nonzero(served & (served.sum(axis=1) > 1)[:, None])
        alone = np.arange(nodes) == customer[:, None]
        return Rows.entering(alone, AT_LEAST, 0, types=1 << vehicle_type)

    @cached_property
    def _clusters(self) -> Flags2:
        instance = self._problem.instance
        top = math.ceil(_CLUSTERS_A_ROUTE * instance.customers / instance.typical_stops)
        clusters = clusters_of(self._problem.envelope)[: top + self._more_clusters]
        return np.asarray(clusters[clusters.sum(axis=1) > 2])


def split(members: Flags2, most: int, unordered: bool, types: int = ALL_TYPES) -> Split:
    below = Rows.entering(members[None], AT_MOST, most, True, types)
    above = Rows.entering(members[None], AT_LEAST, most + 1, True, types)
    if members.sum() == 1:  # these types serve the customer if no other does
        above = Rows.entering(members[None], AT_MOST, 0, True, ~types)
    return (below.unordered(), above.unordered()) if unordered else (below, above)


def pair(u: int, v: int, nodes: int) -> Flags2:
    return np.isin(np.arange(nodes), (u, v))


def undecided(flow: Flow, rows: Rows, forbidden: Forbidden) -> Split | tuple[()]:
    """For a whole solution that rounding keeps the bound from reaching."""
    return _undecided_edge(flow, rows, forbidden) or _undecided_type(rows, forbidden)


def _undecided_edge(flow: Flow, rows: Rows, forbidden: Forbidden) -> Split | tuple[()]:
    """The solution's own edges come first."""
    nodes = rows.multipliers.shape[1]
    free = np.zeros((nodes, nodes), bool)
    for arcs in forbidden:
        free |= True if arcs is None else ~(arcs & arcs.T)
    for members in rows.sets[
        rows.branch & (rows.sets.sum(axis=1) == 2) & (rows.types == ALL_TYPES)
    ]:
        free[np.ix_(members, members)] = False
    free[0] = free[:, 0] = False
    np.fill_diagonal(free, False)
    edges = [*flow.edges(), *np.argwhere(free)[:1]]
    return next((split(pair(u, v, nodes), 1, False) for u, v in edges if free[u, v]), ())


def _undecided_type(rows: Rows, forbidden: Forbidden) -> Split | tuple[()]:
    nodes = rows.multipliers.shape[1]
    may_serve = np.array(
        [np.ones(nodes, bool) if arcs is None else ~arcs.all(axis=0) for arcs in forbidden]
    )
    for customer in np.flatnonzero(may_serve[:, 1:].sum(axis=0) > 1)[:1] + 1:
        return split(
            pair(customer, customer, nodes), 0, False, 1 << int(may_serve[:, customer].argmax())
        )
    return ()


def _keys(rows: Rows) -> list[tuple[bytes, int]]:
    return [*zip((members.tobytes() for members in rows.sets), rows.types.tolist(), strict=True)]


def _best(scores: Floats, count: int) -> Ints:
    order = np.argsort(-scores, kind="stable")[:count]
    return order[scores[order] > 0]
