"""What the parts of a saved model must agree on. Each check raises a ValueError that says why.

They hold for whatever any release wrote, so none may depend on how the fit is tuned.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ...io.lattice import Lattice
from ...numerics.grid import Shape
from ...projection.footprint import measure
from ...projection.placement import is_placed
from .archive import require
from .saved import A_LITTLE, SavedModel

# A period is about twice the lattice, and more across a small or narrow one. It never exceeds this
# many times the longer side, plus this many cells.
PERIOD_SIDES = 3
PERIOD_CELLS = 64
# Cells that are fitted without resampling are equal to well within this share.
UNEVEN = 0.02
# The projection's scale is 1 at its centre, and 1.5 at the farthest that a cell may be.
SCALES = (0.99, 2.0)


def orders_in_words(shape: Shape, period: Shape) -> str:
    """The highest orders of coefficients of this shape, as a model's settings state them."""
    rows, cols = shape
    north = rows // 2
    if rows < period[0]:  # the middle row of a truncated series is empty
        north -= 1
    return f"{cols - 1} east, {north} north"


def check_series(
    shapes: set[tuple[int, ...]],
    period: Shape,
    lattice: Lattice,
    dx: float,
    settings: Mapping[str, str],
) -> None:
    """Compare the `shapes` of the arrays of coefficients with the header, before they are read."""
    longest = PERIOD_SIDES * max(lattice.shape) + PERIOD_CELLS
    require(max(period) <= longest, "its period is too long for its cells")
    require(len(shapes) == 1, "its two sides differ in size")
    ((rows, cols),) = shapes
    fits = rows == period[0] or (0 < rows < period[0] and rows % 2 == 0)
    fits &= 0 < cols <= period[1] // 2 + 1
    if "ORDERS" in settings:
        fits &= settings["ORDERS"] == orders_in_words((rows, cols), period)
    if "SHORTEST_WAVELENGTH_M" in settings:  # which has four digits
        waves = period[1] * dx / float(settings["SHORTEST_WAVELENGTH_M"])
        fits &= rows == period[0] and abs(cols - 0.5 - waves) <= 0.5 + 1e-3 * waves
        fits &= all(whole >= part for whole, part in zip(period, lattice.shape))
    require(fits, "its coefficients do not fit its period")


def check_geometry(model: SavedModel) -> None:
    """The series' cells, the projection and the model's own grid must describe one place."""
    place = model.placement
    lattice = place.lattice
    cell = np.array(model.volume.cell)
    series = model.volume.parts[0].model.series
    if place.centre:
        on_globe = abs(place.centre[0]) <= 360 and abs(place.centre[1]) <= 90
        require(on_globe and is_placed(lattice.crs), "it has no place")
        require(SCALES[0] <= place.true_scale <= SCALES[1], "its scale is absurd")
        a, b, _, d, e, _ = np.divide(lattice.transform.numbers, place.true_scale)
        same = np.allclose([a, -e], cell, rtol=1e-6, atol=0) and not (b or d)
    else:
        require(not model.normal_gravity and place.true_scale == 1, "it has no place")
        ground = measure(lattice)
        same = np.allclose([ground.dx, ground.dy], cell, rtol=UNEVEN, atol=0)
    require(same, "its cells have two sizes")
    require(_within(np.array(model.corner), lattice.shape, 1), "its origin is off its cells")

    require(is_placed(model.grid.crs) == is_placed(lattice.crs), "it has no place")
    rows = np.flatnonzero(model.covered.any(axis=1))
    require(rows.size, "it covers no cell")
    rows = rows[[0, -1]]
    cols = model.covered[rows].argmax(axis=1)
    x, y = model.grid.centres(rows, cols)
    data = np.column_stack(place.cells(x, y, model.grid.crs))
    beyond = 2 * A_LITTLE * math.hypot(*lattice.shape) + 1
    require(_within(data, lattice.shape, beyond), "its grid is off its cells")
    if series.aliased:  # of a raster, whose cells the series cannot repeat among
        require((np.ptp(data, axis=0) <= series.period).all(), "its period is too short")


def _within(places: np.ndarray, shape: Shape, beyond: float) -> bool:
    return bool(((places >= -beyond) & (places <= np.add(shape, beyond))).all())
