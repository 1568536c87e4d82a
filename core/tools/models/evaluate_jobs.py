"""A saved model on a grid, or at points."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...datatypes.names import layer_name
from ...datatypes.points import Points, TableFile
from ...datatypes.results import Columns, Result
from ...datatypes.selection import Rectangle, Source
from ...errors import RectharmError
from ...io.colour_range import stretch
from ...io.lattice import Lattice, border, window_of
from ...io.opening import open_source
from ...io.outputs import PathLike, outputs_to, write_result
from ...io.text.reader import from_table
from ...pipeline.derivatives import compute
from ...projection.footprint import measure
from ...projection.new_lattice import extended, grid_crs, lattice_over, outline
from ...projection.placement import carried
from ...reading.second_raster import second_lattice
from ...reading.table_coordinates import checked_crs, read_places
from ...runtime.memory import require_memory
from ...runtime.progress import LOGGED, Progress
from ...runtime.wording import counted
from .checks import check_heights, check_place, chosen_part, chosen_product, chosen_reach
from .file import read_model
from .maps import Maps, name_of
from .view import View


def evaluate_model(
    model: PathLike,
    output: PathLike,
    *,
    product: str = "FIELD",
    height: float | None = None,
    like: Source | None = None,
    rectangle: Rectangle | None = None,
    cell_size: float | None = None,
    crs: str | None = None,
    part: str = "total",
    z_down: bool = False,
    reach: float | None = None,
    progress: Progress = LOGGED,
) -> Result:
    """Evaluate a saved model, Haines's series, on a grid: by default the model's own.

    Args:
        model: The .rha file to read.
        product: FIELD, or a gradient such as DZ, THG or TILT.
        part: "total", "internal" or "external".
        height: Metres, on the datum of the model's heights. By default, its own level.
        like: A raster whose cells to use.
        rectangle: The area of another grid.
        cell_size: The cells of another grid, in metres.
        crs: The CRS of another grid.
        reach: Metres beyond the data to give values for. By default, a little.
    """
    chosen = chosen_product(product)
    with outputs_to([output]) as staging:
        saved = chosen_part(read_model(model), part)
        if like:
            if cell_size or crs:
                raise RectharmError("Give a raster to match, or a cell size and CRS, but not both.")
            with open_source(like, progress) as dataset:
                lattice = second_lattice(dataset, like, progress)
            lattice = lattice.cut(window_of(lattice, rectangle, like.title))
        else:
            lattice = _new_grid(saved.grid, rectangle, cell_size, crs)
        own = reach is None and lattice is saved.grid
        height = saved.height if height is None else height
        check_place(saved, lattice.crs, progress)
        check_heights(saved, height, progress)
        maps = Maps(saved, lattice, height, 0.0 if own else chosen_reach(saved, reach), z_down)
        band = maps.band(chosen, progress.part(0, 0.8), part)
        title = layer_name(saved.title, band.description)
        return write_result(
            maps.raster([band]), Path(output), title, chosen.kind, staging, progress.part(0.8, 1)
        )


def sample_model(
    model: PathLike,
    points: Points | TableFile,
    *,
    product: str = "FIELD",
    part: str = "total",
    z_down: bool = False,
    reach: float | None = None,
    progress: Progress = LOGGED,
) -> Columns:
    """Evaluate a saved model, Haines's series, at points, each at its own height if it has one.

    Args:
        model: The .rha file to read.
        product: FIELD, or a gradient such as DZ, THG or TILT.
        part: "total", "internal" or "external".
        points: Where to evaluate it, or the path of a table of such points.
        reach: Points that lie more metres than this beyond the data get NaN.
    """
    chosen, saved = chosen_product(product), chosen_part(read_model(model), part)
    points = from_table(points, {}, progress)[0]
    reach, places = chosen_reach(saved, reach), read_places(points, saved.height, progress)
    require_memory(300.0 * len(places), None, f"Sampling {len(places):,} points", "Take fewer.")
    wanted = np.isfinite(places).all(axis=1)
    if not wanted.any():
        raise RectharmError(f'No point of "{points.name}" has a place and a height. Check them.')
    crs = checked_crs(points, places[wanted], progress) if points.crs else None
    check_place(saved, crs, progress)
    near = saved.reaches(places[wanted, 0], places[wanted, 1], crs, reach)
    if not near.any():
        raise RectharmError(
            f'No point of "{points.name}" is within {reach:.0f} m of the data of "{saved.title}". '
            "Check the layer's CRS, and that this is the right model."
        )
    if not near.all():
        progress.warn_of(
            "gaps",
            f"{counted(np.count_nonzero(~near), 'point is', 'points are')} more than {reach:.0f} m "
            "from the model's data, where it gives no value.",
        )
    wanted[wanted] = near
    x, y, heights = places[wanted].T
    check_heights(saved, heights, progress)
    values = np.full(len(places), np.nan)
    values[wanted] = compute(chosen, View(saved, x, y, crs, heights, z_down), progress)
    name, unit = "model" if product == "FIELD" else product.lower(), saved.unit_of(chosen)
    title = layer_name(points.name, name_of(saved, chosen, z_down, part) or "model")
    return Columns({name: values}, name, title, unit, chosen.kind, *stretch(values, chosen.kind))


def _new_grid(
    own: Lattice, rectangle: Rectangle | None, cell_size: float | None, crs: str | None
) -> Lattice:
    """The model's `own` grid, with whatever the user changed."""
    if cell_size is None and crs is None:
        return extended(own, rectangle) if rectangle else own
    wkt, ground = grid_crs(crs, own.crs), measure(own)
    if rectangle:
        x, y = outline(replace(rectangle, crs=rectangle.crs or wkt), wkt)
    else:
        x, y = carried(
            *own.centres(*border(-0.5, -0.5, *np.subtract(own.shape, 0.5))), own.crs, wkt
        )
    if not np.isfinite([x, y]).all():
        raise RectharmError("The model lies off the map in that CRS. Choose another.")
    size = math.sqrt(ground.dx * ground.dy) if cell_size is None else cell_size
    return lattice_over(x, y, wkt, size, snap=False)
