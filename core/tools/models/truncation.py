"""A fitted model in one of Haines's other bases, or cut short.

Every basis is a series of period 2L, and differs only in what it makes of the three quarters of
that period in which there is no data.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...harmonics.fit import cross_fade
from ...harmonics.model import Model, Plane
from ...harmonics.series import Series
from ...numerics.grid import Array, Window
from ...runtime.progress import SILENT, Progress
from ..studies.bases.fourier import fit_double_fourier

#: Each basis's double Fourier series, by its equation number.
EQUATIONS = {"cosine+sine": 17, "cosine+mixed": 16, "cosine": 12, "sine": 15, "periodic": 11}


def in_basis(model: Model, at: Window, basis: str, progress: Progress = SILENT) -> Model:
    """The series of this basis on the rectangle `at` that equals the model in all its cells."""
    if basis in ("cosine+sine", "cosine+mixed"):
        return replace(model, series=_doubled(model.series, at, basis == "cosine+sine", progress))
    values = replace(model, plane=replace(model.plane, level=0.0)).evaluate(None, at, progress)
    mean = float(values.mean(dtype=float))
    values -= mean
    if basis != "periodic":
        mirror = 1 if basis == "cosine" else -1
        values = np.hstack([values, mirror * values[:, ::-1]])
        values = np.vstack([values, mirror * values[::-1]])
    return _through(values, at, model, model.plane.level + mean)


def truncated(series: Series, order: int | None, wavelength: float | None) -> Series:
    """Drop the terms above an order along either axis, or shorter than a wavelength in metres."""
    count, width = series.coefficients.shape
    east = north = order or max(count, width)  # the highest orders that are kept
    if wavelength:
        east = min(east, int(series.lengths[0] / wavelength + 1e-9))
        north = min(north, int(series.lengths[1] / wavelength + 1e-9))
    rows = np.arange(count)
    if 2 * north + 2 < count:
        rows = np.r_[: north + 1, -north - 1 : 0]
    shorter = replace(series, coefficients=series.coefficients[rows, : east + 1])
    if len(rows) < count:
        shorter.coefficients[len(rows) // 2] = 0
    elif 2 * north < count:
        shorter.coefficients[north + 1 : count - north] = 0
    if wavelength:
        shorter.coefficients[shorter.wavenumbers().radial > 2.000000001 * np.pi / wavelength] = 0
    return shorter


def least_squares(
    model: Model, known: Array, at: Window, basis: str, order: int, progress: Progress = SILENT
) -> Model:
    """Haines's own fit to the `known` cells of `at`, with no plane and no regularisation."""
    values = model.evaluate(None, at).astype(float)
    mean = float(values[known].mean())
    x = np.arange(at.cols) + 0.5
    y = np.arange(at.rows) + 0.5
    data = np.where(known, values - mean, np.nan)
    across = (0, at.cols)
    down = (0, at.rows)
    fitted = fit_double_fourier(
        x, y, data, EQUATIONS[basis], order, x_interval=across, y_interval=down, progress=progress
    )
    if basis != "periodic":
        x = np.append(x, x + at.cols)
        y = np.append(y, y + at.rows)
    whole = _through(fitted.on_grid(x, y), at, model, mean)
    return replace(whole, series=truncated(whole.series, order, None))


def _through(values: Array, at: Window, model: Model, level: float) -> Model:
    """The model whose one period is these values, from the corner of `at` on."""
    rows, cols = values.shape
    whole = Window(at.row, at.col, rows, cols)
    series = Series.through(values, whole, whole.shape, model.series.dx, model.series.dy)
    return replace(model, series=series, plane=Plane(level, 0.0, 0.0))


def _doubled(series: Series, at: Window, sine_sine: bool, progress: Progress) -> Series:
    """The series with a period of twice `at`. Opposite edges' extrapolations are cross-faded."""
    period = 2 * at.rows, 2 * at.cols
    down, across = (cross_fade(n, 2 * n).astype(np.float32) for n in at.shape)
    wide = at.grown((len(down) - at.rows) // 2, (len(across) - at.cols) // 2)
    values = series.evaluate(wide, None, progress.part(0, 0.5))
    values *= down[:, None]
    values *= across
    doubled = Series.through(values, wide, period, series.dx, series.dy, progress.part(0.5, 1))
    if sine_sine:
        return doubled
    # With no part that is odd along both axes, three quarters of the period fix the fourth.
    rows, cols = at.shape
    whole = Window(at.row, at.col, 2 * rows, 2 * cols)
    values = doubled.evaluate(whole)
    data = values[:rows, :cols]
    beside = values[:rows, cols:]
    below = values[rows:, :cols]
    values[rows:, cols:] = beside[::-1] + below[:, ::-1] - data[::-1, ::-1]
    return Series.through(values, whole, period, series.dx, series.dy)
