"""What the Earth's curvature adds to a product that was made row by row.

It matters only in the long waves. A coarse copy of those is transformed twice, in a conformal
projection and row by row, and the difference is the correction.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..harmonics.evaluation.off_grid import SUPPORT, at_points, on_lines
from ..harmonics.evaluation.varying_gain import blended, chebyshev_nodes, waves_within
from ..harmonics.fit import fit_vanishing
from ..harmonics.gains import in_other_axes, low_pass
from ..harmonics.model import Model
from ..harmonics.series import Gain, Series, Wavenumbers
from ..io.lattice import Lattice
from ..io.transform import Affine
from ..numerics.grid import Array, Grid, Window
from ..runtime.blas import single_threaded
from ..runtime.progress import Progress
from .by_rows import MARGIN, ByRows, RowSizes
from .footprint import measure
from .stereographic import Conformal

MOST_CELLS = 400  # along a side of the coarse copy, without its margin
# Its waves fade out at this share of its highest wavenumber, where splines are still accurate.
HANDOVER = 0.4


@dataclass(frozen=True)
class Curvature:
    """The long waves on a coarse `lattice`: their `own` model, and their `projected` one.

    For each coarse cell, `places` has its row and column in the projection. `turns` is the complex
    step there for a metre of ground along its row. `side` is -1 if the one mirrors the other.
    """

    lattice: Lattice
    sizes: RowSizes
    own: Model
    projected: Series
    places: Array
    turns: Array
    side: float

    @classmethod
    @single_threaded()
    def of(cls, model: Model, frame: ByRows, progress: Progress) -> Curvature:
        """For a model on the frame's cells."""
        grid, cells = _long_waves(model)
        lattice = replace(
            frame.lattice, shape=grid.shape, transform=frame.lattice.transform * cells
        )
        footprint = replace(measure(lattice), dx=grid.dx, dy=grid.dy)
        whole = Window(0, 0, *grid.shape)
        sizes = ByRows(lattice, footprint).sizes
        conformal = Conformal(lattice, footprint, whole, None)
        own = fit_vanishing(grid, model.prior, progress)
        projected = conformal.fit_vanishing(grid, progress, model.prior).series
        places = conformal.places(*whole.indices)
        down, across = np.gradient(places[1] * projected.dx - 1j * places[0] * projected.dy)
        side = float(np.sign(np.mean((across * down.conj()).imag)))
        turns = across / (grid.dx * sizes.widths[:, None])
        return cls(lattice, sizes, own, projected, places, turns, side)

    @single_threaded()
    def correction(
        self, lattice: Lattice, gain: Gain, at: Window, real_type: type, progress: Progress
    ) -> Array:
        """What to add to a product, on a window of a finer lattice with the same axes."""
        rows, cols = self.lattice.lines_of(lattice, *at.indices)
        under = Window.spanning(rows, cols).grown(SUPPORT, SUPPORT)
        correction = self._in_projection(gain, under, progress)
        correction -= self.sizes.evaluate(self.own, gain, under, progress)
        return on_lines(correction.astype(real_type), rows - under.row, cols - under.col)

    def _in_projection(self, gain: Gain, at: Window, progress: Progress) -> Array:
        """The product, with its gain turned and scaled to the ground of each cell."""
        turns = self.turns[at.slices]
        middle = complex(turns[at.rows // 2, at.cols // 2])

        def local(scale: float, angle: float) -> Gain:
            u = middle * scale * complex(np.exp(1j * angle))

            def turned(k: Wavenumbers) -> Wavenumbers:
                across = u.real * k.y - u.imag * k.x
                return Wavenumbers(u.real * k.x + u.imag * k.y, self.side * across)

            return in_other_axes(gain, turned)

        waves = waves_within(self.projected.dx, self.projected.dy)
        scales = chebyshev_nodes(partial(local, angle=0.0), np.abs(turns / middle), waves)
        angles = chebyshev_nodes(partial(local, 1.0), np.angle(turns / middle), waves)
        rows, cols = (each[at.slices].ravel() for each in self.places)

        def product(gain: Gain, step: Progress) -> Array:
            values = at_points(self.projected, gain, rows, cols, step)
            return values.reshape(at.shape).astype(float)

        terms = (
            (by_scale * by_angle, partial(product, local(scale, angle)))
            for (scale, by_scale), (angle, by_angle) in itertools.product(scales, angles)
        )
        return blended(terms, progress)


def _long_waves(model: Model) -> tuple[Grid, Affine]:
    """The coarse copy, which fades to zero in its margin, and its cells among the model's."""
    fine = model.series
    step = 1 << (max(model.shape) // MOST_CELLS).bit_length()
    coarse = fine.thinned(step)
    shape = np.array(model.shape) // step + 1
    margins = np.maximum(MARGIN * shape, 2 * SUPPORT).astype(int).tolist()
    at = Window(0, 0, *shape.tolist()).grown(*margins)
    handover = low_pass(HANDOVER * np.pi / max(coarse.dx, coarse.dy), 4)
    flat = replace(model, series=coarse, plane=replace(model.plane, level=0.0))
    values = flat.evaluate(handover, at).astype(float)
    values -= values.mean()
    for lines, margin in zip((values, values.T), margins):
        rise = np.sin(np.pi / 2 * np.arange(margin) / margin)[:, None] ** 2
        lines[:margin] *= rise
        lines[-margin:] *= rise[::-1]
    corner = Affine.translation(0.5 + step * (at.col - 0.5), 0.5 + step * (at.row - 0.5))
    return Grid(values, coarse.dx, coarse.dy), corner * Affine.scale(step)
