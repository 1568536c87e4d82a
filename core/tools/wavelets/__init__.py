"""Wavelet analysis of rasters and profiles."""
