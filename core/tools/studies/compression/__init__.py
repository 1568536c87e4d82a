"""How well wavelets and Fourier series compress a grid."""
