"""Evaluating a series elsewhere than on its own level lattice."""
