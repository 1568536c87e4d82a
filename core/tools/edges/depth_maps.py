"""Maps of the depth to sources, from the tilt and from the local wavenumber."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from ...datatypes.results import Result
from ...datatypes.selection import Selection
from ...errors import RectharmError
from ...io.outputs import PathLike
from ...numerics.grid import Array
from ...pipeline.field import FAR, Field
from ...pipeline.recipe import Map, Output, Recipe
from ...pipeline.run import run_recipe
from ...runtime.progress import LOGGED, Progress
from ...units import always
from .edge_maps import tilt_gradient
from .euler_clusters import SHALLOWEST_CELLS, quiet_height
from .noise_levels import noise_level

# The automatic height brings the noise of the second derivatives under this share of their signal.
# On noisy contacts and dykes, half of it goes so high that the edges of the data cost more.
QUIET = 0.06
# It is at least this many cells. Lower down, the ridges of the Blanca survey follow its flight
# lines, whose ripple the fit does not count as noise.
LOWEST_CELLS = 2.0
# The first and second derivatives must exceed this many deviations of their noise, which then
# moves a depth by about a tenth at most.
ABOVE_NOISE = 10.0
# A ridge of the local wavenumber further than this many depths from that of the total gradient
# comes from the interference of two sources.
ASIDE = 0.5
# Rows and columns to a neighbour. A cell on a ridge is a peak along at least two of these lines
# (Blakely and Simpson 1986).
LINES = ((0, 1), (1, 0), (1, 1), (1, -1))
PEAKS = 2
# A cell is compared only with its neighbours, and tiles round any reach up to a whole cell.
ONE_CELL = 1e-6
HIGHEST_INDEX = 5.0  # that of a second derivative of a dipole's field

Estimate = Callable[[Field, Progress], Array]


def depth_maps(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    *,
    index: float = 0.0,
    height: float | None = None,
    noise: float | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Map the depth to magnetic sources, in metres below the survey.

    Tilt depth (Salem et al. 2007) is for vertical contacts in a field reduced to the pole, and has
    values along the tilt's zero contour. Source parameter imaging (Thurston and Smith 1997) has
    them along the ridges of the local wavenumber. Neither has any where the signal is weak.

    Returns:
        The `Result` of each map by its key, in metres below the survey.

    Args:
        outputs: The file for each of the rasters that are wanted: TILT_DEPTH or SPI_DEPTH.
        index: The structural index for SPI_DEPTH: 0 for a contact, 1 a dyke, 2 a cylinder.
        height: Metres above the survey to work at; by default two cells, or more if it is noisy.
        noise: The standard deviation of the raster's noise, in its unit; by default estimated.
    """
    return run_recipe(depth_recipe(index, height, noise), selection, outputs, progress)


def depth_recipe(index: float, height: float | None, noise: float | None) -> Recipe:
    """TILT_DEPTH and SPI_DEPTH, in metres below the survey. A `height` of None is automatic."""
    if not -1 < index <= HIGHEST_INDEX:
        raise RectharmError(
            f"The structural index is {index:g}. Give one above -1 and up to {HIGHEST_INDEX:g}."
        )

    def review(field: Field, progress: Progress) -> Mapping[str, str]:
        seen = _seen(height, field).height
        why = ", to quiet the noise" if height is None else ""
        progress.info(
            f"Depths are sought from a height of {seen:g} m{why}, and given below the survey."
        )
        return {"HEIGHT_M": repr(float(seen)), "SPI_INDEX": f"{index:g}"}

    def output(name: str, estimate: Estimate) -> Output:
        compute = partial(_below_survey, name, estimate, height)
        return Output("magnitude", [Map(name, compute, always("m"))])

    outputs = {
        "TILT_DEPTH": output("tilt depth", tilt_depth),
        "SPI_DEPTH": output(f"SPI depth (index {index:g})", partial(spi_depth, index)),
    }
    return Recipe(outputs, height or 0.0, noise=noise, review=review, arrays=16, reach=ONE_CELL)


