"""Orderings, the first family, and the sweeps over the graphs that orderings define."""
