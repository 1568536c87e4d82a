"""Files laid out as the inversion writes them, with values that a test chooses."""

import numpy as np
from pyproj import CRS

from rectharm import core
from rectharm.core.io.lattice import Lattice
from rectharm.core.io.outputs import outputs_to
from rectharm.core.io.transform import Affine
from rectharm.core.io.voxel_files import Layering, fit_beside
from rectharm.core.io.writing import Band, Raster, tagged, write_raster

CELLS = Affine(100, 0, 495_000, 0, -80, 6_004_000)
THICKNESS = 50.0


def numbered(shape=(4, 5, 6)):
    """A value's digits are its layer, row and column, each from 1."""
    layer, row, col = np.indices(shape) + 1
    return 100.0 * layer + 10 * row + col


def write_model(path, values=None, cells=CELLS, crs="EPSG:32633", unit="kg/m³", fit=None):
    """`fit` is the observed and the predicted field."""
    values = numbered() if values is None else values
    layering = Layering(len(values), THICKNESS, 30.0)
    lattice = Lattice(values.shape[1:], cells, crs and CRS(crs).to_wkt())
    bands = [Band(each, layering.description(band), unit) for band, each in enumerate(values, 1)]
    rasters = {path: Raster(bands, lattice, tags=tagged(layering.settings))}
    if fit is not None:
        rasters[fit_beside(path)] = Raster([Band(each, "", "mGal") for each in fit], lattice)
    with outputs_to(rasters) as staging:
        for target, raster in rasters.items():
            write_raster(raster, target, staging, core.Progress())
    return path
