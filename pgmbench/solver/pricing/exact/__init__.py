"""Pricing that proves the optimum, and its searches."""
