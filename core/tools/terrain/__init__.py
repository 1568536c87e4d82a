"""The attraction of the relief, the sea and their isostatic roots, on a round Earth."""
