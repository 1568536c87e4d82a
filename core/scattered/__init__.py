"""Fitting the series to readings wherever they were taken: arrays in metres, and no files."""
