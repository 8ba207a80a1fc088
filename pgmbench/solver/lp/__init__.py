"""The HiGHS wrapper, and the route, edge and whole-graph forms of the RMP."""
