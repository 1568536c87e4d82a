"""Writing a result in the format that its name asks for, and checking that it arrived."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..errors import RectharmError
from ..numerics.grid import Array, Window
from ..runtime.naming import tool
from ..runtime.progress import Progress
from ..runtime.threads import blocks
from ..version import VERSION
from .access import BandHeader, Dataset, Header, backend
from .crs.parsing import parse_crs
from .formats import DRIVERS, keep_other_layers
from .history import with_own_step
from .lattice import Lattice
from .provenance import UNIT, settings_of
from .replacing import writing_to
from .staging import Staging

TILE = 256
# For formats with no NaN: the dummy that geophysical software knows, as float32 holds it.
NO_DATA = float(np.float32(-1e32))
GEOTIFF = {
    "TILED": "YES",
    "BLOCKXSIZE": str(TILE),
    "BLOCKYSIZE": str(TILE),
    "INTERLEAVE": "BAND",
    "BIGTIFF": "IF_SAFER",
}
ONE_BAND = ("GS7BG", "AAIGrid", "GPKG", "SAGA", "netCDF")
OPTIONS = {"netCDF": {"FORMAT": "NC4"}, "AAIGrid": {"SIGNIFICANT_DIGITS": "17"}}


@dataclass(frozen=True)
class Band:
    """Values, NaN where there are none, with what they are and their unit."""

    values: Array
    description: str = ""
    unit: str = ""

    def flipped(self, lattice: Lattice) -> Band:
        """From the lattice's order of rows and columns to the upright one, or back."""
        return replace(self, values=self.values[lattice.flip])


@dataclass(frozen=True)
class Raster:
    bands: Sequence[Band]
    lattice: Lattice
    dtype: type[np.floating] = np.float32
    tags: Mapping[str, str] = field(default_factory=dict)

    @property
    def bytes(self) -> float:
        """The size of its blocks in a GeoTIFF."""
        tiles = np.ceil(np.divide(self.lattice.shape, TILE)).prod() * len(self.bands)
        return float(tiles * TILE * TILE * np.dtype(self.dtype).itemsize)


def tagged(settings: Mapping[str, str]) -> dict[str, str]:
    """The settings that made a result, as its file keeps them."""
    kept = {"VERSION": VERSION, **with_own_step(settings)}
    return {f"RECTHARM_{key}": value for key, value in kept.items()}


def check_format(target: Path, bands: int = 1) -> str:
    """The driver for a target's name, if the target may be replaced."""
    driver = DRIVERS.get(target.suffix[1:].lower())
    if driver is None:
        raise RectharmError(
            f'"{target.name}" does not name a format that can hold the result. End it with one '
            f"of: .{', .'.join(DRIVERS)}."
        )
    if bands > 1 and driver in ONE_BAND:
        raise RectharmError(f'"{target.name}" can hold only one band. Write a .tif instead.')
    keep_other_layers(target)
    return driver


def write_raster(raster: Raster, target: Path, staging: Staging, progress: Progress) -> None:
    """Write the raster where `staging` keeps the target."""
    driver = check_format(target, len(raster.bands))
    path = staging.path(target)
    if driver == "GS7BG":
        progress.info(
            f'"{target.name}" is a Surfer grid, not a Geosoft one. For Oasis montaj, write a .tif '
            f"and then use {tool('core.export_geosoft')}."
        )
    with writing_to(target):
        if driver == "GTiff":
            _write_geotiff(raster, path, np.nan, progress)
            check_size(raster, path)
        else:
            _convert(_upright(raster), path, driver, progress)
        keep_crs(raster.lattice.crs, path)


def create_geotiff(raster: Raster, path: Path, no_data: float) -> Dataset:
    """Create a GeoTIFF with the raster's header, ready for its values."""
    lattice = raster.lattice
    dtype = np.dtype(raster.dtype).name
    bands = [BandHeader(dtype, no_data, band.description, band.unit) for band in raster.bands]
    header = Header(lattice.shape, lattice.transform, lattice.crs, bands, {"": raster.tags})
    return backend().create(path, header, GEOTIFF)


def _write_geotiff(raster: Raster, path: Path, no_data: float, progress: Progress) -> None:
    rows, cols = raster.lattice.shape
    with create_geotiff(raster, path, no_data) as file:
        for index, band in enumerate(raster.bands, 1):
            for strip in blocks(rows, TILE):
                progress.share(index - 1, len(raster.bands)).advance(strip.start / rows)
                values = band.values[strip].astype(raster.dtype, copy=False)
                if not np.isnan(no_data):
                    values = np.where(np.isnan(values), no_data, values)
                file.write(index, Window(strip.start, 0, len(values), cols), values)


