"""Telling a grey picture of a map, such as a hillshade, from a grid of the field's values."""

from __future__ import annotations

import re

import numpy as np

from ..runtime.progress import Progress
from .survey import Survey

WHITE = 255
SAMPLES = 512  # along each side
# A grid with fewer levels is a mask, a map of classes or a test pattern, and no picture.
FEWEST_GREYS = 16
NAMED = re.compile(r"hill.?shad|shad(e|ed|ing)\b|sun.?shad|gr[ae]y.?scale", re.IGNORECASE)


def warn_of_picture(survey: Survey, progress: Progress) -> None:
    """Warn of whole numbers from 0 to 255, and of any in that range under a hillshade's name.

    A field may be rounded to whole numbers too, so a unit speaks for it, unless it spans the range.
    """
    rows, cols = survey.grid.shape
    values = survey.grid.values[:: rows // SAMPLES + 1, :: cols // SAMPLES + 1]
    values = values[np.isfinite(values)]
    if not values.size or values.min() < 0 or values.max() > WHITE:
        return
    are_greys = (values == np.rint(values)).all() and len(np.unique(values)) >= FEWEST_GREYS
    spans = values.min() <= 1 and values.max() >= WHITE - 1
    is_named = NAMED.search(survey.title.replace("_", " "))
    if (are_greys and (is_named or spans or not survey.unit)) or (is_named and not survey.unit):
        progress.warn_of(
            "format",
            f'"{survey.title}" looks like a hillshade or another grey picture: its values are '
            f"{'whole numbers ' if are_greys else ''}from {values.min():.3g} to "
            f"{values.max():.3g}. If it is one, this result has no meaning. Use the grid of "
            "values that the picture was made from.",
        )
