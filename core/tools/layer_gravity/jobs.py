"""The gravity of a layer between two surfaces."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...datatypes.results import Kind, Result
from ...datatypes.selection import Rectangle, Selection, Source
from ...errors import RectharmError, check_choice
from ...io.outputs import PathLike, outputs_to
from ...io.writing import Band
from ...numerics.grid import Array
from ...pipeline.job import Job
from ...pipeline.recipe import check_settings
from ...projection.area_weighted import Subdivision, spread
from ...runtime.memory import require_memory
from ...runtime.naming import with_setting
from ...runtime.progress import LOGGED, Progress
from ...runtime.wording import counted
from ...units import GAMMA, MGAL
from .inputs import Layer, read_layer
from .options import PRODUCTS
from .parker import Cells, check_above, layer_field
from .prism_kernels import GRADIENT, GRAVITY, POTENTIAL, Kernel

# The kernel, the SI units in one of the result's, that unit, and the result's name.
FIELDS = {
    "gravity": (GRAVITY, MGAL, "mGal", "gravity"),
    "potential": (POTENTIAL, 1.0, "m²/s²", "potential"),
    "geoid": (POTENTIAL, GAMMA, "m", "geoid height"),
    "gradient": (GRADIENT, MGAL, "mGal/m", "vertical gradient of gravity"),
}
# Uneven cells are cut until so many fit between the observer and the layer, for an error well
# under 1%. The limits on the parts and on the cells in all keep that to seconds.
CELLS_IN_CLEARANCE = 4
MOST_PARTS = 5
MOST_CELLS = 4e6
FOR_GRADIENT = 3  # times as many, since it feels the walls more
BYTES_PER_CELL = 130


def layer_gravity(
    top: Source | float,
    bottom: Source | float,
    density: Source | float,
    height: float | None,
    output: PathLike,
    *,
    product: str = "gravity",
    z_down: bool = False,
    rectangle: Rectangle | None = None,
    margin: float | None = None,
    memory: float | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Compute the gravity of a layer between two surfaces (Parker 1973).

    The result lies on the cells of the first input that is a raster, and the layer ends at its
    edge. A top below the bottom is a mass deficit.

    Returns:
        The `Result` under the key OUTPUT, in the unit of the `product`. Gravity is positive
        downward.

    Args:
        top: Elevations in metres: a raster or a number.
        bottom: Elevations in metres: a raster or a number.
        density: The density or its contrast in kg/m³: a raster or a number.
        height: The observer's elevation in metres. By default, that of the highest mass.
        product: "gravity" (mGal), "potential" (m²/s²), "geoid" (m) or "gradient" (mGal/m).
        rectangle: Where the result is wanted. By default, everywhere.
        margin: Metres of the layer to use around the rectangle. By default it is automatic.
    """
    check_choice(product, PRODUCTS, "product")
    check_settings(height or 0.0)
    slab = {"top": top, "bottom": bottom, "density": density}
    first = next((part for part in slab.values() if isinstance(part, Source)), None)
    if first is None:
        raise RectharmError(
            "The top, the bottom and the density are all numbers. Give a raster for at least one."
        )
    kernel, size, unit, name = FIELDS[product]
    if z_down and kernel is GRADIENT:
        size = -size
        name = f"{name} (z down)"

    with outputs_to([output]) as staging:
        selection = Selection(first, rectangle, margin, memory)
        layer = read_layer(slab, selection, progress.part(0, 0.15))
        highest = _review(layer, progress)
        level = math.ceil(highest) if height is None else height
        check_above(level, layer.columns)
        cells = _subdivision(layer, level - highest, kernel is GRADIENT, memory, progress)
        values, terms = _field(layer, cells, level, kernel, progress.part(0.15, 0.9))
        progress.info(f"The observer is at {level:g} m. The series took {counted(terms, 'term')}.")
        settings = {
            key.upper(): part.title if isinstance(part, Source) else repr(float(part))
            for key, part in slab.items()
        }
        settings.update(
            ELEVATION_M=repr(float(level)), Z_AXIS="down" if z_down else "up", TERMS=str(terms)
        )
        values = np.where(layer.known[layer.survey.wanted.slices], values / size, np.nan)
        band = Band(values, f"{name} at elevation {level:g} m", unit)
        kind: Kind = "signed" if kernel is GRADIENT else "field"
        job = Job(layer.survey, staging)
        return {"OUTPUT": job.write([band], output, kind, settings, progress.part(0.9, 1))}


def _review(layer: Layer, progress: Progress) -> float:
    """Say what is odd about the layer, and return the elevation of its highest mass."""
    columns = layer.columns
    if not columns.solid.any():
        progress.warn_of(
            "empty", "The layer has no thickness or no density anywhere, so its field is zero."
        )
        return 0.0
    if inverted := np.count_nonzero(columns.solid & (columns.top < columns.bottom)):
        progress.info(
            f"The top is below the bottom on {inverted:,} of {layer.known.sum():,} cells. There "
            "the layer is a mass deficit."
        )
    return columns.span[1]


def _subdivision(
    layer: Layer, clearance: float, sharp: bool, memory: float | None, progress: Progress
) -> Subdivision | None:
    """An even grid for columns that are not on one."""
    survey = layer.survey
    if not survey.frame.resampled_shape:
        return None
    count = math.prod(survey.frame.resampled_shape)
    cell = max(survey.grid.dx, survey.grid.dy)
    fitting = CELLS_IN_CLEARANCE * (FOR_GRADIENT if sharp else 1)
    wanted = math.ceil(fitting * cell / max(clearance, 1e-3))
    parts = max(min(wanted, MOST_PARTS, math.isqrt(int(MOST_CELLS / count))), 1)
    job = f'The layer of "{survey.title}"'
    require_memory(
        BYTES_PER_CELL * count * parts**2,
        memory,
        job,
        f"Set a smaller margin{with_setting('margin')}.",
    )
    progress.info(f"Each resampled cell is cut into {parts} x {parts}, to keep the columns' walls.")
    if (sharp or parts < MOST_PARTS) and clearance < cell / parts:
        progress.warn_of(
            "resolution",
            "The observer is less than a cell above the layer, and the cells are resampled. The "
            "result is smoothed over the highest ground. A projected raster avoids this.",
        )
    return Subdivision(survey.lattice, survey.frame.placement, parts)


def _field(
    layer: Layer, even: Subdivision | None, height: float, kernel: Kernel, progress: Progress
) -> tuple[Array, int]:
    """In SI units on the wanted cells, with the number of terms."""
    grid = layer.survey.grid
    wanted = layer.survey.wanted
    if even is None:
        cells = Cells(grid.shape, grid.dx, grid.dy)
        values, terms = layer_field(layer.columns, cells, height, kernel, progress)
        return values[wanted.slices], terms
    dx, dy = even.cell
    cells = Cells(even.shape, dx, dy, partial(spread, even.shares()))
    values, terms = layer_field(layer.columns, cells, height, kernel, progress.part(0, 0.9))
    return even.back(values, wanted, progress.part(0.9, 1)), terms
