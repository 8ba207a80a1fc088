"""The memory that a node's searches work in. Nodes that are solved one after another share it."""

from collections.abc import Sequence
from typing import NamedTuple

from pgmbench.solver.bounds.lowering import Lowering
from pgmbench.solver.labelling.beam import BeamSearch, Room
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.constraints import Forbidden
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem


class BeamShape(NamedTuple):
    width: int  # paths for each vertex
    nearest: int  # arcs for each customer
    detail: float  # levels for a typical customer
    repaid: float = 0.0  # it is tried if an exact search makes this many times its labels


# The narrow beam comes first. The last has more arcs, since in a crowd the nearest are not enough.
BEAMS = BeamShape(1, 16, 2), BeamShape(6, 16, 3, repaid=5), BeamShape(1, 64, 2)


class Workspace:
    """Each list has a search for each vehicle type."""

    def __init__(self, problem: Problem, meter: Meter, beams: Sequence[BeamShape] = BEAMS):
        fleet, room = problem.fleet, Room()
        self.beams = [
            (shape, [BeamSearch(each, meter, *shape[:3], room) for each in fleet])
            for shape in beams
        ]
        self.ng = [NgSearch(each, meter) for each in fleet]
        self.lowering = Lowering(fleet, meter)
        # What one node's searches have learnt is a good guess for the next.
        self.labels = [0] * len(fleet)  # of each type's last exact search
        self.good_routes = problem.no_routes  # of the first ascent, to offer whenever negative

    @property
    def exact_labels(self) -> int:
        return sum(self.labels)

    def avoid(self, forbidden: Forbidden) -> None:
        for _, beams in self.beams:
            for beam, arcs in zip(beams, forbidden, strict=True):
                beam.avoid(arcs)
