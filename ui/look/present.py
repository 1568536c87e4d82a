"""Giving a layer the survey map's look: a result as it arrives, or any raster when asked."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from qgis.core import QgsMapLayer, QgsRasterLayer

from ...algorithms.hooks import KIND, SHADES, UNIT, Arrival, Restyling
from ...algorithms.inputs.sampling import sample_of
from ...core.datatypes.look import KINDS, Look
from ...core.datatypes.results import Columns, Kind, Layer
from .contours import label_contours, show_contours
from .features import style_features
from .preferences import remember, remembered
from .rasters import colour, shading_of
from .slices import layering_of, style_model
from .tree import place, set_shading, show_first_of_set

if TYPE_CHECKING:
    from ...core.numerics.grid import Array


def present(result: Layer, arrival: Arrival, layer: QgsMapLayer) -> None:
    place(layer, arrival)
    style(result, layer)
    if arrival.group:
        show_first_of_set(layer)


def style(result: Layer, layer: QgsMapLayer) -> None:
    if isinstance(result, Columns):
        style_features(layer, result)
    elif layering_of(layer):
        style_model(layer, result.unit, remembered())
    else:
        _style(layer, 1, sample_of(layer, 1), result.kind, result.unit, remembered())


def restyle(wanted: Restyling, layer: QgsRasterLayer) -> None:
    from ...core.io.colour_range import likely_kind

    if project := layer.project():
        layer = project.mapLayer(str(layer.customProperty(SHADES))) or layer
    sample = sample_of(layer, wanted.band)
    before = cast(Kind, layer.customProperty(KIND))
    kind = wanted.kind or (before if before in KINDS else likely_kind(sample, wanted.unit))
    look = replace(remembered(), **wanted.changes)
    look = look.with_ramp(kind, wanted.ramp or look.ramp(kind))
    if wanted.remember:
        remember(look)
    if wanted.given_unit:
        layer.setCustomProperty(UNIT, wanted.unit)
    if layering_of(layer):
        chosen = kind if wanted.kind or before in KINDS else None
        style_model(layer, wanted.unit, look, wanted.band, chosen)
    else:
        _style(layer, wanted.band, sample, kind, wanted.unit, look)
    if wanted.contours:
        show_contours(layer, replace(wanted.contours, unit=wanted.unit))
    else:
        label_contours(layer, wanted.unit)


def _style(
    layer: QgsRasterLayer, band: int, sample: Array, kind: Kind, unit: str, look: Look
) -> None:
    layer.setCustomProperty(KIND, kind)
    colour(layer, band, sample, kind, unit, look)
    set_shading(layer, shading_of(layer, band, sample, look) if look.shades(kind) else None)
