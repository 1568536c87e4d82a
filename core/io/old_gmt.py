"""GMT's older netCDF layout, for which recent versions of GDAL have no driver.

The values are one long variable `z`, row after row from the north. `dimension` holds the counts of
columns and rows, and `x_range`, `y_range` and `spacing` place them.
"""

from __future__ import annotations

import os
import re
import warnings
from typing import TYPE_CHECKING

import numpy as np

from ..errors import RectharmError
from ..numerics.grid import Array, Window
from .access import BandHeader, Dataset
from .netcdf import open_classic
from .transform import Affine

if TYPE_CHECKING:
    from scipy.io import netcdf_file

PAIRS = ("x_range", "y_range", "spacing", "dimension")
# A spacing may have been typed with few digits, as 0.0167 for a minute of arc.
ROUNDING = 0.01


def open_old_gmt(path: str) -> Dataset | None:
    """The grid, if the file is in this layout. Only the cells that are asked for are read."""
    try:
        file = open_classic(path) if os.path.isfile(path) else None
    except ValueError:
        return None  # cut short, which is reported as for any netCDF file
    if file is None:
        return None
    shapes = {name: variable.shape for name, variable in file.variables.items()}
    if not all(shapes.get(name) == (2,) for name in PAIRS) or len(shapes.get("z", ())) != 1:
        file.close()
        return None
    try:
        return _OldGmt(file, path)
    except (ValueError, TypeError, OverflowError) as error:
        with warnings.catch_warnings():  # the traceback still refers to the mapped values
            warnings.simplefilter("ignore", RuntimeWarning)
            file.close()
        raise RectharmError(
            f'"{path}" is a GMT grid with a damaged header: {error}. Copy or export it again.'
        ) from None


class _OldGmt(Dataset):
    def __init__(self, file: netcdf_file, path: str) -> None:
        self._file = file
        self.name = path
        self.files = [path]
        self.driver = "GMT"
        self.subdatasets = []
        self.crs = None
        x, y, spacing, counts = (np.array(file.variables[name].data, float) for name in PAIRS)
        z = file.variables["z"]
        cols, rows = map(int, counts)
        if min(rows, cols) < 2 or rows * cols != z.shape[0] or z.data.dtype.kind not in "if":
            raise ValueError(f"it promises {cols} x {rows} cells, and holds {z.shape[0]} values")
        self.shape = rows, cols

        sides = np.array([x[1] - x[0], y[1] - y[0]])
        stated = getattr(z, "node_offset", getattr(file, "node_offset", None))
        on_lines = _is_gridline_registered(sides, spacing, counts, stated)
        dx, dy = (sides / (counts - on_lines)).tolist()
        west = float(x[0]) - on_lines * dx / 2
        north = float(y[1]) + on_lines * dy / 2
        self.transform = Affine(dx, 0, west, 0, -dy, north)

        fill = float(getattr(z, "_FillValue", getattr(z, "missing_value", np.nan)))
        scale = float(getattr(z, "scale_factor", 1))
        offset = float(getattr(z, "add_offset", 0))
        if not scale or not np.isfinite([scale, offset]).all():
            raise ValueError(f"its scale is {scale:g} and its offset {offset:g}")
        unit = self._label("z_range")[1] or self._label("z")[1]
        self.bands = [BandHeader(z.data.dtype.name, fill, "", unit, scale, offset, block=(1, cols))]

    def _label(self, variable: str) -> tuple[str, str]:
        """The name and the unit in GMT's "name [unit]". Either may stand alone."""
        stored = getattr(self._file.variables.get(variable), "units", b"")
        text = stored.partition(b"\0")[0].decode(errors="replace") if type(stored) is bytes else ""
        if both := re.fullmatch(r"(.*?)\s*\[(.*)\]", text := text.strip()):
            return both[1], both[2]
        return text, "" if re.fullmatch(r"[xyz]|user_._unit|.* .*", text) else text

    def tags(self, band: int = 0, domain: str = "") -> dict[str, str]:
        """The axes' names and units, as GDAL gives those of the newer layout."""
        return {
            f"{axis}#{key}": text
            for axis in ("" if band or domain else "xy")
            for key, text in zip(("long_name", "units"), self._label(f"{axis}_range"))
        }

    def read(self, band: int, window: Window) -> Array:
        stored = self._file.variables["z"].data.reshape(self.shape)
        return np.array(stored[window.slices], self.bands[0].dtype)

    def read_mask(self, band: int, window: Window) -> Array:
        values = self.read(band, window)
        return np.asarray(np.isfinite(values) & (values != self.bands[0].no_data))

    def write(self, band: int, window: Window, values: Array) -> None:
        raise TypeError("An input is never changed.")

    def close(self) -> None:
        self._file.close()


def _is_gridline_registered(
    sides: Array, spacing: Array, counts: Array, node_offset: int | None
) -> bool:
    """Whether the ranges end on the outer cells' centres, and not on their edges."""
    with np.errstate(all="ignore"):
        spare = counts - sides / spacing  # 1 for gridline registration, and 0 for pixel
    evident = [lines for lines in (False, True) if (np.abs(spare - lines) < 0.1).all()]
    if (spacing > 0).all() and node_offset is None and evident:
        return evident[0]
    if (spacing > 0).all() and node_offset in (0, 1):
        lines = bool(node_offset == 0)
        if evident == [lines] or (not evident and (abs(spare - lines) < ROUNDING * counts).all()):
            return lines
    raise ValueError("its ranges, spacing, size and registration disagree")
