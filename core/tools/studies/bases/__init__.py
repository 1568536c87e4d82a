"""Haines's Fourier series fitted by plain least squares, for study."""
