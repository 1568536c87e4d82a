"""A saved model's products as rasters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...datatypes.products import Product
from ...errors import RectharmError
from ...io.lattice import Lattice
from ...io.writing import Band, Raster, tagged
from ...numerics.grid import Array
from ...pipeline.derivatives import compute, describe
from ...projection.new_lattice import all_centres
from ...projection.placement import carried, geographic
from ...runtime.memory import require_memory
from ...runtime.progress import Progress
from .saved import SavedModel
from .view import View

BYTES_PER_CELL = 200  # a round guess: coordinates, positions, directions and a few derivatives
COMPONENTS = {"FIELD": "potential", "DX": "east", "DY": "north", "DZ": "up"}


class Maps:
    """A model's products on the cells within `reach` metres of the data.

    `height` is one for all the cells, or an array of them with NaN where there is none.
    """

    def __init__(
        self,
        model: SavedModel,
        lattice: Lattice,
        height: float | Array,
        reach: float = 0.0,
        z_down: bool = False,
        true_north: bool = False,
    ) -> None:
        require_cells(lattice)
        self.model = model
        self.lattice = lattice
        self.height = height
        x, y = all_centres(lattice)
        heights = np.broadcast_to(height, lattice.shape).ravel()
        wanted = model.reaches(x, y, lattice.crs, reach) & np.isfinite(heights)
        if not wanted.any():
            raise RectharmError(
                f'The grid lies outside the data of "{model.title}". Draw the rectangle over it, '
                "and check the CRS."
            )
        #: The cells that get a value.
        self.wanted = wanted.reshape(lattice.shape)
        crs = geographic(lattice.crs) if true_north else lattice.crs
        x, y = carried(x[wanted], y[wanted], lattice.crs, crs)
        self._view = View(model, x, y, crs, heights[wanted], z_down)

    def band(self, product: Product, progress: Progress, part: str = "total") -> Band:
        values = np.full(self.lattice.shape, np.nan)
        values[self.wanted] = compute(product, self._view, progress)
        return Band(values, self.description(product, part), self.model.unit_of(product))

    def description(self, product: Product, part: str = "total") -> str:
        name = name_of(self.model, product, self._view.z_down, part)
        where = "draped" if np.ndim(self.height) else f"at {self.height:g} m"
        return f"{name}, {where}".lstrip(", ")

    def raster(self, bands: Sequence[Band], more: Mapping[str, str] | None = None) -> Raster:
        settings = {
            **self.model.settings,
            "PRODUCT": bands[0].description,
            "HEIGHT_M": "draped" if np.ndim(self.height) else repr(float(self.height)),
            "Z_AXIS": "down" if self._view.z_down else "up",
            **(more or {}),
        }
        kind = np.float64 if self.model.double else np.float32
        return Raster(bands, self.lattice, kind, tagged(settings))


def require_cells(lattice: Lattice) -> None:
    job = f"A grid of {lattice.shape[1]:,} x {lattice.shape[0]:,} cells"
    remedy = "Set a larger cell size, or pick a smaller rectangle."
    require_memory(float(BYTES_PER_CELL) * math.prod(lattice.shape), None, job, remedy)


def name_of(model: SavedModel, product: Product, z_down: bool, part: str) -> str:
    """A short name for the product. It is empty for a model's plain field."""
    name = describe(product, z_down, "")
    if model.potential and product.key in COMPONENTS:
        name = "down" if z_down and product.key == "DZ" else COMPONENTS[product.key]
    return name if part == "total" else f"{part} {name}".strip()
