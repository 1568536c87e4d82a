"""Geosoft's binary grids, and the XML files beside them."""
