"""Ways to solve the restricted master problem (RMP), one to a file."""
