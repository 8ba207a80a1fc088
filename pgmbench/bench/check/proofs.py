"""The work of whole proofs of optimal routes."""

import statistics
from collections.abc import Iterator
from functools import partial

from pgmbench.bench.check.finding import Announce, CheckError, Finding
from pgmbench.bench.config import Proofs, Work, shipped_config
from pgmbench.solver.model.meter import Meter
from pgmbench.solver.model.settings import Settings, carry
from pgmbench.solver.solve import prepare_search
from pgmbench.solver.tree.tuning import Tuning


def prove(proofs: Proofs, margin: float, announce: Announce) -> Iterator[Finding]:
    """The work of proving known optima, as geometric means. It is the same under any load."""
    settings, works = carry(shipped_config("standard"), Settings, method="pgm-lazy"), []
    for instance in (each for batch in proofs.generate for each in batch.instances()):
        announce(f"{instance.name}: proving the optimum")
        best = prepare_search(instance, settings, None, 0.0).run()
        tuning, types = Tuning(heuristic_share=0.0), best.vehicle_types
        search = prepare_search(instance, settings, best.routes, 0.0, tuning, vehicle_types=types)
        search.meter.clock = partial(_work_as_seconds, meter := search.meter)
        again = search.run()
        if (best.status, again.status, again.cost) != ("optimal", "optimal", best.cost):
            raise CheckError(f"two searches do not prove the same optimum on {instance.name}")
        works.append(Work(meter.total_labels + 1, meter.total_pivots + 1, meter.total_lps + 1))
    for name in Work.__struct_fields__:
        mean = statistics.geometric_mean(getattr(work, name) for work in works)
        budget = getattr(proofs.budget, name)
        yield Finding(None, "optimize", name, mean, budget, ("proofs", "budget"), margin)


def _work_as_seconds(meter: Meter) -> float:
    """The search decides by its clock, so here that counts work, at about its usual speed."""
    return 3e-6 * meter.total_labels + 3e-5 * meter.total_pivots + 3e-3 * meter.total_lps
