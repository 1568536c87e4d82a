"""Radial spectra of grids in metres: power, source depths, coherence and admittance."""
