"""Searches over paths from the depot: beams, labelling, arc fixing and enumeration."""
