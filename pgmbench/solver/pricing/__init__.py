"""Ways to find routes of negative reduced cost."""
