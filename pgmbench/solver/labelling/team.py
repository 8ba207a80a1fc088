"""Deal the cells of a pass among threads. Those of one step depend only on earlier steps.

The leader takes a step's customers from the first on, and helpers take them from the last, until
they meet. So a customer mostly stays with one core and its cache. A helper writes in a part of the
store that is still free, and the leader then moves its labels behind its own. The labels thus end
up in the same order as with one thread. A helper may join at any time, or never.
"""

from typing import NamedTuple

import numpy as np

from pgmbench.solver.jit.atomics import exchange, fetch_add, read
from pgmbench.solver.jit.kernels import Ints, inlined
from pgmbench.solver.labelling.labels import Labels, move_cell

LEADER = 0
# On the board: the step in hand; its cells that nobody has taken; the last customer whose cell no
# helper has taken; the cells that helpers have finished; whether the pass has ended.
_STEP, _LEFT, _LAST, _FINISHED, _OVER = range(5)

# A step, a customer, the first label of their cell, and the label that it must not reach.
Cell = tuple[int, int, int, int]


class Team(NamedTuple):
    most: int  # labels that the pass may make
    helpers: int  # at most
    board: Ints
    firsts: Ints  # [customer], where a helper has put its labels of this step
    ends: Ints  # -1 if they did not fit


def blank_team(labels: Labels, most: int, helpers: int) -> Team:
    board, (firsts, ends) = (
        np.zeros(_OVER + 1, np.int64),
        np.zeros((2, len(labels.duals)), np.int64),
    )
    return Team(most, helpers, board, firsts, ends)


@inlined
def next_cell(labels: Labels, team: Team, seat: int, cell: Cell, stop: Ints) -> Cell:
    """The cell after one whose labels end at `cell[2]`, which is -1 if they did not fit.

    Step 0 stands for no cell. The leader then gets the number of labels there, or -1.
    """
    if seat == LEADER:
        return _lead(labels, team, cell, stop)
    return _help(labels, team, seat, cell, stop)


@inlined
def _lead(labels: Labels, team: Team, cell: Cell, stop: Ints) -> Cell:
    (steps, nodes), (step, v, size, most), board = labels.cheapest.shape, cell, team.board
    size = -1 if stop[0] else size
    labels.starts[step * nodes + v + 1] = size
    if size >= 0 and v + 1 < nodes and (not team.helpers or fetch_add(board, _LEFT, -1) > 0):
        return step, v + 1, size, most
    if team.helpers:
        size = _collect(labels, team, cell, size)
    labels.lag[0] = labels.lag[1]  # only now, so that no cell depends on the order of the others
    if size < 0 or step + 1 == steps:
        exchange(board, _OVER, 1)
        return 0, 0, size, 0
    board[_STEP], board[_LAST], board[_FINISHED] = step + 1, nodes - 1, 0
    exchange(board, _LEFT, nodes - 1)  # which opens the step
    return step + 1, 0, size, _start_of(labels, team, step + 1, LEADER + 1)


@inlined
def _collect(labels: Labels, team: Team, cell: Cell, size: int) -> int:
    """Wait for the helpers' cells, and put them in their places. Returns the labels, or -1."""
    (step, last, _, most), nodes = cell, len(labels.duals)
    untaken = max(0, exchange(team.board, _LEFT, 0))
    while read(team.board, _FINISHED) < nodes - 1 - last - untaken:
        pass
    for v in range(last + 1, nodes):
        count = team.ends[v] - team.firsts[v]
        if size < 0 or count < 0 or size + count > most:
            return -1
        move_cell(labels, step, v, team.firsts[v], size, count)
        size += count
        labels.starts[step * nodes + v + 1] = size
    return size


@inlined
def _help(labels: Labels, team: Team, seat: int, cell: Cell, stop: Ints) -> Cell:
    (before, v, size, _), board = cell, team.board
    if before:
        team.ends[v] = size
        fetch_add(board, _FINISHED, 1)
    while size >= 0 and not read(board, _OVER) and not read(stop, 0):
        if read(board, _LEFT) > 0 and fetch_add(board, _LEFT, -1) > 0:
            step, v = board[_STEP], fetch_add(board, _LAST, -1)  # the step now waits for this cell
            team.firsts[v] = size if step == before else _start_of(labels, team, step, seat)
            return step, v, team.firsts[v], _start_of(labels, team, step, seat + 1)
    return 0, 0, 0, 0


@inlined
def _start_of(labels: Labels, team: Team, step: int, seat: int) -> int:
    """Where a helper writes in this step. Together they get the far half of the free store."""
    half = (team.most - labels.starts[step * len(labels.duals)]) // 2
    return int(team.most - half * (team.helpers + 1 - seat) // max(team.helpers, 1))
