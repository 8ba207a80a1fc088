"""How large an instance and its numbers may be."""

from pgmbench.plumbing.errors import InputError

MAX_CUSTOMERS = 10_000
MAX_TYPES = 60  # the rows of the LP hold a bit for each
MAX_DEPOTS = 2 * MAX_TYPES
MAX_NODES = MAX_CUSTOMERS + MAX_DEPOTS
MAX_KINDS = 4  # of load
MAX_LOAD = 10**14  # all the demands together still fit in 64 bits
MAX_DISTANCE = 1e13
# Programs write "no limit" as their largest integer, which is this in a double and more in 64 bits.
UNLIMITED = 2**53 - 1

_MATRICES_A_TYPE = 4  # that a search may hold: costs and times, each also transposed
_SURELY_FITS = 2**28  # bytes


def check_size(customers: int, depots: int, types: int = 1) -> None:
    """Call this before building any matrix."""
    if not 1 <= customers <= MAX_CUSTOMERS or depots > MAX_DEPOTS:
        raise InputError(
            f"there are {customers:,} customers and {depots:,} depot{'s' * (depots > 1)}, but an "
            f"instance needs 1 to {MAX_CUSTOMERS:,} customers and 1 to {MAX_DEPOTS} depots."
        )
    needed = types * _MATRICES_A_TYPE * 8 * (customers + depots) ** 2
    if types == 1 or needed < _SURELY_FITS:
        return
    from pgmbench.plumbing.memory import GB, address_space, usable_bytes

    if needed > (usable := min(usable_bytes(), address_space())):
        raise InputError(
            f"{types} vehicle types and {customers:,} customers may need {needed / GB:.1f} GB of "
            f"memory, but there are {usable / GB:.1f} GB. Use fewer types, or a larger machine."
        )
