"""A raster's colours, legend and sun shading, with QGIS's own renderers."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

from qgis.core import (
    QgsBasicNumericFormat,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsHillshadeRenderer,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPainter

from ...algorithms.compat import BY_PROVIDER, QUANTILES
from ...core.datatypes.look import Look
from ...core.datatypes.results import Kind
from .ramps import ramp_named

if TYPE_CHECKING:
    from ...core.numerics.grid import Array

#: Hard light leaves a middle grey as it is, so shadows darken and sunny slopes shine.
BLEND = QPainter.CompositionMode.CompositionMode_HardLight
STRENGTH = 0.46  # at which the deepest shadow leaves a colour over half its brightness
METHODS = QgsRasterDataProvider.ResamplingMethod


def colour(
    layer: QgsRasterLayer, band: int, sample: Array, kind: Kind, unit: str, look: Look
) -> None:
    from ...core.io.colour_range import colour_stops

    stops = colour_stops(sample, kind, look.equalises(kind))
    colour_between(layer, band, stops, look.ramp(kind), unit, look.equalises(kind))


def colour_between(
    layer: QgsRasterLayer, band: int, stops: list[float], ramp_key: str, unit: str, equalised: bool
) -> None:
    """Even steps along the ramp lie at the rising `stops`."""
    ramp = ramp_named(ramp_key)
    low = stops[0]
    high = stops[-1]
    last = len(stops) - 1
    items = [
        QgsColorRampShader.ColorRampItem(value, ramp.color(index / last), f"{value:.7g}")
        for index, value in enumerate(stops)
    ]
    colours = QgsColorRampShader(low, high, ramp)
    if equalised:
        colours.setClassificationMode(QUANTILES)  # so that a restretch equalises too
    colours.setColorRampItemList(items)
    colours.setLegendSettings(_legend(low, high, unit))
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(colours)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    if old := layer.renderer():
        renderer.setOpacity(old.opacity())
    layer.setRenderer(renderer)
    _smooth(layer, METHODS.Cubic)
    layer.triggerRepaint()


def shading_of(layer: QgsRasterLayer, band: int, sample: Array, look: Look) -> QgsRasterLayer:
    """A second layer on the same file, to lie over this one."""
    from ...core.io.colour_range import exaggeration

    shading = layer.clone()
    box = layer.extent()
    sun = QgsHillshadeRenderer(shading.dataProvider(), band, look.azimuth % 360, look.altitude)
    sun.setZFactor(exaggeration(sample, box.width() / sample.shape[1], box.height() / len(sample)))
    sun.setOpacity(STRENGTH)
    shading.setRenderer(sun)
    level = 255 * math.sin(math.radians(look.altitude))
    shading.brightnessFilter().setBrightness(round(128 - level))
    shading.setBlendMode(BLEND)
    _smooth(shading, METHODS.CubicSpline)  # whose slopes are smooth too
    for key in shading.customPropertyKeys():
        shading.removeCustomProperty(key)
    return shading


def lit_from_above(shading: QgsRasterLayer, turn: float) -> QgsRasterLayer:
    """A copy for a map that is turned by so many degrees. Lit from below, highs look like lows."""
    copy = shading.clone()
    if isinstance(sun := copy.renderer(), QgsHillshadeRenderer):
        sun.setAzimuth((sun.azimuth() - turn) % 360)
    _smooth(copy, METHODS.CubicSpline)  # which a clone loses
    return copy


def band_of(layer: QgsRasterLayer) -> int:
    """The band that is on show."""
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return int(bands[0]) if len(bands) == 1 else 1


def band_description(layer: QgsRasterLayer, band: int) -> str:
    """QGIS calls a band "Band 1: description", and may add "(Gray)"."""
    return re.sub(r"^[^:]*: | \(Gray\)$", "", layer.dataProvider().generateBandName(band))


def unit_in_words(unit: str) -> str:
    """As it follows a number, with any space. A unit of "1/m" is that of an unknown one's slope."""
    words = re.sub(r"^1/", "per ", re.sub(r"^1·", "times ", unit))
    words = words.replace("^2", "²").replace("^3", "³").replace("degree", "°")
    return words if not words or words.startswith("°") else f" {words}"


def _legend(low: float, high: float, unit: str) -> QgsColorRampLegendNodeSettings:
    """QGIS labels it from the stretch, with three digits of the range however large the level."""
    level = max(abs(low), abs(high))
    form = QgsBasicNumericFormat()
    legend = QgsColorRampLegendNodeSettings()
    form.setRoundingType(QgsBasicNumericFormat.RoundingType.SignificantFigures)
    form.setNumberDecimalPlaces(3 + max(round(math.log10(level / (high - low))), 0))
    form.setShowThousandsSeparator(False)
    legend.setNumericFormat(form)
    legend.setSuffix(unit_in_words(unit))
    legend.setOrientation(Qt.Orientation.Horizontal)
    return legend


def _smooth(layer: QgsRasterLayer, method: QgsRasterDataProvider.ResamplingMethod) -> None:
    """Interpolate the values and not the colours, or the shading would show each cell's edges."""
    provider = layer.dataProvider()
    if provider.enableProviderResampling(True):
        provider.setZoomedInResamplingMethod(method)
        provider.setZoomedOutResamplingMethod(METHODS.Bilinear)
        layer.setResamplingStage(BY_PROVIDER)
