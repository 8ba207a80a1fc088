"""The methods' leads: over `bl` on the same RMPs, and over `cg` on long routes."""

import math
import statistics
from collections.abc import Iterator, Sequence

import msgspec

from pgmbench.bench.check.costs import Costs, solved
from pgmbench.bench.check.finding import Announce, CheckError, Finding
from pgmbench.bench.config import Check, Config, Race, shipped_config
from pgmbench.bench.grid import instances
from pgmbench.solver.model.settings import Settings, carry
from pgmbench.solver.solve import warm_up


def over_bl(config: Config, check: Check, announce: Announce) -> Iterator[Finding]:
    """The methods take turns within each repeat, so that a busy spell slows them all alike."""
    methods = ["bl", *check.floors]
    for method in methods:
        warm_up(Settings(method=method))
    pairs: dict[str, list[tuple[Costs, Costs]]] = {method: [] for method in check.floors}
    for instance, _ in instances(config):
        announce(f"{instance.name}: recording {check.rmps} RMPs with bl")
        settings = carry(config, Settings, method="bl", max_iterations=check.rmps)
        _, recording = solved(instance, settings)
        for repeat in range(check.repeats):
            announce(f"{instance.name}: repeat {repeat + 1} of {check.repeats}")
            costs = {
                method: solved(instance, carry(settings, Settings, method=method), recording)[0]
                for method in methods
            }
            for method in check.floors:
                pairs[method].append((costs["bl"], costs[method]))
    for method, floors in check.floors.items():
        for name, floor in msgspec.structs.asdict(floors).items():
            ratio = statistics.median(_ratios(pairs[method], name))
            yield Finding("bl", method, name, ratio, floor, ("floors", method), check.margin)


def over_cg(long_routes: Race, margin: float, announce: Announce) -> Iterator[Finding]:
    """Geometric means over the instances, with the settings of the config `standard`."""
    rivals = [carry(shipped_config("standard"), Settings, method=m) for m in ("cg", "pgm-lazy")]
    for settings in rivals:
        warm_up(settings)
    pairs = []
    for instance in (each for batch in long_routes.generate for each in batch.instances()):
        announce(f"{instance.name}: racing pgm-lazy against cg")
        (plain, first), (lazy, second) = (solved(instance, each) for each in rivals)
        values = first.rows[-1].objective, second.rows[-1].objective
        if not math.isclose(*values, rel_tol=1e-6):
            raise CheckError(f"the optima of cg and pgm-lazy disagree on {instance.name}: {values}")
        pairs.append((plain, lazy))
    for name, floor in msgspec.structs.asdict(long_routes.floors).items():
        ratio = statistics.geometric_mean(_ratios(pairs, name))
        yield Finding("cg", "pgm-lazy", name, ratio, floor, ("long_routes", "floors"), margin)


def _ratios(pairs: Sequence[tuple[Costs, Costs]], name: str) -> list[float]:
    return [getattr(baseline, name) / getattr(own, name) for baseline, own in pairs]
