"""What the annealing reads and what it changes, as arrays of records.

A route is a ring of stops. Stops 1 to n are the customers, and stop n + r is the depot of route r.
There are as many routes as customers, most of them empty, and route 0 is none.
"""

from typing import Annotated, Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from pgmbench.solver.jit.kernels import Floats2, Floats3, Ints, Ints2, inlined
from pgmbench.solver.model.rules import RuleBook

# The three solutions: the one that an iteration changes, the last one accepted, and the best.
CANDIDATE, CURRENT, BEST = range(3)
# Costs that outweigh any real one: a reason to serve an optional customer, or to break no rule.
GENEROUS, FORBIDDING = 1e20, 1e40


def _record(**fields: type) -> np.dtype[Any]:
    """No field may have the name of an attribute of numpy's, which hides it if not compiled."""
    return np.dtype([*fields.items()], align=True)


_INDEX = np.uint32  # which spares each look-up a test for a negative index

CUSTOMER = _record(
    demand=np.int64,
    prize=float,  # what it costs to leave it out
    queued=bool,
)
# Of a customer, for one vehicle type. It closes at minus infinity if the type may not serve it.
WINDOW = _record(opens=float, closes=float)
VEHICLE = _record(
    capacity=np.int64,
    count=np.int64,
    fixed_cost=float,
    costs=_INDEX,  # which matrix
    travel=_INDEX,
    timed=bool,
    symmetric=bool,
)
STOP = _record(
    next=_INDEX,
    previous=_INDEX,
    route=_INDEX,
    node=_INDEX,  # its row in the matrices
    leg=float,  # the cost of the arc to the next
    start=float,  # of its service, at the earliest
    latest=float,  # start that makes the rest of the route no later
    late_before=float,  # the lateness up to here
    late_after=float,  # and from here on, at the least
)
# Its cost is without the fixed cost. A late vehicle is charged, and then goes on as if on time.
ROUTE = _record(vehicle=_INDEX, length=np.int32, load=np.int64, cost=float, lateness=float)
MARK = _record(
    scanned=np.int64,  # the last insertion that looked at the route
    touched=bool,  # it differs between the candidate and the current solution
    changed=bool,  # between the current and the best
)
STATUS = _record(
    random=np.uint64,
    temperature=float,
    load_penalty=float,  # for each unit of overload
    time_penalty=float,  # and of lateness
    least_load_penalty=float,
    least_time_penalty=float,
    feasible_share=float,  # of the iterations, which each penalty aims to keep to its rule
    # Of the current solution:
    above_best=float,  # its cost less the best one's
    overloaded=np.int64,  # routes
    late=np.int64,
    # The lengths of the lists:
    queued=np.int64,
    touched=np.int64,
    changed=np.int64,
    insertions=np.int64,
    empty=np.int64,  # a route that is likely to be
    improvements=np.int64,
)


class Model(NamedTuple):
    costs: Floats3
    travel: Floats3
    windows: Annotated[NDArray[Any], numba.from_dtype(WINDOW)[:, ::1]]  # [type, node]
    vehicles: Annotated[NDArray[Any], numba.from_dtype(VEHICLE)[::1]]
    # [t, u]: about how many times as costly a route of type t is on type u; 0 if it may not suit u.
    rates: Floats2
    nearest: Ints2
    orders: Floats2  # each row has keys by which to sort the customers for insertion
    book: RuleBook | None


class State(NamedTuple):
    stops: Annotated[NDArray[Any], numba.from_dtype(STOP)[:, ::1]]  # a row for each solution
    routes: Annotated[NDArray[Any], numba.from_dtype(ROUTE)[:, ::1]]
    used: Ints2  # the vehicles of each type
    customers: Annotated[NDArray[Any], numba.from_dtype(CUSTOMER)[::1]]
    marks: Annotated[NDArray[Any], numba.from_dtype(MARK)[::1]]
    queue: Ints  # the customers that this iteration has to insert
    touched: Ints
    changed: Ints
    status: Annotated[NDArray[Any], numba.from_dtype(STATUS)[::1]]  # just one
    segments: Floats3  # [solution and stop, direction], for the further rules; stop 0 is scratch


@inlined
def uniform(status: Any) -> float:
    """Above 0 and below 1, by Marsaglia's xorshift. numba's own generator belongs to a thread."""
    bits = status.random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    status.random = bits
    return float((np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52)
