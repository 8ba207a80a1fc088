"""How code is compiled, and the arrays and tables that kernels share."""
