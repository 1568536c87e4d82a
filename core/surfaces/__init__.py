"""Fields on uneven surfaces, and Green's integrals: arrays in metres, and no files."""
