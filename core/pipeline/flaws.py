"""Log messages about a grid's flaws: spikes, outliers along edges, and constant fill values."""

from __future__ import annotations

import math

import numpy as np

from ..harmonics.extrapolation.spikes import Outliers
from ..harmonics.model import Model
from ..io.crs.compass import Compass
from ..io.lattice import Lattice
from ..numerics.grid import Array
from ..reading.fillings import Filling
from ..runtime.naming import with_setting
from ..runtime.progress import Progress
from ..runtime.wording import counted

# Smaller errors than this share of the field's change over four cells are not worth a line.
WORTH_NAMING = 0.05
PLACES = 3  # how many places are named
APART = 16  # the least cells between them


def noise_in_words(model: Model, unit: str) -> str:
    """The one figure that logs and reports give for a grid's noise, from cell to cell."""
    return f"{math.sqrt(model.prior.noise_variance):.2g} {unit}".rstrip()


def report_outliers(
    model: Model, lattice: Lattice, title: str, unit: str, progress: Progress
) -> None:
    """Name the worst of the cells that the model distrusts. They lie on this upright lattice."""
    cells = model.distrusted
    spikes = cells[cells.spike]
    if len(spikes):
        progress.warn_of(
            "spike",
            f'"{title}" has {counted(len(spikes), "spike")}, far from all neighbouring cells: '
            f"{_worst(spikes, lattice, unit)}. A spike stays in the result where it is, and counts "
            "as noise when the field is damped. If it is a false reading, set it to no data.",
        )
    least = WORTH_NAMING * math.sqrt(model.local_variance)
    along_rim = cells[~cells.spike & (np.abs(cells.errors) > least)]
    if len(along_rim):
        progress.info(
            f"Odd values along the edges and gaps, in {counted(len(along_rim), 'cell')}: "
            f"{_worst(along_rim, lattice, unit)}. Seams, resampling and sharp anomalies make them. "
            "They stay in the result, but are not used to guess the field beyond the data."
        )


def report_filling(
    filling: Filling | None, lattice: Lattice, title: str, progress: Progress
) -> None:
    if filling:
        where = _place(lattice, np.array(filling.row), np.array(filling.col))
        progress.warn_of(
            "dummy",
            f'Along its edge, as at {where}, "{title}" is filled with exactly '
            f"{filling.value:.8g}, which probably means no data. Those cells are used as "
            "readings. If they are not, the result is wrong: declare it as no "
            f"data{with_setting('Source.no_data')}.",
        )


def _worst(cells: Outliers, lattice: Lattice, unit: str) -> str:
    named: list[str] = []
    while len(cells) and len(named) < PLACES:
        worst = np.abs(cells.errors).argmax()
        row = cells.rows[worst]
        col = cells.cols[worst]
        error = cells.errors[worst]
        size = np.format_float_positional(error, 3, fractional=False, trim="-", sign=True)
        named.append(f"{f'{size} {unit}'.rstrip()} at {_place(lattice, row, col)}")
        cells = cells[np.maximum(np.abs(cells.rows - row), np.abs(cells.cols - col)) > APART]
    if len(cells):
        named.append("and smaller ones elsewhere")
    return "; ".join(named)


def _place(lattice: Lattice, row: Array, col: Array) -> str:
    """A cell's centre in the raster's own coordinates, to a tenth of a cell."""
    x, y = lattice.centres(row, col)
    digits = max(1 - math.floor(math.log10(abs(lattice.transform.determinant)) / 2), 0)
    axes = Compass.of(lattice.crs)
    return f"{x:.{digits}f} {axes.x}, {y:.{digits}f} {axes.y}"
