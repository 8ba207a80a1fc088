"""How a user's own problem meets the masters' protocol: its families are graphs, edge by edge."""
