"""Which instances have walks. This imports none of their code."""

from pgmbench.cvrp.instance import Instance

MOST_CUSTOMERS = 500  # with more, the LP over walks takes longer than anyone waits


def bounds_the_lp(instance: Instance) -> bool:
    """Whether a solve without cuts has them. For a plain one, the dual ascent does as well."""
    return instance.customers <= MOST_CUSTOMERS and (instance.timed or not instance.plain)
