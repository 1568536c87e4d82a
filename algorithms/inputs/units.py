"""The unit that a raster states, and the units and history that a layer of points remembers."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsMapLayer

from ...core.datatypes.selection import Source

#: The property that holds them by the fields' names. An empty unit is to be left unknown.
FIELD_UNITS = "rectharm/field-units"
#: That which holds the settings of the reduction that made it.
SETTINGS = "rectharm/settings"


def stated_unit(source: Source) -> str:
    """It reads the whole of a text grid, so the main thread must not ask it of a user's file."""
    from ...core.io.opening import open_source
    from ...core.io.read_cells import unit_of

    with open_source(source) as dataset:
        return unit_of(dataset, source)


def field_units(layer: QgsMapLayer) -> dict[str, str]:
    kept = layer.customProperty(FIELD_UNITS)
    return {name: str(unit or "") for name, unit in kept.items()} if isinstance(kept, dict) else {}


def settings_of(layer: QgsMapLayer) -> tuple[tuple[str, str], ...]:
    kept = layer.customProperty(SETTINGS)
    return tuple((key, str(text)) for key, text in kept.items()) if isinstance(kept, dict) else ()


def set_field_units(layer: QgsMapLayer, units: Mapping[str, str]) -> None:
    layer.setCustomProperty(FIELD_UNITS, dict(units))
