"""Compiled shortest-path sweeps over the graphs that orderings define."""
