"""Lower bounds on the LP over all routes."""
