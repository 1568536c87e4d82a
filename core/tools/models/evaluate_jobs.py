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
from ...numerics.grid import Array
from ...pipeline.derivatives import compute
from ...projection.footprint import measure
from ...projection.new_lattice import extended, grid_crs, lattice_over, outline
from ...projection.placement import carried
from ...reading.second_raster import second_lattice
from ...reading.table_coordinates import checked_crs, read_places
from ...runtime.memory import require_memory
from ...runtime.naming import with_setting
from ...runtime.progress import LOGGED, Progress
from ...runtime.wording import counted
from .checks import check_heights, check_place, chosen_part, chosen_product, chosen_reach
from .file import read_model
from .maps import Maps, name_of
from .saved import SavedModel
from .view import View

BYTES_PER_POINT = 300.0  # a round guess: coordinates, directions and a few derivatives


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

    Returns:
        The raster that was written. The field is in the data's unit, its derivatives in that unit
        per metre or per square metre, and the tilt in degrees.

    Example:
        >>> _ = core.write_synthetic("survey.tif", cells=32)
        >>> _ = core.fit_raster("survey.tif", "survey.rha")
        >>> core.evaluate_model("survey.rha", "dz.tif", product="DZ", height=100).unit
        'nT/m'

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
                raise RectharmError(
                    f"Give a raster to match{with_setting('like')}, or a cell size and CRS, but "
                    "not both."
                )
            with open_source(like, progress) as dataset:
                lattice = second_lattice(dataset, like, progress)
            lattice = lattice.cut(window_of(lattice, rectangle, like.title))
        else:
            lattice = new_grid(saved.grid, rectangle, cell_size, crs)
        maps = checked_maps(saved, lattice, height, reach, z_down, progress)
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

    Returns:
        One column, with a value for each point and NaN beyond the reach. It is named "model" for
        the field, and otherwise after the product, such as "dz". Units are as for `evaluate_model`.

    Args:
        model: The .rha file to read.
        product: FIELD, or a gradient such as DZ, THG or TILT.
        part: "total", "internal" or "external".
        points: Where to evaluate it, or the path of a table of such points.
        reach: Points that lie more metres than this beyond the data get NaN.
    """
    chosen = chosen_product(product)
    saved = chosen_part(read_model(model), part)
    points = from_table(points, {}, progress)[0]
    reach = chosen_reach(saved, reach)
    places = read_places(points, saved.height, progress)
    placed = np.isfinite(places).all(axis=1)
    if not placed.any():
        raise RectharmError(f'No point of "{points.name}" has a place and a height. Check them.')
    crs = checked_crs(points, places[placed], progress) if points.crs else None
    check_place(saved, crs, progress)
    wanted = within_reach(saved, places, crs, reach, points.name, progress)
    x, y, heights = places[wanted].T
    values = np.full(len(places), np.nan)
    values[wanted] = compute(chosen, View(saved, x, y, crs, heights, z_down), progress)
    name = "model" if product == "FIELD" else product.lower()
    title = layer_name(points.name, name_of(saved, chosen, z_down, part) or "model")
    low, high = stretch(values, chosen.kind)
    return Columns({name: values}, name, title, saved.unit_of(chosen), chosen.kind, low, high)


def within_reach(
    model: SavedModel, places: Array, crs: str | None, reach: float, name: str, progress: Progress
) -> Array:
    """Which rows of x, y and height get a value. Their heights are checked too."""
    job = f"Sampling {len(places):,} points"
    require_memory(BYTES_PER_POINT * len(places), None, job, "Take fewer.")
    placed = np.isfinite(places).all(axis=1)
    near = model.reaches(places[placed, 0], places[placed, 1], crs, reach)
    if not near.any():
        raise RectharmError(
            f'No point of "{name}" is within {reach:.0f} m of the data of "{model.title}". '
            "Check the points' CRS, and that this is the right model."
        )
    if not near.all():
        progress.warn_of(
            "gaps",
            f"{counted(np.count_nonzero(~near), 'point is', 'points are')} more than {reach:.0f} m "
            "from the model's data, where it gives no value.",
        )
    wanted = np.zeros(len(places), bool)
    wanted[placed] = near
    check_heights(model, places[wanted, 2], progress)
    return wanted


def checked_maps(
    model: SavedModel,
    lattice: Lattice,
    height: float | None,
    reach: float | None,
    z_down: bool,
    progress: Progress,
) -> Maps:
    """The model's products on a level. On its own grid, they keep that grid's gaps by default."""
    if height is None:
        height = model.height
    check_place(model, lattice.crs, progress)
    check_heights(model, height, progress)
    keeps_gaps = reach is None and lattice is model.grid
    return Maps(model, lattice, height, 0.0 if keeps_gaps else chosen_reach(model, reach), z_down)


def new_grid(
    own: Lattice, rectangle: Rectangle | None, cell_size: float | None, crs: str | None
) -> Lattice:
    """The model's `own` grid, with whatever the user changed."""
    if cell_size is None and crs is None:
        return extended(own, rectangle) if rectangle else own
    wkt = grid_crs(crs, own.crs)
    ground = measure(own)
    if rectangle:
        x, y = outline(replace(rectangle, crs=rectangle.crs or wkt), wkt)
    else:
        rows, cols = border(-0.5, -0.5, own.shape[0] - 0.5, own.shape[1] - 0.5)
        x, y = own.centres(rows, cols)
        x, y = carried(x, y, own.crs, wkt)
    if not np.isfinite([x, y]).all():
        raise RectharmError("The model lies off the map in that CRS. Choose another.")
    size = math.sqrt(ground.dx * ground.dy) if cell_size is None else cell_size
    return lattice_over(x, y, wkt, size, snap=False)
