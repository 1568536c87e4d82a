"""A fitted survey's gravity on the inversion's mesh, and where its own cells lie on that."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...errors import RectharmError
from ...harmonics.gains import chain
from ...numerics.grid import Array, Window
from ...pipeline.elevations import Relief
from ...pipeline.fit import Fit
from ...pipeline.parts import Sum
from ...runtime.naming import setting
from ...runtime.progress import Progress
from .basin import Basin, Mesh
from .checks import Settings, in_milligals

# The fit's guess of the field is inverted too, on a rim of this share of each side, so that fill
# beyond the edges has somewhere to go. The rim has from 4 to 48 cells.
RIM = 0.15
RIM_CELLS = (4, 48)
LONGEST_SIDE = 800  # cells of the mesh, which keeps a job to about a minute
DEEPEST = 25_000  # metres, which is below any basin
FADES = 4  # below so many of the fade's lengths, under 2% of the contrast is left
# A smooth grid seems free of noise, but no fill is uniform. This share of the range is a judgement.
LEAST_NOISE = 0.002


@dataclass(frozen=True)
class Layout:
    """A `basin`, and the `places` on its mesh of all the survey's cells, row by row."""

    basin: Basin
    places: Array
    shape: tuple[int, int]

    def on_cells(self, values: Array, order: int = 1) -> Array:
        """A map on the mesh, interpolated onto the survey's cells."""
        return self.basin.mesh.sample(values, self.places, order).reshape(self.shape)


def lay_out(
    fit: Fit, given: Settings, ground: Relief | None, deepest_well: float, progress: Progress
) -> Layout:
    survey = fit.survey
    series = fit.model.series
    scale = in_milligals(fit, progress)
    cells = np.indices(survey.grid.shape).reshape(2, -1)
    if survey.frame.resampled_shape:
        x, y = survey.lattice.centres(cells[0], cells[1])
        cells = np.array(survey.frame.placement.cells(x, y, survey.lattice.crs))
    inner = Window.spanning(*np.rint(cells))
    window = inner.grown(*(int(np.clip(RIM * side, *RIM_CELLS)) for side in inner.shape))
    cells = cells.T - (window.row, window.col)

    known = np.zeros(window.shape, bool)
    measured = cells[np.isfinite(survey.grid.values).ravel()]
    known[tuple(np.rint(measured).astype(np.intp).T)] = True
    if survey.frame.resampled_shape:  # its cells may be finer than the survey's
        known = ndimage.binary_closing(known, iterations=2)
    field = Sum([fit.model, *(part for part in fit.parts if part.in_frame)])
    gravity = scale * field.evaluate(chain(), window, progress.quiet()).astype(float)

    mesh = Mesh(window.shape, series.dy, series.dx)
    noise = scale * (given.noise or math.sqrt(fit.native_model.noise_variance))
    basin = Basin(
        mesh,
        math.copysign(1, given.density) * gravity,
        known,
        _clearance(given, ground, window, progress),
        max(noise, 1e-6),
        given.fade,
        _deepest(mesh, given.fade, deepest_well),
    )
    if not given.noise:
        basin = replace(basin, noise=max(basin.noise, LEAST_NOISE * basin.amplitude))
    basin = basin.at_most(LONGEST_SIDE)
    if basin.mesh != mesh:
        progress.warn_of(
            "resolution",
            f'"{survey.title}" is large, so the depths are found on cells of {basin.mesh.cell:.0f} '
            "m, and interpolated. For more detail, pick a smaller rectangle or margin.",
        )
    return Layout(basin, cells * (series.dy, series.dx), survey.grid.shape)


def _deepest(mesh: Mesh, fade: float | None, deepest_well: float) -> float:
    """A map says nothing of depths beyond its own width."""
    deepest = min(max(mesh.width, 2 * deepest_well), DEEPEST)
    if fade and deepest_well > FADES * fade:
        raise RectharmError(
            f"A well is {deepest_well:.0f} m deep, and {setting('fade')} of {fade:g} m leaves no "
            "contrast there. Give a longer one, or leave it out."
        )
    return min(deepest, FADES * fade) if fade else deepest


def _clearance(given: Settings, ground: Relief | None, at: Window, progress: Progress) -> Array:
    """The metres from the gravity down to the ground."""
    if ground is None:
        if given.elevation is not None:
            raise RectharmError(
                f"{setting('elevation')} needs {setting('dem')}. For a height above the ground, "
                f"give {setting('clearance')} instead."
            )
        return np.full(at.shape, float(given.clearance))
    low, high = ground.bounds
    if given.elevation is None or given.elevation < high or given.clearance:
        raise RectharmError(
            f"With {setting('dem')}, the gravity must be on one level above the ground, which "
            f"reaches {high:.0f} m. Give that level as {setting('elevation')}, and no clearance. "
            "For gravity that was measured on the ground, or draped over it, leave out the DEM."
        )
    elevations = ground.model.evaluate(None, at, progress.quiet()).astype(float)
    return np.asarray(given.elevation - elevations.clip(low, high))
