"""The standard deviation of a product, cell by cell."""
