"""A colour bar with its colours in even steps, and ticks at round values."""

from __future__ import annotations

import math
from dataclasses import dataclass

from qgis.core import (
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientFillSymbolLayer,
    QgsGradientStop,
    QgsRasterLayer,
    QgsSingleBandGrayRenderer,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QColor

from ...algorithms.compat import FROM_RAMP, INTERPOLATED, QUANTILES
from ...algorithms.text import tr
from ...core.numerics.round_values import bar_ticks, is_even, place_among
from ..look.rasters import unit_in_words
from .pen import BODY, Pen, Point, corners
from .subject import Subject

TICK = 1.0  # millimetres
BETWEEN_FIGURES = 7.5  # up an upright bar


@dataclass(frozen=True)
class ColourScale:
    """Rising `stops`, with a colour at each, or if it is `stepped`, between each two."""

    stops: list[float]
    colours: list[QColor]
    unit: str
    equalised: bool = False
    stepped: bool = False

    @property
    def stretch(self) -> str:
        if self.stepped:
            return tr("in classes")
        if is_even(self.stops):
            return tr("linear")
        return tr("equalised") if self.equalised else tr("not linear")

    def ticks(self, gap: float) -> list[tuple[float, str]]:
        """Their places from 0 to 1, at least `gap` apart, and their figures."""
        if self.stepped:
            every = math.ceil(gap * len(self.colours))
            places = range(1, len(self.colours), every)
            return [(i / len(self.colours), _figure(self.stops[i], 6)) for i in places]
        return [(place_among(self.stops, v), _figure(v, 12)) for v in bar_ticks(self.stops, gap)]


def colour_scale(subject: Subject) -> ColourScale | None:
    """None for a picture, a hillshade, or anything else whose colours stand for no values."""
    renderer = subject.layer.renderer()
    unit = _spelt_out(unit_in_words(subject.unit))
    if isinstance(renderer, QgsSingleBandGrayRenderer):
        return _greys(subject.layer, unit)
    if not isinstance(renderer, QgsSingleBandPseudoColorRenderer) or not renderer.shader():
        return None
    shader = renderer.shader().rasterShaderFunction()
    unit = _spelt_out(shader.legendSettings().suffix()) or unit
    items = shader.colorRampItemList()
    if len(items) < 2:
        return None
    if shader.colorRampType() != INTERPOLATED:
        tops = [item.value for item in items]
        return ColourScale([-math.inf, *tops], [item.color for item in items], unit, stepped=True)
    items = [item for item in items if math.isfinite(item.value)]
    if len({item.value for item in items}) < 2:
        return None
    equalised = shader.classificationMode() == QUANTILES
    return ColourScale([v.value for v in items], [v.color for v in items], unit, equalised)


def draw_upright(pen: Pen, scale: ColourScale, box: QRectF) -> float:
    """With its figures on the right. Returns its width with them."""
    _draw_colours(pen, scale, box, upright=True)
    ticks = scale.ticks(BETWEEN_FIGURES / box.height())
    width = max((BODY.width(figure) for _, figure in ticks), default=0) + 1
    for place, figure in ticks:
        y = box.bottom() - place * box.height()
        pen.line([(box.right(), y), (box.right() + TICK, y)])
        pen.text(figure, (box.right() + 2 * TICK, y - BODY.line_height / 2), width)
    return float(box.width() + 2 * TICK + width)


def draw_level(pen: Pen, scale: ColourScale, box: QRectF) -> None:
    """With its figures below."""
    _draw_colours(pen, scale, box, upright=False)
    widest = max((BODY.width(figure) for _, figure in scale.ticks(0.1)), default=0)
    for place, figure in scale.ticks((widest + 2.5) / box.width()):
        x = box.left() + place * box.width()
        pen.line([(x, box.bottom()), (x, box.bottom() + TICK)])
        pen.centred(figure, (x, box.bottom() + TICK + 0.6 * BODY.line_height))


def _draw_colours(pen: Pen, scale: ColourScale, box: QRectF, upright: bool) -> None:
    """Its ends are pointed, since the values beyond them have their colours too."""
    first, *inner, last = scale.colours
    if scale.stepped:
        inner = scale.colours[1:]
    steps = len(scale.colours) - (not scale.stepped)
    stops = [QgsGradientStop(index / steps, colour) for index, colour in enumerate(inner, 1)]
    if scale.stepped:
        before = (QgsGradientStop(v.offset - 1e-4, c) for v, c in zip(stops, scale.colours))
        stops = sorted([*stops, *before], key=lambda stop: stop.offset)
    fill = QgsGradientFillSymbolLayer()
    fill.setGradientColorType(FROM_RAMP)
    fill.setColorRamp(QgsGradientColorRamp(first, last, False, stops))
    fill.setReferencePoint1(QPointF(0.5, 1) if upright else QPointF(0, 0.5))
    fill.setReferencePoint2(QPointF(0.5, 0) if upright else QPointF(1, 0.5))
    pen.shape(corners(box), QgsFillSymbol([fill]))
    top_left, top_right, bottom_right, bottom_left = corners(box)
    middle = box.center()
    low: list[Point]
    if upright:
        reach = 0.6 * box.width()
        low = [bottom_left, (middle.x(), box.bottom() + reach), bottom_right]
        high = [top_left, (middle.x(), box.top() - reach), top_right]
    else:
        reach = 0.8 * box.height()
        low = [top_left, (box.left() - reach, middle.y()), bottom_left]
        high = [top_right, (box.right() + reach, middle.y()), bottom_right]
    pen.shape(low, first.name())
    pen.shape(high, last.name())
    pen.outline(box)


def _greys(layer: QgsRasterLayer, unit: str) -> ColourScale | None:
    """The look that QGIS gives a grid at first."""
    renderer = layer.renderer()
    stretch = renderer.contrastEnhancement()
    if stretch is None or not stretch.minimumValue() < stretch.maximumValue():
        return None
    colours = [QColor("black"), QColor("white")]
    if renderer.gradient() == QgsSingleBandGrayRenderer.Gradient.WhiteToBlack:
        colours.reverse()
    return ColourScale([stretch.minimumValue(), stretch.maximumValue()], colours, unit)


def _spelt_out(suffix: str) -> str:
    return suffix.strip().replace("°", "degrees")


def _figure(value: float, digits: int) -> str:
    text = f"{value:.{digits}g}"
    return "\N{MINUS SIGN}" + text[1:] if value < 0 else text
