"""Comparisons of methods, which are no part of everyday work."""
