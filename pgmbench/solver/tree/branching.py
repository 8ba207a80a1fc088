"""Choose a set of customers to branch on: at most k routes enter it, or more than k do.

For two customers, that decides whether an edge joins them; in a pool, whose rows count the routes
that touch a set, it decides whether they share a route. For all customers it is the number of
vehicles, and for a cluster the flow into it. Once every edge is decided, so is the solution.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from pgmbench.solver.jit.kernels import Flags2, Floats, Ints, Ints2
from pgmbench.solver.lp.boxed_lp import Fractional
from pgmbench.solver.model.constraints import Forbidden
from pgmbench.solver.model.problem import Problem
from pgmbench.solver.model.rows import AT_LEAST, AT_MOST, Rows, Walks

_FRACTIONAL = 1e-5
_CLUSTERS_A_ROUTE = 2
_CLUSTERS_SHARE = 0.3  # of the candidates, at most
_FINALISTS = 3  # of each stage but the last

Split = tuple[Rows, Rows]  # a row for each child
Gain = Callable[[Rows], float]  # an estimate of what a row would add to the objective


class Flow(NamedTuple):
    """An LP's optimum: the walks that it uses, which are routes or single arcs."""

    walks: Walks
    values: Floats
    unordered: bool = False  # whether the LP's rows must count customers, and not arcs

    @classmethod
    def of(cls, solution: Fractional, unordered: bool = False) -> "Flow":
        return cls(Walks.of(solution.routes), solution.values, unordered)

    def edges(self) -> Ints2:
        """Those between customers."""
        nodes = self.walks.nodes
        arcs = np.column_stack([nodes[:, :-1].ravel(), nodes[:, 1:].ravel()])
        return np.unique(np.sort(arcs[arcs.all(axis=1)]), axis=0)


class Branching:
    """Strong branching: pseudo-costs pick some candidates, and ever better estimates pick one."""

    def __init__(self, problem: Problem):
        self._problem = problem
        self._clusters: Flags2 | None = None
        self._scores: dict[bytes, float] = {}  # of each set so far, in proportion to its gap

    def choose(self, flow: Flow, stages: Sequence[Gain], gap: float, most: int) -> Split | None:
        """None if no candidate's count is fractional."""
        sets, counts = self._candidates(flow, most)
        splits = [
            split(s, math.floor(k), flow.unordered) for s, k in zip(sets, counts, strict=True)
        ]
        for gain in stages:
            if len(splits) > 1:
                splits = self._ranked(splits, gain, max(gap, self._problem.tolerance))[:_FINALISTS]
        return splits[0] if splits else None

    def _ranked(self, splits: list[Split], gain: Gain, gap: float) -> list[Split]:
        """By the product of the two children's gains."""
        scores, least = list[float](), 1e-4 * gap
        for below, above in splits:
            first = float(np.clip(gain(below), least, gap))
            # The other gain is seldom so much larger as to make up for a poor first one.
            second = first if 6 * first**2 < max(scores, default=0.0) else gain(above)
            scores.append(first * float(np.clip(second, least, gap)))
            self._scores[below.sets[0].tobytes()] = math.sqrt(scores[-1]) / gap
        return [splits[i] for i in np.argsort(np.negative(scores), kind="stable")]

    def _candidates(self, flow: Flow, most: int) -> tuple[Flags2, Floats]:
        """The best of earlier nodes, and then those that are most fractional and longest."""
        edges, distances = flow.edges(), self._problem.network.costs
        pairs, clusters = np.zeros((len(edges), len(distances)), bool), self._cluster_sets()
        np.put_along_axis(pairs, edges, True, axis=1)
        sets = np.concatenate([clusters, pairs])
        rows = Rows.entering(sets, AT_LEAST, 0)
        rows = rows.unordered() if flow.unordered else rows
        flows = flow.values @ rows.counts(flow.walks, undirected=True)
        off = np.abs(flows - np.rint(flows))
        lengths = np.minimum(distances[*edges.T], distances[*edges.T[::-1]])
        lengths = np.sqrt(lengths + self._problem.cost_unit)
        known = np.array([self._scores.get(row.tobytes(), np.nan) for row in sets]) * np.sqrt(off)
        typical = np.nanmedian(known) if np.isfinite(known).any() else 0.0
        fresh = ~(known < typical)
        ranked = np.concatenate(
            [
                _best(np.nan_to_num(known), most // 3),
                _best((off * fresh)[: len(clusters)], math.ceil(_CLUSTERS_SHARE * most)),
                _best((off * (fresh + 0.1))[len(clusters) :] * lengths, len(edges)) + len(clusters),
            ]
        )
        chosen = list(dict.fromkeys(ranked[off[ranked] > _FRACTIONAL].tolist()))[:most]
        return sets[chosen], flows[chosen]

    def _cluster_sets(self) -> Flags2:
        """All the customers, and the top of a hierarchical clustering of them."""
        if self._clusters is None:
            instance, distances = self._problem.instance, self._problem.network.costs[1:, 1:]
            members = [[v] for v in range(1, instance.customers + 1)]
            if instance.customers > 1:
                between = squareform(np.minimum(distances, distances.T), checks=False)
                for first, second in linkage(between, "average")[:, :2].astype(int):
                    members.append(members[first] + members[second])
            top = math.ceil(_CLUSTERS_A_ROUTE * instance.customers / instance.typical_stops) + 4
            groups = [group for group in members[::-1][:top] if len(group) > 2]
            self._clusters = np.zeros((len(groups), instance.customers + 1), bool)
            for row, group in zip(self._clusters, groups, strict=True):
                row[group] = True
        return self._clusters


def split(members: Flags2, most: int, unordered: bool) -> Split:
    below = Rows.entering(members[None], AT_MOST, most, branch=True)
    above = Rows.entering(members[None], AT_LEAST, most + 1, branch=True)
    return (below.unordered(), above.unordered()) if unordered else (below, above)


def pair(u: int, v: int, nodes: int) -> Flags2:
    return np.isin(np.arange(nodes), (u, v))


def undecided_edge(flow: Flow, rows: Rows, forbidden: Forbidden) -> Split | tuple[()]:
    """For a whole solution that rounding keeps the bound from reaching: any edge, its own first."""
    nodes = rows.multipliers.shape[1]
    undecided = np.zeros((nodes, nodes), bool)
    for arcs in forbidden:
        undecided |= True if arcs is None else ~(arcs & arcs.T)
    for members in rows.sets[rows.branch & (rows.sets.sum(axis=1) == 2)]:
        undecided[np.ix_(members, members)] = False
    undecided[0] = undecided[:, 0] = False
    np.fill_diagonal(undecided, False)
    edges = [*flow.edges(), *np.argwhere(undecided)[:1]]
    return next((split(pair(u, v, nodes), 1, False) for u, v in edges if undecided[u, v]), ())


def _best(scores: Floats, count: int) -> Ints:
    order = np.argsort(-scores, kind="stable")[:count]
    return order[scores[order] > 0]
