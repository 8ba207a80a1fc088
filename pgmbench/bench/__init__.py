"""Experiments: configs, runs under limits, the run store, replays and the regression check."""
