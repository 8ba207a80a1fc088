"""Where to sweep the families. An LP's duals swing widely, so their own best paths tail off."""

from pgmbench.solver.model.duals import Duals

_MEMORY = 0.85


class Smoothing:
    def __init__(self, start: Duals | None = None):
        self._point = start

    def points(self, duals: Duals) -> list[Duals]:
        """A running average of the duals so far, and then these duals, should that find nothing."""
        if self._point is None:
            self._point = duals
            return [duals]
        self._point = self._point.blended(_MEMORY, duals)
        return [self._point, duals]
