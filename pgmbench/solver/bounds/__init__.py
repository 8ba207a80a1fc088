"""Lower bounds: that of a node, and the ways to prove one before an LP is solved."""