def check_size(raster: Raster, path: Path) -> None:
    """GDAL writes its last blocks on closing, and a failure then is not passed on."""
    if path.stat().st_size < raster.bytes:
        raise OSError("the disk is full")
    with backend().open(path) as file:
        file.read(len(file.bands), Window(file.shape[0] - 1, 0, 1, file.shape[1]))


def keep_crs(wkt: str | None, path: Path) -> None:
    """Formats round an unusual CRS to a known one, datum and all. A side file overrules them."""
    if wkt is None:
        return
    with backend().open(path) as file:
        found = file.crs
    if found and parse_crs(found).equals(parse_crs(wkt), ignore_axis_order=True):
        return
    _add_to_side_file(path, "SRS", html.escape(wkt, False))
    with backend().open(path) as file:
        found = file.crs
    if found and not np.isclose(_metres_in_unit(found), _metres_in_unit(wkt), rtol=1e-4):
        raise RectharmError(
            f'With this GDAL, "{path.name}" would lose the unit of its CRS. Write a .tif instead.'
        )


def _metres_in_unit(wkt: str) -> float:
    return float(parse_crs(wkt).axis_info[0].unit_conversion_factor)


def _keep_settings(tags: Mapping[str, str], path: Path) -> None:
    """For a format that has no room for them. Later jobs read some, such as a reduction."""
    with backend().open(path) as file:
        if not tags or settings_of(file):
            return
    items = (f'<MDI key="{key}">{html.escape(value, False)}</MDI>' for key, value in tags.items())
    _add_to_side_file(path, "Metadata", "".join(items))


def _add_to_side_file(path: Path, element: str, content: str) -> None:
    side = Path(f"{path}.aux.xml")
    # Any that is there is GDAL's own, of a moment ago.
    text = side.read_text("utf-8") if side.exists() else "<PAMDataset>\n</PAMDataset>\n"
    if element == "SRS":  # of which there may be only one
        text = re.sub(r"(?s)<SRS\b.*?</SRS>", "", text)
    start, end = text.rsplit("</PAMDataset>", 1)
    side.write_text(f"{start}<{element}>{content}</{element}>\n</PAMDataset>{end}", "utf-8")


def _upright(raster: Raster) -> Raster:
    """The same cells from the north-west corner on, which is all that most formats can hold."""
    bands = [band.flipped(raster.lattice) for band in raster.bands]
    return replace(raster, bands=bands, lattice=raster.lattice.upright())


def _convert(raster: Raster, path: Path, driver: str, progress: Progress) -> None:
    if raster.lattice.transform.b or raster.lattice.transform.d:
        raise RectharmError(
            f'"{path.name}" cannot hold rotated cells like the input\'s. Write a .tif instead.'
        )
    if driver in ("GPKG", "EHdr"):
        raster = replace(raster, dtype=np.float32)  # they have no double precision
    if unit := raster.bands[0].unit:
        raster = replace(raster, tags={**raster.tags, f"RECTHARM_{UNIT}": unit})
    scratch = path.with_name(path.name + ".tif")
    _write_geotiff(raster, scratch, NO_DATA, progress)
    check_size(raster, scratch)
    backend().copy(scratch, path, driver, OPTIONS.get(driver, {}))
    for file in path.parent.iterdir():
        if file.name.startswith(scratch.name):
            file.unlink()
    _check_copy(raster, path)
    _keep_settings(raster.tags, path)


def _check_copy(raster: Raster, path: Path) -> None:
    """Drivers drop what their format cannot hold, and some ignore a full disk: read it back."""
    with backend().open(path) as file:
        drift = ~raster.lattice.transform * file.transform
        whole = Window(0, 0, *file.shape)
        corners = np.array([0, whole.cols, 0]), np.array([0, 0, whole.rows])
        moved = np.abs(np.subtract(drift * corners, corners)).max()
        if file.shape != raster.lattice.shape or moved > 0.01:
            raise RectharmError(
                f'The format of "{path.name}" cannot hold cells of the shape or size '
                "of the input's. Write a .tif instead."
            )
        for index, band in enumerate(raster.bands, 1):
            found = np.where(file.read_mask(index, whole), file.read(index, whole), np.nan)
            if not np.allclose(found, band.values, rtol=1e-6, atol=1e-30, equal_nan=True):
                raise OSError("its values did not arrive whole; the disk may be full")
