"""A model's coefficients in the notation of Haines's equation 23."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...harmonics.series import Series
from ...io.outputs import PathLike
from ...io.staging import Staging
from ...io.tables import write_rows
from ...numerics.grid import Array
from ...runtime.progress import Progress
from .saved import SavedModel

#: Which of A, B, C and D each basis has. The others are zero but for rounding.
PRESENT = {"cosine+mixed": (1, 1, 1, 0), "cosine": (1, 0, 0, 0), "sine": (0, 0, 0, 1)}


def write_coefficients(
    model: SavedModel, path: PathLike, staging: Staging, progress: Progress
) -> None:
    """One row for each pair of orders. The first row also has what is not part of the series."""
    volume = model.volume
    plane = volume.plane
    series = volume.parts[0].model.series
    row, col = model.corner
    dx, dy = volume.cell
    once = {
        "level": plane.level + plane.east * dx * col - plane.north * dy * row,
        "slope_x": plane.east,
        "slope_y": plane.north,
        "slope_z": volume.rise,
        **{f"z_{'external' if p.external else 'internal'}": p.height for p in volume.parts},
    }
    letters = "".join("EFGH" if part.external else "ABCD" for part in volume.parts)
    present = np.array(PRESENT.get(model.basis, (1, 1, 1, 1)))[:, None]
    count, width = series.coefficients.shape
    kx, ky = (float(2 * np.pi / length) for length in series.lengths)

    def rows() -> Iterator[list[object]]:
        rest: list[object] = [*map(float, once.values())]
        for n in range(count // 2 + 1):
            progress.advance(2 * n / (count + 1))
            terms = [present * _terms(p.model.series, n, col * dx, -row * dy) for p in volume.parts]
            for m, values in zip(range(width), (np.vstack(terms).T + 0.0).tolist()):
                if any(values) or m == n == 0:
                    yield [m, n, m * kx, n * ky, *values, *rest]
                    rest = [""] * len(once)

    write_rows(["m", "n", "kx", "ky", *letters, *once], rows(), path, staging)


def _terms(series: Series, n: int, x: float, y: float) -> Array:
    """A, B, C and D for every m at this n, with the origin moved to (x, y)."""
    count, width = series.coefficients.shape
    kx = series.wavenumbers().x[0]
    ky = 2 * np.pi * n / series.lengths[1]
    # Rows run south, so the wave that runs north has the negative index.
    north = series.coefficients[-n] * np.exp(1j * (kx * x + ky * y))
    south = series.coefficients[n] * np.exp(1j * (kx * x - ky * y))
    both = north + south
    odd = north - south
    terms = 2 * np.array([both.real, -both.imag, -odd.imag, -odd.real])
    if n == 0 or 2 * n == count:  # one row stands for both directions
        terms /= 2
    terms[:, 0] *= [0.5, 0, 0.5, 0]
    if 2 * (width - 1) == series.period[1]:
        terms[:, -1] /= 2
    return terms
