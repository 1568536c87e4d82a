"""Sending a raster back to Oasis montaj."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...datatypes.selection import Source, with_no_data
from ...errors import RectharmError
from ...io.crs.stated import stated_crs
from ...io.geosoft.reading import MOST_CELLS
from ...io.geosoft.writing import placed, write_grid
from ...io.geosoft.xml_writing import grid_xml
from ...io.opening import open_source
from ...io.outputs import PathLike, outputs_to, write_text, writing
from ...io.provenance import reduction_of
from ...io.read_cells import unit_of
from ...io.replacing import check_replaceable, replacing
from ...io.values import read_values
from ...numerics.grid import Window
from ...runtime.memory import require_memory
from ...runtime.progress import LOGGED, Progress


def export_geosoft(
    source: PathLike | Source,
    output: PathLike,
    *,
    band: int | None = None,
    crs: str | None = None,
    unit: str | None = None,
    nodata: Sequence[float] = (),
    progress: Progress = LOGGED,
) -> Path:
    """Write a raster as a Geosoft grid for Oasis montaj, with its CRS and unit in an XML file.

    Returns:
        The path of the .grd file.

    Args:
        source: The raster to export.
        output: The .grd file to write. The XML file has .xml added to that name.
        band: The band to export. By default, the first.
        crs: A CRS that replaces the raster's own.
        unit: The unit of the values, such as nT. By default, the raster's own.
        nodata: A value that means no data. It may be given several times.
    """
    source = source if isinstance(source, Source) else Source(source)
    output = Path(output)
    source = replace(source, band=source.band if band is None else band, crs=crs or source.crs)
    source = with_no_data(source, nodata)
    if output.suffix.lower() != ".grd":
        raise RectharmError(f'"{output.name}" is to be a Geosoft grid. End the name with .grd.')
    # Oasis montaj keeps an earlier grid's CRS in the .gi file too, where it would outlive it.
    xml = Path(f"{output}.xml")
    index = Path(f"{output}.gi")
    with replacing() as replacement, replacement.joined():
        with outputs_to([], [xml, output]) as staging:
            check_replaceable([index])
            with open_source(source, progress) as dataset:
                _check_size(dataset.shape[0] * dataset.shape[1], source.title)
                crs = stated_crs(dataset, source, progress)
                whole = Window(0, 0, *dataset.shape)
                values = read_values(dataset, source, whole, 0, progress.share(0, 2))
                grid = placed(values, dataset.transform, source.title)
                unit = unit or unit_of(dataset, source)
                reduced = reduction_of(dataset, source.band)
            with writing(output, staging) as path:
                write_grid(grid, path, progress.share(1, 2))
            text = grid_xml(source.title, unit, grid.extent, crs, reduced, progress)
            write_text(text, xml, staging)
            progress.check()
        replacement.plan({}, [index])
    return output


def _check_size(cells: int, title: str) -> None:
    if cells > MOST_CELLS:
        raise RectharmError(
            f'"{title}" has {cells:,} cells, and the limit for a Geosoft grid is {MOST_CELLS:,}. '
            "Clip it first."
        )
    require_memory(32.0 * cells, None, f'Exporting "{title}"', "Clip it first.")
