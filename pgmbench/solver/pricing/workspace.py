"""The memory that a node's searches work in. Nodes that are solved one after another share it."""

from pgmbench.solver.bounds.lowering import Lowering
from pgmbench.solver.labelling.beam import BeamSearch
from pgmbench.solver.labelling.ng import NgSearch
from pgmbench.solver.model.constraints import Forbidden
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.problem import Problem


class Workspace:
    """Each list has a search for each vehicle type."""

    def __init__(self, problem: Problem, meter: Meter):
        fleet = problem.fleet
        self.narrow = [BeamSearch(each, meter, width=1, nearest=16, detail=2) for each in fleet]
        self.wide = [BeamSearch(each, meter, width=6, nearest=16, detail=3) for each in fleet]
        self.far = [BeamSearch(each, meter, width=1, nearest=64, detail=2) for each in fleet]
        self.ng = [NgSearch(each, meter) for each in fleet]
        self.lowering = Lowering(fleet, meter)
        # What one node's searches have learnt is a good guess for the next.
        self.exact_labels = 0  # of the last exact search
        self.good_routes = (
            problem.no_routes
        )  # of the first ascent, to offer whenever they are negative

    def avoid(self, forbidden: Forbidden) -> None:
        for beams in (self.narrow, self.wide, self.far):
            for beam, arcs in zip(beams, forbidden, strict=True):
                beam.avoid(arcs)
