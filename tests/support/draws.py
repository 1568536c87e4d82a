"""Fewer simulations for an error map, each of which is a whole fit."""

from unittest import mock


def at_most(count):
    """A block in which an error map is made from no more draws than this."""
    return mock.patch("rectharm.core.harmonics.errors.simulation.MOST_DRAWS", count)
