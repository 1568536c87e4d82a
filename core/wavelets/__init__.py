"""Wavelets on arrays: their spectra, scale layers, scalograms and sparse approximation."""
