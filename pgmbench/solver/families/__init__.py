"""Orderings, and the sweeps over the graphs that they define."""
