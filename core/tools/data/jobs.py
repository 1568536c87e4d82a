"""Getting a raster to work on: imported, or invented."""

from __future__ import annotations

import math
from pathlib import Path

from ...datatypes.results import Result
from ...errors import RectharmError
from ...io.crs.parsing import parse_crs
from ...io.geosoft.reading import read_grid
from ...io.lattice import Lattice
from ...io.outputs import PathLike, outputs_to, write_result
from ...io.writing import Band, Raster
from ...runtime.memory import require_memory
from ...runtime.progress import LOGGED, Progress
from .synthetic import synthetic_survey


def import_geosoft(
    grid: PathLike, output: PathLike, crs: str | None = None, progress: Progress = LOGGED
) -> Result:
    """Convert a Geosoft binary grid to another format.

    Returns:
        The `Result` of the raster, in the unit that the grid's XML file states, if any.

    Args:
        grid: The .grd file to read.
        crs: A CRS that replaces that of the XML file beside the grid.
    """
    grid = Path(grid)
    output = Path(output)
    with outputs_to([output]) as staging:
        whole = read_grid(grid, with_crs=not crs)
        values = whole.values
        wkt = parse_crs(crs).to_wkt() if crs else whole.crs
        if not wkt or parse_crs(wkt).is_engineering:
            progress.warn_of(
                "crs",
                f'No .xml file beside "{grid.name}" names a known CRS, so the layer is not placed '
                "on the Earth. Set its CRS if you know it.",
            )
        raster = Raster(
            [Band(values, unit=whole.unit)],
            Lattice(values.shape, whole.transform, wkt),
            values.dtype.type,
            {"RECTHARM_ORIGIN": grid.name, **whole.tags},
        )
        return write_result(raster, output, grid.stem, "field", staging, progress)


def write_synthetic(
    output: PathLike,
    *,
    magnetic: bool = True,
    cells: int = 400,
    cell_size: float = 50.0,
    noise: float = 0.1,
    gaps: bool = True,
    seed: int = 0,
    progress: Progress = LOGGED,
) -> Result:
    """Invent a survey over plausible geology, to try the tools on.

    Returns:
        The `Result` of the raster, in nT or mGal. It lies in UTM zone 33 north.

    Args:
        magnetic: Whether it is a total-field anomaly in nT, and not gravity in mGal.
        cells: The number of cells along each side.
        cell_size: Their size in metres.
        noise: The noise, in percent of the field's standard deviation.
        gaps: Whether it has gaps.
        seed: The same seed gives the same survey.
    """
    if not (cells >= 16 and 0 < cells * cell_size <= 1e6 and 0 <= noise < math.inf and seed >= 0):
        raise RectharmError(
            "A synthetic survey needs 16 or more cells a side, a width of up to 1000 km, and a "
            "noise and seed of 0 or more."
        )
    require_memory(200.0 * cells**2, None, f"A survey of {cells} cells a side", "Ask for fewer.")
    with outputs_to([Path(output)]) as staging:
        raster = synthetic_survey(magnetic, cells, cell_size, noise, gaps, seed, progress)
        title = raster.bands[0].description
        return write_result(raster, Path(output), title, "field", staging, progress.quiet())
