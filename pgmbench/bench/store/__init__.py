"""A run's folder: its records, reading it and writing it."""
