"""A sample of a layer's values as QGIS itself reads them, from which to set its colours."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import Qgis, QgsRasterLayer

if TYPE_CHECKING:
    from ...core.numerics.grid import Array

SIDE = 400  # the most cells that are sampled along a side


def sample_of(layer: QgsRasterLayer, band: int) -> Array:
    """Cells from all over the layer, with NaN where QGIS takes it to have no data."""
    import numpy as np

    provider = layer.dataProvider()
    cols, rows = (min(count or SIDE, SIDE) for count in (layer.width(), layer.height()))
    smooth = provider.isProviderResamplingEnabled()
    provider.enableProviderResampling(False)
    block = provider.block(band, layer.extent(), cols, rows)
    provider.enableProviderResampling(smooth)
    if not (block.isValid() and block.convert(Qgis.DataType.Float64)):
        return np.full((rows, cols), np.nan)
    values = np.frombuffer(bytes(block.data()), float).copy()
    if block.hasNoDataValue():
        values[np.isclose(values, block.noDataValue(), 1e-7, 0)] = np.nan
    elif block.hasNoData():
        values[[block.isNoData(*divmod(index, cols)) for index in range(values.size)]] = np.nan
    return np.where(np.isfinite(values), values, np.nan).reshape(rows, cols)
