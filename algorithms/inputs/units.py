"""What a layer of points remembers and no vector format stores: its units and its history."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsMapLayer

#: The property that holds them by the fields' names. An empty unit is to be left unknown.
FIELD_UNITS = "rectharm/field-units"
#: That which holds the settings of the reduction that made it.
SETTINGS = "rectharm/settings"


def field_units(layer: QgsMapLayer) -> dict[str, str]:
    kept = layer.customProperty(FIELD_UNITS)
    return {name: str(unit or "") for name, unit in kept.items()} if isinstance(kept, dict) else {}


def settings_of(layer: QgsMapLayer) -> tuple[tuple[str, str], ...]:
    kept = layer.customProperty(SETTINGS)
    return tuple((key, str(text)) for key, text in kept.items()) if isinstance(kept, dict) else ()


def set_field_units(layer: QgsMapLayer, units: Mapping[str, str]) -> None:
    layer.setCustomProperty(FIELD_UNITS, dict(units))
