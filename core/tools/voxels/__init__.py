"""Models of density or susceptibility in voxels."""
