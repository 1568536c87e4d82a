"""Kriging the field beyond the edges and into gaps, with a guard against outliers."""
