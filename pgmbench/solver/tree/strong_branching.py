"""Choose the branch of a priced node, by exploring the children of the likeliest ones."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pgmbench.solver.model.constraints import together
from pgmbench.solver.model.rows import AT_LEAST, Rows
from pgmbench.solver.pricing.workspace import Workspace
from pgmbench.solver.tree.branching import Split, undecided
from pgmbench.solver.tree.generation import Generation, WarmStart
from pgmbench.solver.tree.node import Node, PricedNode, bars_types, is_pair
from pgmbench.solver.tree.shared import Shared
from pgmbench.solver.tree.tailing_off import TailingOff

_FINALISTS, _ROUNDS = 3, 2  # of heuristic pricing, in each child
# A number of vehicles moves all the duals, which takes their box some rounds to follow.
_COUNT_FINALISTS, _COUNT_ROUNDS = 2, 10
_WIDEST = 0.1  # of the objective: a wider gap says little of what a branch is worth


class Choice(NamedTuple):
    children: list[Node]
    share: float  # of the gap that they are expected to close, as a geometric mean


def on_vehicles(parent: Generation, depth: int, shared: Shared) -> Choice | None:
    """None if no number of vehicles is fractional."""
    splits = shared.branching.of_vehicles(parent.lp.fractional().flow)
    finalists = _ranked(parent, splits, shared)[:_COUNT_FINALISTS]
    return _best(parent, finalists, _COUNT_ROUNDS, depth, shared) if splits else None


def on_fractions(parent: Generation, depth: int, shared: Shared) -> Choice | None:
    """None if no count is fractional."""
    splits = shared.branching.candidates(parent.lp.fractional().flow, shared.tuning.candidates)
    finalists = _ranked(parent, splits, shared)[:_FINALISTS]
    return _best(parent, finalists, _ROUNDS, depth, shared) if finalists else None


def on_anything(parent: Generation, depth: int, shared: Shared) -> Choice:
    if choice := on_fractions(parent, depth, shared):
        return choice
    flow, lp = parent.lp.fractional().flow, parent.lp
    start, rows = parent.warm_start(), undecided(flow, lp.rows, lp.constraints.forbidden)
    bound = parent.searches.bound.value
    return Choice([PricedNode(bound, depth + 1, _with(start, row)) for row in rows], 0.0)


def _gap(parent: Generation, shared: Shared) -> float:
    gap = min(parent.searches.bound.cutoff - parent.objective, _WIDEST * parent.objective)
    return max(gap, shared.problem.tolerance)


def _ranked(parent: Generation, splits: list[Split], shared: Shared) -> list[Split]:
    """By a few pivots of the parent's LP."""
    objective, gap = parent.objective, _gap(parent, shared)
    return shared.branching.ranked(splits, lambda row: parent.lp.estimate(row) - objective, gap)


def _best(
    parent: Generation, splits: Sequence[Split], rounds: int, depth: int, shared: Shared
) -> Choice:
    """Idle threads explore some of the children. Each child keeps the routes that it was given."""
    objective, gap, start = parent.objective, _gap(parent, shared), parent.warm_start()
    bound, space = parent.searches.bound.value, parent.searches.space

    def explore(own: Workspace, row: Rows) -> tuple[Node, float]:
        tail = TailingOff(0, 0, shared.problem)
        child = Generation.below_root(shared.setup, _with(start, row), bound, own, tail)
        gain = child.explore(rounds, objective + gap) - objective
        return PricedNode(bound, depth + 1, child.warm_start()), min(max(gain, 1e-3 * gap), gap)

    explored = shared.crew.map(explore, [row for rows in splits for row in rows], space)
    space.avoid(start.forbidden)
    choices = []
    for (below, first), (above, second) in zip(explored[::2], explored[1::2], strict=True):
        choices.append(Choice([below, above], math.sqrt(first * second) / gap))
    for rows, choice in zip(splits, choices, strict=True):
        shared.branching.remember(rows, choice.share)
    return max(choices, key=lambda choice: choice.share)


def _with(start: WarmStart, row: Rows) -> WarmStart:
    """An edge or a type is ruled out by forbidding arcs, which helps pricing more than a row."""
    members = row.sets[0]
    if bars_types(row):
        arcs = members | members[:, None]
    elif is_pair(row) and row.sense[0] == AT_LEAST:
        arcs = members & members[:, None]
    else:
        return replace(start, rows=start.rows.joined(row))
    counted = row.counted(np.arange(len(start.forbidden)))[:, 0]
    barred = tuple(arcs if each else None for each in counted)
    return replace(start, forbidden=together(start.forbidden, barred))
