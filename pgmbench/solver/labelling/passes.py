"""One pass of labelling over ng-routes, which relax elementary routes.

A label is kept only if a label from the other end completes it to a negative route. Those come
from the pass before. With symmetric distances a path is also a way home, so beyond half the
capacity they come from this very pass.

The invariant: for each start of a negative elementary route, some label ends at the same
customer, is as cheap, light and early, and remembers only customers of that start.

Cells are filled in steps of load, or of time where that binds more. The two differ only in how a
cell finds the labels that lead to it. Each has a kernel, so that only one need be compiled.
"""

from functools import partial

import numpy as np

from pgmbench.solver.jit.kernels import Ints, hot_kernel, inlined, ruled
from pgmbench.solver.labelling.by_load import fill_by_load
from pgmbench.solver.labelling.by_time import fill_by_time
from pgmbench.solver.labelling.cells import Guide, Scratch, blank_scratch
from pgmbench.solver.labelling.labels import TRIED, Labels, Neighbourhoods, clear
from pgmbench.solver.labelling.team import LEADER, Cell, Team, blank_team, next_cell
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.times import with_windows

_MOST_HELPERS = 7  # more would each get too little of the store
_TRIED_BETWEEN_PAUSES = 300_000


def label(
    network: Network, near: Neighbourhoods, guide: Guide, labels: Labels, most: int, meter: Meter
) -> int:
    """Make the labels for `labels.duals`, step by step. Any idle threads help.

    Returns their number, or -1 if they are over `most`. With helpers, it may give up a step sooner.
    """
    by_steps = _KERNELS[network.times.steps > 0][labels.rules is not None]
    step = "labelling by time" if network.times.steps else "labelling by load"
    team = blank_team(labels, most, min(meter.chores.helpers, _MOST_HELPERS))
    ceiling = np.empty_like(labels.cheapest)

    def work(seat: int) -> int:
        """The leader's kernel returns between two steps when it has tried many paths, to pause."""
        scratch = blank_scratch(network, labels, most)._replace(ceiling=ceiling)
        tally, steps, nodes = scratch.query.tally, *labels.cheapest.shape
        cell = 0, nodes - 1, 1, 1  # the last of step 0, whose only label is the depot's
        while True:
            arguments = (
                network,
                near,
                guide,
                labels,
                team,
                seat,
                scratch,
                *cell,
                _TRIED_BETWEEN_PAUSES,
            )
            before, cell = cell[0], meter.interruptibly(partial(by_steps, *arguments))
            arcs = ((cell[0] or steps) - before) * nodes**2
            meter.work.add(step, arcs, *tally, tally[TRIED] * labels.rank1.words)
            if not cell[0]:
                return cell[2]
            tally[:] = 0
            meter.schedule.pause()

    with meter.chores.offered([partial(work, 1 + each) for each in range(team.helpers)]):
        size = work(LEADER)
    if size < 0:
        meter.check()  # a limit may have stopped a helper
    return size


@inlined
def _begin_pass(network: Network, labels: Labels, scratch: Scratch, seat: int, step: int) -> None:
    if seat == LEADER and step == 0:
        clear(network, labels)
        scratch.ceiling[:] = np.inf


@inlined
def _begin_cell(labels: Labels, scratch: Scratch, step: int, v: int) -> None:
    """Carry over what is known of v from the step before."""
    labels.least[step, v] = labels.least[step - 1, v]
    labels.blocks.last[step, v] = labels.blocks.last[step - 1, v]
    scratch.ceiling[step, v] = min(scratch.ceiling[step, v], scratch.ceiling[step - 1, v])


@hot_kernel
def _label_by_load(
    network: Network,
    near: Neighbourhoods,
    guide: Guide,
    labels: Labels,
    team: Team,
    seat: int,
    scratch: Scratch,
    step: int,
    v: int,
    size: int,
    most: int,
    tries: int,
    stop: Ints,
) -> Cell:
    _begin_pass(network, labels, scratch, seat, step)
    cell = step, v, size, most
    while True:
        step, v, size, most = cell = next_cell(labels, team, seat, cell, stop)
        if step == 0:
            return cell
        _begin_cell(labels, scratch, step, v)
        if v != 0:
            cell = step, v, fill_by_load(network, near, guide, labels, scratch, cell, stop), most
        elif scratch.query.tally[TRIED] > tries:
            return cell


@with_windows
@hot_kernel
def _label_by_time(
    network: Network,
    near: Neighbourhoods,
    guide: Guide,
    labels: Labels,
    team: Team,
    seat: int,
    scratch: Scratch,
    step: int,
    v: int,
    size: int,
    most: int,
    tries: int,
    stop: Ints,
) -> Cell:
    _begin_pass(network, labels, scratch, seat, step)
    cell = step, v, size, most
    while True:
        step, v, size, most = cell = next_cell(labels, team, seat, cell, stop)
        if step == 0:
            return cell
        _begin_cell(labels, scratch, step, v)
        if v != 0:
            cell = step, v, fill_by_time(network, near, guide, labels, scratch, cell, stop), most
        elif scratch.query.tally[TRIED] > tries:
            return cell


_label_by_load_ruled, _label_by_time_ruled = ruled(_label_by_load), ruled(_label_by_time)
_KERNELS = (_label_by_load, _label_by_load_ruled), (_label_by_time, _label_by_time_ruled)
