"""A benchmark of Graph Generation and Principled Graph Management on the CVRP."""

__version__ = "0.1.0"
