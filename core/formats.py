"""The raster formats that results can be written in. This module needs no other package."""

#: File ending: GDAL's driver. Each holds floating-point values and a mark for no data.
DRIVERS = {
    "tif": "GTiff",
    "tiff": "GTiff",
    "nc": "netCDF",
    "ers": "ERS",
    "grd": "GS7BG",
    "asc": "AAIGrid",
    "gpkg": "GPKG",
    "img": "HFA",
    "bil": "EHdr",
    "sdat": "SAGA",
}
#: The start of the name of a hidden folder in which an output is being written.
UNFINISHED = ".rectharm-unfinished-"
