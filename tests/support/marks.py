"""Marking single cases of a test."""

import pytest


def slow(*values):
    """A case that runs on one system only, while its test's other cases run on all."""
    return pytest.param(*values, marks=pytest.mark.accuracy)
