"""Two grids on the same cells, around the place where they overlap or abut."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...harmonics.fit import fit_grid
from ...harmonics.gains import continuation
from ...harmonics.model import Model
from ...numerics.grid import Array, Grid
from ...reading.plan import MARGIN_HEIGHTS
from ...runtime.progress import Progress, repeating
from .cells import Cells, around
from .comparison import Comparison, on_one_level, on_two_levels
from .layout import box_around, reach_of
from .parts import FEWEST, Part
from .trust import RIM, trust_in

# These are judgements, and not tuned.
MOST_CELLS = 1 << 16  # on which two grids are compared
FEWEST_ACROSS = 8  # cells, that a small grid within a coarse one must still span
LEAST_MARGIN = 32  # cells around a grid that is continued


@dataclass(frozen=True)
class Meeting:
    """The `values` of a `pair` of grids, one after the other, on the coarser one's `cells`."""

    pair: tuple[Part, Part]
    cells: Cells
    values: Array
    progress: Progress

    @classmethod
    def of(cls, first: Part, second: Part, progress: Progress) -> Meeting | None:
        """None if one of them has no data near the other."""
        cells = _shared_cells(first, second)
        if cells is None:
            return None
        values = np.array([part.on(cells, progress) for part in (first, second)])
        if not np.isfinite(values).any(axis=(1, 2)).all():
            return None
        return cls((first, second), cells, values, repeating(progress))

    @property
    def rise(self) -> float:
        """The metres by which the second is said to be higher."""
        return self.pair[1].height - self.pair[0].height

    @cached_property
    def trusts(self) -> Array:
        known = np.isfinite(self.values)
        return np.array([trust_in(part, self.cells, own) for part, own in zip(self.pair, known)])

    def compared(self, rise: float) -> Comparison | None:
        """As if the second were `rise` metres higher. None if they do not meet."""
        if not rise:
            return on_one_level(self.values, self.trusts, self.cells)
        lower = int(rise < 0)
        order = [lower, 1 - lower]
        known = np.isfinite(self.values)
        if known[lower].sum() < FEWEST or not on_one_level(self.values, self.trusts, self.cells):
            return None
        raised = self._fit(lower).evaluate(continuation(abs(rise)))
        found = on_two_levels(self.values[order], self.trusts[order], raised, self.cells, abs(rise))
        return found.swapped() if found and lower else found

    def _fit(self, index: int) -> Model:
        grid = Grid(self.values[index], self.cells.dx, self.cells.dy)
        return fit_grid(grid, self.progress, self.pair[index].prior)


def margin_of(part: Part, rise: float) -> float:
    """The metres beyond its edge that matter to a grid which is continued so far."""
    wanted = max(LEAST_MARGIN * part.cell, MARGIN_HEIGHTS * abs(rise))
    return min(wanted, max(part.cells.sides))


def _shared_cells(first: Part, second: Part) -> Cells | None:
    pair = [first, second]
    coarser = max(pair, key=lambda part: round(np.log(part.cell), 2))
    narrowest = min(min(part.cells.sides) for part in pair)
    cells = coarser.cells.scaled(min(narrowest / FEWEST_ACROSS / coarser.cell, 1))
    margin = 2 * RIM * cells.size + max(part.guessed for part in pair)
    if rise := second.height - first.height:
        margin = max(margin, margin_of(first if rise > 0 else second, rise))

    boxes = np.array([reach_of(part) for part in pair])
    shared = np.array([boxes[:, 0].max(axis=0), boxes[:, 1].min(axis=0)])
    window = cells.grown(cells.under(*around(shared), first.crs), margin)
    window = window.within(cells.under(*around(box_around(pair)), first.crs).grown(1, 1))
    if not min(window.shape):
        return None
    return cells.cut(window).at_most(MOST_CELLS).remeasured()
