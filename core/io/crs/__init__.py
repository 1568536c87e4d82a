"""Coordinate systems: parsing them, and finding what a file means by its own."""
