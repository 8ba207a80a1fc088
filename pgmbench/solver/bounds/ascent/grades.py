"""How fine the table is. An ascent starts with a coarse one, and refines it as it converges."""

from dataclasses import dataclass, replace

import numpy as np

from pgmbench.solver.jit.kernels import Ints
from pgmbench.solver.model.network import Network, load_steps

_FIRST_STEPS = 4, 1  # of weight for an average customer, where load binds more and where time does
_WIDTHS = (2, 3, 5, 8, 12, 18, 28)
_NEIGHBOURS, _WIDE = (8, 15), 5  # in a narrow table and a wide one, and the width between
_MOST_LOSS = 0.5
_BLAME = 0.8  # the rest of such a gap is that the ascent has not converged
_LOSS_OF_SLACK = 0.7  # about the share of a solution's cost that grows with its vehicles
_VERY_SLACK = 0.3
_MOST_LABELS = 12_000_000  # of 14 bytes each, or 22 with windows


@dataclass(frozen=True)
class Grade:
    unit: float  # the load of one step of weight
    weights: Ints  # positive, by node
    limit: int  # no feasible route weighs more
    width: int  # labels in a cell
    slack: float  # the share by which the weights need fewer vehicles than the demands do

    @property
    def labels(self) -> int:
        return (self.limit + 1) * len(self.weights) * self.width

    @property
    def neighbours(self) -> int:
        """More of them forbid more cycles, but only if a cell has room for the further labels."""
        return _NEIGHBOURS[self.width >= _WIDE]


@dataclass(frozen=True)
class Losses:
    """A guess at the share of the bound that a table loses, from what the ascent has seen."""

    full: float = 1.0  # how much the capacity binds
    one_label: float = 0.06  # lost with one label a cell; it falls in proportion to the width

    def of(self, grade: Grade) -> float:
        return self.one_label / grade.width + _LOSS_OF_SLACK * self.full * grade.slack

    def explaining(self, grade: Grade, gap: float) -> "Losses":
        """A known gap to the LP's optimum is mostly the width's, if it is not the weights'."""
        seen = _BLAME * (gap - _LOSS_OF_SLACK * self.full * grade.slack) * grade.width
        return replace(self, one_label=float(np.clip(seen, self.one_label, _MOST_LOSS)))

    def after(self, old: Grade, new: Grade, gain: float) -> "Losses":
        """What it says about the next table, that the last one gained this share."""
        if new.width == old.width:
            return self
        seen = gain / (1 / old.width - 1 / new.width)
        return replace(self, one_label=float(np.clip(seen, self.one_label / 2, _MOST_LOSS)))


def first_grade(network: Network) -> Grade | None:
    """None if routes can be so long that even the coarsest table is too large."""
    unit = network.demands[1:].mean() / _FIRST_STEPS[network.times.steps > 0]
    grades = (_grade(network, *choice) for choice in ((unit, 3), (4 * unit, 2), (np.inf, 2)))
    return next((grade for grade in grades if _fits(network, grade)), None)


def finer_grade(network: Network, grade: Grade, losses: Losses) -> Grade | None:
    """More steps or more labels, whichever should gain more for the further work."""
    choices = [replace(grade, width=width) for width in _WIDTHS if width > grade.width][:1]
    if 1 < grade.unit < np.inf:
        # Where many weights are 1, a slightly smaller unit changes little.
        parts = (2, 4, 8) if grade.slack > _VERY_SLACK else (2,)
        choices += [_grade(network, grade.unit / part, grade.width) for part in parts]

    def gain(other: Grade) -> float:
        return (losses.of(grade) - losses.of(other)) / other.labels

    return max((other for other in choices if _fits(network, other)), key=gain, default=None)


def _grade(network: Network, unit: float, width: int) -> Grade:
    """A whole unit divides more demands exactly, so a small one is rounded down."""
    unit = max(1.0, float(np.floor(unit)))
    weights, lightest = load_steps(network.demands, network.capacity, unit)
    limit = min(len(lightest) - 1, int(np.sort(weights)[-network.longest :].sum()))
    vehicles = max(1.0, network.demands.sum() / max(1, network.capacity))
    return Grade(unit, weights, limit, width, max(0.0, 1 - weights.sum() / limit / vehicles))


def _fits(network: Network, grade: Grade) -> bool:
    return grade.labels * (1 if network.symmetric else 2) <= _MOST_LABELS
