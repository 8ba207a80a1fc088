"""An instance's vehicle types as networks, and the envelope that relaxes them all to one type.

Leaving a customer out is one more type, after the instance's own. Its routes visit one customer,
and cost that customer's prize. So pricing, cuts, pools and branches need not know of prizes.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from pgmbench.cvrp.clock import Clock
from pgmbench.cvrp.instance import Instance
from pgmbench.cvrp.views import TypeView
from pgmbench.solver.jit.kernels import Floats, Floats2
from pgmbench.solver.model.margins import OF_A_SUM
from pgmbench.solver.model.network import FORBIDDEN, Network, network_of
from pgmbench.solver.model.rule_book import rule_book
from pgmbench.solver.model.rules import BACKWARDS, FORWARDS, rules_in
from pgmbench.solver.model.vehicles import Vehicles

_LARGE = 2**27  # bytes, in one matrix for each type
_HIDDEN = 100  # times what else the depot's arcs cost: a charge on them all is then a fixed cost


def fleet_of(
    instance: Instance, find_fixed_costs: bool, check: Callable[[], None]
) -> tuple[tuple[Vehicles, ...], Vehicles]:
    """The vehicles of each type, and their envelope."""
    views = [_with_fixed_cost(view) if find_fixed_costs else view for view in instance.views]
    optional = np.isfinite(instance.penalties)
    if len(views) == 1 and not optional.any():
        only = Vehicles(views[0], network_of(views[0], _pace(instance, views[0]), check), check)
        return _ruled((only,), instance), only
    relaxed = _envelope(views, None if optional.any() else instance.fleet_size)
    envelope = network_of(relaxed, _pace(instance, relaxed), check)
    views += [_leaving_out(instance.penalties)] if optional.any() else []
    # Each type's own times would rule out a few more arcs, but a large fleet cannot afford them.
    large = len(views) * envelope.costs.nbytes > _LARGE and relaxed.clock
    matrices: dict[object, Network] = {}
    originals = [*views]  # so that no other matrix gets the id of one of theirs
    networks = []
    for number, view in enumerate(originals):
        check()
        alike = matrices.get(key := (id(view.costs), view.serves.tobytes()))
        views[number] = view = replace(view, costs=alike.costs) if alike else _without_others(view)
        shared = large and view.clock and view.clock.travel is large.travel
        times = envelope.times if shared and envelope.timed else None
        networks.append(network_of(view, _pace(instance, view), check, alike, times))
        matrices[key] = networks[-1]
    networks.append(envelope)
    longest = max(network.longest for network in networks)
    fleet = tuple(
        Vehicles(view, networks[number]._replace(longest=longest, vehicle_type=number), check)
        for number, view in enumerate(views)
    )
    return _ruled(fleet, instance), Vehicles(relaxed, networks[-1]._replace(longest=longest), check)


def _ruled(fleet: tuple[Vehicles, ...], instance: Instance) -> tuple[Vehicles, ...]:
    """If any type has further rules then all do, so that one set of kernels serves them."""
    if not instance.ruled:
        return fleet
    book = rule_book([vehicles.view for vehicles in fleet])
    return tuple(
        replace(each, rules=(rules_in(book, number, FORWARDS), rules_in(book, number, BACKWARDS)))
        for number, each in enumerate(fleet)
    )


def _with_fixed_cost(view: TypeView) -> TypeView:
    """Files with no fixed cost put it on the depot's arcs, where it would drown all the others."""
    out, back = view.costs[0, 1:], view.costs[1:, 0]
    hidden = out.min() + back.min()
    if hidden <= _HIDDEN * np.median(out + back - hidden) or len(out) == 1:
        return view
    costs = view.costs.copy()
    costs[0, 1:], costs[1:, 0] = out - out.min(), back - back.min()
    return replace(view, costs=costs, fixed_cost=view.fixed_cost + hidden)


def _without_others(view: TypeView) -> TypeView:
    """With the arcs forbidden of each customer whom the type cannot serve."""
    if view.serves.all():
        return view
    costs = np.where(view.serves & view.serves[:, None], view.costs, FORBIDDEN)
    np.fill_diagonal(costs, 0)
    return replace(view, costs=costs)


def _leaving_out(prizes: Floats) -> TypeView:
    nodes, optional = len(prizes), np.isfinite(prizes)
    costs = np.full((nodes, nodes), FORBIDDEN)
    costs[0, optional] = costs[optional, 0] = prizes[optional] / 2
    np.fill_diagonal(costs, 0)
    return TypeView(
        costs, 0.0, 1, None, np.sign(np.arange(nodes)), None, optional | (costs[0] == 0)
    )


def _envelope(views: list[TypeView], count: int | None) -> TypeView:
    """It has the least fixed cost. What a type's is above that is spread over its load."""
    fixed, capacity = min(view.fixed_cost for view in views), max(view.capacity for view in views)
    demands = np.minimum(views[0].demands, capacity)

    def with_its_share(view: TypeView) -> Floats2:
        half = (view.fixed_cost - fixed) * demands / (2 * view.capacity) * (1 - OF_A_SUM)
        return view.costs + np.add.outer(half, half) if half.any() else view.costs

    costs = reduce(np.minimum, map(with_its_share, views))
    np.fill_diagonal(costs, 0)
    everyone, clock = np.ones(len(demands), bool), _loosest([view.clock for view in views])
    return TypeView(costs, fixed, capacity, count, demands, clock, everyone)


def _loosest(clocks: list[Clock | None]) -> Clock | None:
    """None if any type has no limit on time, or if the types count it in different units."""
    known = [*{id(clock): clock for clock in clocks if clock}.values()]
    if not all(clocks) or any(clock.scale != known[0].scale for clock in known):
        return None
    travel = reduce(np.minimum, {id(clock.travel): clock.travel for clock in known}.values())
    opens = reduce(np.minimum, (clock.opens for clock in known))
    return Clock(known[0].scale, travel, opens, reduce(np.maximum, (each.closes for each in known)))


def _pace(instance: Instance, view: TypeView) -> float:
    """About the time of driving for one unit of cost, which only heuristics need."""
    if not view.clock or (instance.plain and instance.durations is None):
        return 1.0
    costs, times = view.costs[0, view.serves], view.clock.travel[0, view.serves] / view.clock.scale
    return float(np.median(times) or 1) / float(np.median(costs) or 1)
