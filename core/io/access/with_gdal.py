"""Rasters through GDAL's own Python bindings.

QGIS and its other plugins share them, so their global settings are left alone: this works whether
they raise exceptions or not. Values pass as bytes, which needs no build for this numpy.
"""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

import numpy as np
from osgeo import gdal

from ...numerics.grid import Array, Shape, Window
from ...runtime.packages import require_version
from ..transform import Affine
from .interface import Backend, BandHeader, Dataset, Header, Options, RasterError

Found = TypeVar("Found")
# The oldest bindings can set an option only for the whole process.
_get_option = getattr(gdal, "GetThreadLocalConfigOption", gdal.GetConfigOption)
_set_option = getattr(gdal, "SetThreadLocalConfigOption", gdal.SetConfigOption)


@contextmanager
def _guarded(configuration: Options | None = None) -> Iterator[None]:
    """Keep GDAL quiet and configured on this thread alone."""
    with ExitStack() as stack:
        if hasattr(gdal, "ExceptionMgr"):  # from 3.7, which warns unless a choice is made
            stack.enter_context(gdal.ExceptionMgr(useExceptions=False))
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        stack.callback(gdal.PopErrorHandler)
        for key, value in (configuration or {}).items():
            stack.callback(_set_option, key, _get_option(key, None))
            _set_option(key, value)
        gdal.ErrorReset()
        try:
            yield
        except RuntimeError as error:
            raise RasterError(str(error)) from error


def _found(result: Found | None) -> Found:
    """Without exceptions, GDAL returns None for a failure."""
    if result is None:
        raise RasterError(gdal.GetLastErrorMsg() or "GDAL gives no reason")
    return result


def _done(status: int | None) -> None:
    _found(None if status else True)


def _listed(options: Options) -> list[str]:
    return [f"{key}={value}" for key, value in options.items()]


def _header(band: gdal.Band) -> BandHeader:
    dtype = gdal.GetDataTypeName(band.DataType).lower()
    if dtype == "byte":
        signed = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"
        dtype = "int8" if signed else "uint8"
    scale = band.GetScale()
    return BandHeader(
        f"complex_{dtype[1:]}" if gdal.DataTypeIsComplex(band.DataType) else dtype,
        band.GetNoDataValue(),
        band.GetDescription(),
        band.GetUnitType() or "",
        1.0 if scale is None else scale,
        band.GetOffset() or 0.0,
        gdal.GetColorInterpretationName(band.GetColorInterpretation()).lower(),
        band.GetMaskFlags() not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA),
        (band.GetBlockSize()[1], band.GetBlockSize()[0]),
    )


def _place(window: Window) -> list[int]:
    return [int(n) for n in (window.col, window.row, window.cols, window.rows)]


class _Dataset(Dataset):
    def __init__(self, file: gdal.Dataset, name: str) -> None:
        self._file = file
        self.name = name
        self.driver = file.GetDriver().ShortName
        self.files = list(file.GetFileList() or ())
        self.subdatasets = [name for name, _ in file.GetSubDatasets()]
        self.shape = (file.RasterYSize, file.RasterXSize)
        self.crs = file.GetProjection() or None
        c, a, b, f, d, e = file.GetGeoTransform()
        self.transform = Affine(a, b, c, d, e, f)
        self.bands = [_header(file.GetRasterBand(n + 1)) for n in range(file.RasterCount)]

    def tags(self, band: int = 0, domain: str = "") -> dict[str, str]:
        with _guarded():
            owner = self._file.GetRasterBand(band) if band else self._file
            found = owner.GetMetadata_Dict(domain) or {}
        return {_text(key): _text(value) for key, value in found.items()}

    def read(self, band: int, window: Window) -> Array:
        with _guarded():
            stored = _found(self._file.GetRasterBand(band).ReadRaster(*_place(window)))
        return np.frombuffer(stored, self.bands[band - 1].dtype).reshape(window.shape)

    def read_mask(self, band: int, window: Window) -> Array:
        with _guarded():
            mask = self._file.GetRasterBand(band).GetMaskBand()
            stored = _found(mask.ReadRaster(*_place(window), buf_type=gdal.GDT_Byte))
        return np.frombuffer(stored, np.uint8).reshape(window.shape)

    def read_overview(self, band: int, window: Window, shape: Shape) -> Array | None:
        with _guarded():
            if not (own := self._file.GetRasterBand(band)).GetOverviewCount():
                return None
            place = *_place(window), shape[1], shape[0]
            stored = _found(own.ReadRaster(*place, resample_alg=gdal.GRIORA_Average))
        return np.frombuffer(stored, self.bands[band - 1].dtype).reshape(shape)

    def write(self, band: int, window: Window, values: Array) -> None:
        stored = values.astype(self.bands[band - 1].dtype, copy=False).tobytes()
        with _guarded():
            _done(self._file.GetRasterBand(band).WriteRaster(*_place(window), stored))

    def close(self) -> None:
        with _guarded():
            if hasattr(self._file, "Close"):  # from 3.8; before, the last reference closes it
                self._file.Close()
            self._file = None


