"""How far a grid's cells are trusted: least on its rim, and hardly at all where guessed."""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array
from .cells import Cells
from .parts import Part

# The cells of its own inside a grid's edge at which its trust is a half. Gridders blank their
# grids about one line spacing beyond the readings, which is four or five cells. It is not tuned.
RIM = 4.0
# A guessed cell counts as lying this share of its true depth inside the edge. It is not tuned.
GUESS = 0.05


def depths_of(part: Part, cells: Cells, beyond: Array) -> Array:
    """Metres from the cells `beyond` a grid, not counting those over which it is a guess."""
    depths = cells.distance_to(beyond)
    return np.asarray(np.maximum(depths - part.guessed, GUESS * depths))


def trust_at(depths: Array | float, rim: float) -> Array:
    """From 0 on the edge, through a half at `rim` metres inside it, to 1."""
    return np.asarray(1 - 1 / (1 + (depths / rim) ** 2))


def trust_in(part: Part, cells: Cells, known: Array) -> Array:
    """From 0 to 1, for a grid that is `known` on some of these cells."""
    return trust_at(depths_of(part, cells, ~known), RIM * part.cell)


def gives_way(own: Array, other: Array) -> Array:
    """Where another grid is trusted more than one's `own`, which is on its rim or has no data."""
    return np.asarray((other > own) & (own < 0.5))
