"""How layers are coloured, shaded and arranged."""
