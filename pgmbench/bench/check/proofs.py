"""Whole proofs of optimal routes, with a budget for their work and for what a unit of it takes."""

import statistics
from collections.abc import Iterator

from pgmbench.bench.check.finding import Announce, CheckError, Finding
from pgmbench.bench.check.unit import Unit
from pgmbench.bench.config import Proofs, shipped_config
from pgmbench.solver.model.settings import Settings, carry
from pgmbench.solver.solve import prepare_search

_SEEDS = 0, 1


def prove(proofs: Proofs, margin: float, announce: Announce) -> Iterator[Finding]:
    """The work is the same under any load. It cannot see a slower kernel, but its time does."""
    works, times, before = [], [], Unit.now()
    for instance in (each for batch in proofs.generate for each in batch.instances()):
        announce(f"{instance.name}: proving the optimum")
        endings, cpu_s = set(), 0.0
        for seed in _SEEDS:
            settings = carry(shipped_config("standard"), Settings, method="pgm-lazy", seed=seed)
            search = prepare_search(instance, settings, None, 0.0)
            found = search.run()
            endings.add((found.status, found.cost))
            works.append(found.work or 0.0)
            cpu_s += search.meter.cpu_seconds
        if endings != {("optimal", found.cost)}:
            raise CheckError(f"two searches do not prove the same optimum on {instance.name}")
        unit, before = before.slower(after := Unit.now()), after
        times.append(cpu_s / unit.cpu / sum(works[-len(_SEEDS) :]))
    for name, values in ("work", works), ("time_a_unit", times):
        value, budget = statistics.geometric_mean(values), getattr(proofs.budget, name)
        yield Finding(None, "optimize", name, value, budget, ("proofs", "budget"), margin)
