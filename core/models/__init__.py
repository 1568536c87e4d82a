"""A fit that is placed on the Earth: its file, its table, and its values anywhere."""