def tilt_depth(field: Field, progress: Progress) -> Array:
    """1 / |∇T| on the cells nearest to the zero contour of the tilt T, in metres below the field.

    A contact has tan T = x / depth, so the factor cos² T allows for a cell's distance from it.
    """
    total, wavenumber, _ = _total_gradient(field, progress.part(0, 0.5))
    sine = field.in_frame("z") / total
    nearest = np.zeros(sine.shape, bool)
    for pair in _neighbours(sine, LINES[:2]):
        for other in pair:
            nearest |= (sine * other <= 0) & (np.abs(sine) <= np.abs(other))
    depth = (1 - sine**2) / np.radians(tilt_gradient(field, progress.part(0.5, 1)))
    # The tilt also crosses zero between two contacts, where the wavenumber is negative.
    return np.where(nearest & _clear(field, total, wavenumber), depth, np.nan)


def spi_depth(index: float, field: Field, progress: Progress) -> Array:
    """(index + 1) / k on the ridges of the local wavenumber k, in metres below the field.

    A long source has k = (index + 1) depth / (x² + depth²), and `aside` is x / depth.
    """
    total, wavenumber, sideways = _total_gradient(field, progress)
    peaks = np.zeros(total.shape, np.int8)
    for wavenumbers, totals in zip(_neighbours(wavenumber, LINES), _neighbours(total, LINES)):
        highest = (wavenumber >= wavenumbers[0]) & (wavenumber > wavenumbers[1])
        # The wavenumber also peaks in troughs of the total gradient, where there is no source.
        on_a_crest = (totals[0] / total) * (totals[1] / total) < 1
        peaks += highest & on_a_crest
    aside = sideways / wavenumber
    valid = (peaks >= PEAKS) & (aside < ASIDE) & _clear(field, total, wavenumber)
    return np.where(valid, (index + 1) / (wavenumber * (1 + aside**2)), np.nan)


def _seen(height: float | None, field: Field) -> Field:
    """The automatic height comes from the whole raster's prior, so all tiles agree on it."""
    if height is not None:
        return field
    lowest = float(f"{LOWEST_CELLS * field.cell:.2g}")
    return field.at(max(quiet_height(field, 2, QUIET), lowest))


def _below_survey(
    name: str, estimate: Estimate, height: float | None, field: Field, progress: Progress
) -> Array:
    field = _seen(height, field)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # where the field is flat
        depth = estimate(field, progress) - field.height
        resolved = depth >= SHALLOWEST_CELLS * field.cell
        resolved &= depth <= FAR * field.fit.native_model.width
    if not resolved.any() and not field.fit.tiled:
        progress.warn_of(
            "empty",
            f"The map of {name} is empty: no source stands clear of the noise at a depth that "
            "the grid resolves. Try another height or structural index, or a wider rectangle.",
        )
    return np.where(resolved, depth, np.nan)


def _total_gradient(field: Field, progress: Progress) -> tuple[Array, Array, Array]:
    """Its amplitude A, the local wavenumber -∂(ln A)/∂z, and the horizontal gradient of ln A."""
    axes = "x", "y", "z", "xx", "xy", "xz", "yy", "yz"
    x, y, z, xx, xy, xz, yy, yz = (
        field.in_frame(along, progress.share(i, len(axes))) for i, along in enumerate(axes)
    )
    total = np.hypot(np.hypot(x, y), z)
    x, y, z = x / total, y / total, z / total
    sideways = np.hypot(x * xx + y * xy + z * xz, x * xy + y * yy + z * yz)
    return total, (z * (xx + yy) - x * xz - y * yz) / total, sideways / total


def _clear(field: Field, total: Array, wavenumber: Array) -> Array:
    """Where the total gradient, and its growth downward, stand clear of noise and rounding."""
    rounding = np.finfo(total.dtype).eps * np.abs(field.fit.native_model.bounds).max()

    def least(order: int) -> float:
        return ABOVE_NOISE * max(noise_level(field, order), float(rounding) / field.cell**order)

    return (total > least(1)) & (total * wavenumber > least(2))


def _neighbours(values: Array, lines: tuple[tuple[int, int], ...]) -> Iterator[list[Array]]:
    """The values on either side of each cell along each line, with NaN beyond the edges."""
    padded = np.pad(values, 1, constant_values=np.nan)
    rows, cols = values.shape
    for down, across in lines:
        yield [padded[1 + s * down :, 1 + s * across :][:rows, :cols] for s in (-1, 1)]