def _text(value: str | bytes) -> str:
    """The bindings give bytes for what is not UTF-8."""
    return value.decode("latin-1") if isinstance(value, bytes) else value


class Bindings(Backend):
    # GDAL 3.2 never returns from closing some files with overviews and NaN for no data.
    builds_overviews = int(gdal.VersionInfo()) >= 3_030_000

    def __init__(self) -> None:
        require_version(gdal)

    def open(self, path: str | Path, configuration: Options | None = None) -> Dataset:
        name = os.fspath(path)
        name.encode()  # GDAL takes UTF-8 only
        with _guarded(configuration):
            return _Dataset(_found(gdal.OpenEx(name, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)), name)

    def create(self, path: str | Path, header: Header, options: Options) -> Dataset:
        rows, cols = map(int, header.shape)
        first = header.bands[0]
        cells = header.transform
        kind = gdal.GetDataTypeByName("Byte" if first.dtype == "uint8" else first.dtype)
        with _guarded():
            driver = gdal.GetDriverByName("GTiff")
            bands = len(header.bands)
            file = _found(driver.Create(os.fspath(path), cols, rows, bands, kind, _listed(options)))
            a, b, c, d, e, f = cells.numbers
            _done(file.SetGeoTransform((c, a, b, f, d, e)))
            if header.crs:
                _done(file.SetProjection(header.crs))
            for domain, tags in header.tags.items():
                _done(file.SetMetadata(dict(tags), domain))
            for index, described in enumerate(header.bands, 1):
                band = file.GetRasterBand(index)
                band.SetDescription(described.description)
                _done(band.SetUnitType(described.unit))
                if first.no_data is not None:
                    _done(band.SetNoDataValue(float(first.no_data)))
            return _Dataset(file, os.fspath(path))

    def copy(self, source: Path, target: Path, driver: str, options: Options) -> None:
        with _guarded():
            if (writer := gdal.GetDriverByName(driver)) is None:
                raise RasterError(f"this GDAL was built without the {driver} driver")
            original = _found(gdal.Open(os.fspath(source)))
            try:
                _found(writer.CreateCopy(os.fspath(target), original, 0, _listed(options)))
            finally:
                del original  # or a traceback would hold the file open

    def add_overviews(self, path: Path, factors: list[int], configuration: Options) -> None:
        with _guarded(configuration):
            # No name holds the file, so that it closes at once, even after an error.
            _done(_found(gdal.Open(str(path), gdal.GA_Update)).BuildOverviews("AVERAGE", factors))

    @contextmanager
    def in_memory(self, ending: str, content: bytes = b"") -> Iterator[str]:
        path = f"/vsimem/{uuid.uuid4().hex}{ending}"
        with _guarded():
            if content:
                gdal.FileFromMemBuffer(path, content)
        try:
            yield path
        finally:
            with _guarded():
                for file in (path, f"{path}.aux.xml"):
                    if gdal.VSIStatL(file):
                        gdal.Unlink(file)

    def cache_size(self) -> int:
        return int(gdal.GetCacheMax())

    def set_cache_size(self, size: int) -> None:
        gdal.SetCacheMax(int(size))


def worksheets(
    path: str, drivers: list[str], check: Callable[[], None]
) -> dict[str, list[list[str]]]:
    """Every cell of each sheet as text. `check` is called at each row, and may raise."""
    raw = {
        f"OGR_{d}_{k}": v
        for d in drivers
        for k, v in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
    }
    sheets: dict[str, list[list[str]]] = {}
    with _guarded(raw):
        workbook = _found(gdal.OpenEx(path, gdal.OF_VECTOR, drivers))
        for sheet in map(workbook.GetLayer, range(workbook.GetLayerCount())):
            rows = sheets.setdefault(sheet.GetName(), [])
            cells = range(sheet.GetLayerDefn().GetFieldCount())
            for row in sheet:
                check()
                rows += [[]] * (row.GetFID() - len(rows) - 1)
                rows.append([row.GetFieldAsString(cell) for cell in cells])
        _done(gdal.GetLastErrorType() >= gdal.CE_Failure)
    return sheets
