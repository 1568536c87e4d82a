"""`core.reduce_gravity`: anomalies of gravity stations in memory."""

from __future__ import annotations

import os
from contextlib import ExitStack
from typing import Any, cast

from ..datatypes.selection import Source
from ..errors import RectharmError
from ..io.opening import open_source
from ..io.outputs import PathLike
from ..numerics.grid import Array
from ..runtime.progress import LOGGED, Progress
from ..tools.bouguer.jobs import reduce_table
from ..tools.bouguer.options import CRUSTAL, Reduction
from ..tools.terrain.dem import OpenDem
from ..tools.terrain.opening import as_dem
from .columns import column_of, common_shape, points_of
from .labelled import from_labelled, is_labelled


def reduce_gravity(
    x: object,
    y: object,
    gravity: object,
    heights: object,
    *,
    crs: str | None = None,
    dem: object = None,
    outer_dem: object = None,
    density: float = CRUSTAL,
    dry: bool = False,
    reduction: Reduction | None = None,
    report: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Array]:
    """Reduce observed gravity to free-air, Bouguer and isostatic anomalies (Hinze and others 2005).

    It is `bouguer_anomalies` on arrays, lists, or columns of pandas or xarray.

    Returns:
        The columns of `bouguer_anomalies` by name, in mGal and in the shape of `x`.

    Example:
        >>> found = core.reduce_gravity([18.4], [-34.1], [979508.2], [592.5], crs="EPSG:4326")
        >>> round(float(found["simple_bouguer"][0]), 1)
        -32.3

    Args:
        x: Eastings or longitudes.
        y: Northings or latitudes.
        gravity: The observed gravity in mGal.
        heights: Metres above sea level.
        crs: That of x and y, such as "EPSG:4326". By default, the DEM's.
        dem: Elevations above sea level, in any CRS: a path, a `Source` or a DataArray.
    """
    shape = common_shape({"x": x, "y": y, "gravity": gravity, "heights": heights})
    with ExitStack() as stack:
        given = {"dem": dem, "outer_dem": outer_dem}
        dems = [_opened(k, v, stack, progress) for k, v in given.items() if v is not None]
        points = points_of(x, y, heights, crs or (dems[0].lattice.crs if dems else None), progress)
        readings = column_of("gravity", gravity)
        made = reduce_table(points, readings, dems, density, dry, reduction, report, progress)
    return {name: values.reshape(shape) for name, values in made.columns.items()}


def _opened(name: str, dem: object, stack: ExitStack, progress: Progress) -> OpenDem:
    if is_labelled(dem):
        dataset = from_labelled(cast(Any, dem), None, None, 0.0, progress)[0]
        return as_dem(dataset, Source("", name=name), progress)
    source = Source(dem) if isinstance(dem, (str, os.PathLike)) else dem
    if not isinstance(source, Source):
        raise RectharmError(
            f"`{name}` must know where its cells are. Give a path, a Source or a DataArray."
        )
    return as_dem(stack.enter_context(open_source(source, progress)), source, progress)
