"""One pass of labelling over ng-routes, which relax elementary routes.

A label is kept only if a label from the other end completes it to a negative route. Those come
from the pass before. With symmetric distances a path is also a way home, so beyond half the
capacity they come from this very pass.

The invariant: for each start of a negative elementary route, some label ends at the same
customer, is as cheap, light and early, and remembers only customers of that start.

Cells are filled in steps of load, or of time where that binds more. The two differ only in how a
cell finds the labels that lead to it. Each has a kernel, so that only one need be compiled.
"""

import numpy as np

from pgmbench.solver.jit.kernels import Ints, hot_kernel, inlined
from pgmbench.solver.labelling.by_load import fill_by_load
from pgmbench.solver.labelling.by_time import fill_by_time
from pgmbench.solver.labelling.cells import Guide, Scratch
from pgmbench.solver.labelling.labels import Labels, Neighbourhoods, clear
from pgmbench.solver.model.network import Network
from pgmbench.solver.model.times import with_windows


def label(
    network: Network,
    near: Neighbourhoods,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    stop: Ints,
) -> int:
    """Make the labels for `labels.duals`, step by step.

    Returns their number, or -1 if they do not fit or `stop[0]` was set.
    """
    by_steps = _label_by_time if network.times.steps else _label_by_load
    return by_steps(network, near, guide, labels, scratch, stop)


@inlined
def _begin_pass(network: Network, labels: Labels, scratch: Scratch) -> int:
    """Returns the number of labels, which is the depot's alone."""
    clear(network, labels)
    scratch.ceiling[:] = np.inf
    return 1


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
    scratch: Scratch,
    stop: Ints,
) -> int:
    steps, nodes = labels.cheapest.shape
    size = _begin_pass(network, labels, scratch)
    for step in range(1, steps):
        for v in range(nodes):
            _begin_cell(labels, scratch, step, v)
            if v != 0:
                size = fill_by_load(network, near, guide, labels, scratch, step, v, stop)
            if size < 0 or stop[0]:
                return -1
            labels.starts[step * nodes + v + 1] = size
    return size


@with_windows
@hot_kernel
def _label_by_time(
    network: Network,
    near: Neighbourhoods,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    stop: Ints,
) -> int:
    steps, nodes = labels.cheapest.shape
    size = _begin_pass(network, labels, scratch)
    for step in range(1, steps):
        for v in range(nodes):
            _begin_cell(labels, scratch, step, v)
            if v != 0:
                size = fill_by_time(network, near, guide, labels, scratch, step, v, stop)
            if size < 0 or stop[0]:
                return -1
            labels.starts[step * nodes + v + 1] = size
    return size
