"""Keeping a unit with its layer, and bringing it to the legends."""

from __future__ import annotations

from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsMapLayer,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)

from ..algorithms.hooks import UNIT
from ..algorithms.inputs.rasters import RasterState
from ..algorithms.inputs.units import SETTINGS, field_units, set_field_units, stated_unit
from ..algorithms.outputs.sinks import SavedColumns
from ..core.datatypes.results import Layer
from ..core.units import times_metres
from .look.contours import label_contours
from .look.rasters import unit_in_words

#: Of a result: the id of the raster that it was made from while that one's unit was not settled.
AWAITS = "rectharm/awaits-unit"
DBF_LETTERS = 10  # a shapefile cuts its fields' names to so many


def is_settled(layer: QgsRasterLayer) -> bool:
    """Whether the user has given its unit, or has chosen to leave it unknown."""
    return UNIT in layer.customPropertyKeys()


def set_unit(layer: QgsRasterLayer, unit: str) -> None:
    """The maps that were made from it with one click meanwhile get their units too."""
    layer.setCustomProperty(UNIT, unit)
    _label(layer, unit)
    label_contours(layer, unit)
    if project := layer.project():
        project.setDirty(True)
        for result in project.mapLayers().values():
            if result.customProperty(AWAITS) == layer.id():
                pass_unit_on(layer, result)


def set_field_unit(layer: QgsVectorLayer, field: str, unit: str) -> None:
    set_field_units(layer, {**field_units(layer), field: unit})
    if project := layer.project():
        project.setDirty(True)


def pass_unit_on(layer: QgsRasterLayer, result: QgsRasterLayer) -> None:
    """To a filtered field or a derivative of it: now if the unit is settled, or else once it is."""
    if not is_settled(layer):
        result.setCustomProperty(AWAITS, layer.id())
        return
    result.removeCustomProperty(AWAITS)
    if is_settled(result) or not result.isValid():
        return
    unit = str(layer.customProperty(UNIT) or "")
    own = stated_unit(RasterState(result).source(1, None))
    if not own:
        set_unit(result, unit)
    elif unit and own.startswith("1/m"):
        set_unit(result, times_metres(unit, -float(own.partition("^")[2] or 1)))


def keep_field_units(result: Layer | None, layer: QgsMapLayer) -> None:
    """For a layer that has just been loaded from a job's output, or whose file that replaced."""
    if isinstance(layer, QgsVectorLayer):
        units = result.units if isinstance(result, SavedColumns) else {}
        layer.setCustomProperty(SETTINGS, dict(getattr(result, "settings", {})))
        cut = {name[:DBF_LETTERS]: unit for name, unit in reversed(list(units.items()))}
        known = {**cut, **units} if layer.storageType() == "ESRI Shapefile" else units
        set_field_units(layer, {n: known[n] for n in layer.fields().names() if n in known})


def _label(layer: QgsRasterLayer, unit: str) -> None:
    """Change the legend alone, since the colours may be the user's own."""
    renderer = layer.renderer()
    if unit and isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader():
        renderer = renderer.clone()
        colours = renderer.shader().rasterShaderFunction()
        legend = QgsColorRampLegendNodeSettings(colours.legendSettings())
        legend.setSuffix(unit_in_words(unit))
        colours.setLegendSettings(legend)
        layer.setRenderer(renderer)
    layer.triggerRepaint()  # on which an open preview looks at the layer again
