"""Grids larger than memory: one coarse fit of the whole, and overlapping tiles for the rest."""
