"""The one way to GDAL: through its own bindings inside QGIS, and elsewhere through rasterio.

Every QGIS ships the bindings, and pip can install only rasterio. Each stands in for the other if
that does not load. Nothing outside this package imports either.
"""

from __future__ import annotations

import os
import sys
from functools import cache

from ...errors import RectharmError
from .interface import Backend, BandHeader, Dataset, Header, RasterError

__all__ = ["BandHeader", "Dataset", "Header", "RasterError", "backend"]

#: Set it to "rasterio" or "gdal" to try that alone.
CHOICE = "RECTHARM_RASTER_LIBRARY"
LIBRARIES = ("rasterio", "gdal")


@cache
def backend() -> Backend:
    """The first library that loads and is new enough."""
    chosen = os.environ.get(CHOICE)
    faults = []
    if chosen and chosen not in LIBRARIES:
        raise RectharmError(f'{CHOICE} is "{chosen}". Set it to rasterio or gdal, or unset it.')
    # In QGIS, a wheel's own GDAL would be given QGIS's database of CRSs, and may not read it.
    usual = LIBRARIES[::-1] if "qgis.core" in sys.modules else LIBRARIES
    for name in [chosen] if chosen else usual:
        try:
            return _load(name)
        except Exception as error:  # a build for another numpy or GDAL fails in many ways
            faults.append(f"{name}: {error}")
    raise RectharmError(
        f"No library for rasters can be loaded ({'; '.join(faults)}). In QGIS, repair or reinstall "
        "QGIS, which comes with GDAL's Python bindings. Elsewhere, install rasterio."
    )


def _load(name: str) -> Backend:
    """Load a back end with import statements, since QGIS unloads only what those have loaded."""
    if name == "rasterio":
        from .with_rasterio import Rasterio

        return Rasterio()
    from .with_gdal import Bindings

    return Bindings()
