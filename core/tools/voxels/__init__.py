"""Density or susceptibility in voxels, from a gravity or magnetic grid."""
