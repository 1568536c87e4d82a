"""The field's statistics, and estimating them from the data."""
