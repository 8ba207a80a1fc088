"""How large an instance and its numbers may be."""

MAX_CUSTOMERS = 10_000
MAX_TYPES = 60  # the rows of the LP hold a bit for each
MAX_DEPOTS = 2 * MAX_TYPES
MAX_NODES = MAX_CUSTOMERS + MAX_DEPOTS
MAX_LOAD = 10**14  # all the demands together still fit in 64 bits
MAX_DISTANCE = 1e13
# Programs write "no limit" as their largest integer, which is this in a double and more in 64 bits.
UNLIMITED = 2**53 - 1
