"""Symbols for points and lines, which are cased to show on any map."""

from __future__ import annotations

import math

from qgis.core import (
    QgsFeatureRequest,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRendererRange,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...algorithms.hooks import FINDINGS
from ...core.datatypes.results import Columns, Features
from ...core.runtime.wording import figures
from .ramps import ramp_named
from .rasters import unit_in_words

CLASSES = 9  # odd, so that zero has a colour of its own
DEPTH_CLASSES = 5  # few enough to tell apart by size and colour
CROWDED = 10_000  # points, above which casings would hide the colours
# Millimetres that the white halo and the black edge add to a symbol's width.
CASINGS = {"white": 0.65, "black": 0.35}
WORM_EDGE = 0.22  # the same for a line, which has no halo, since worms lie close together
HUGE = 1e300


def style_features(layer: QgsVectorLayer, result: Columns) -> None:
    if isinstance(result, Features):
        metadata = layer.metadata()
        metadata.setAbstract("\n".join(f"{key}: {value}" for key, value in result.settings.items()))
        layer.setMetadata(metadata)
        layer.setCustomProperty(FINDINGS, True)
    if not layer.isSpatial() or layer.fields().lookupField(result.shown) < 0:
        return  # an imported table has no result to colour by
    if isinstance(result, Features) and result.lines:
        renderer = _lines(result)
    else:
        renderer = _points(result, layer.featureCount())
    renderer.setUsingSymbolLevels(True)  # so that no casing covers a neighbour's colour
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def _lines(result: Features) -> QgsGraduatedSymbolRenderer:
    """A class for each value, such as a height. The larger ones are wider, and drawn on top."""
    ramp = ramp_named("worms")
    values = sorted(set(result.columns[result.shown].tolist()))
    # Ranges and not categories, since a file may round the values.
    edges = [-HUGE, *((a + b) / 2 for a, b in zip(values, values[1:])), HUGE]
    ranges = []
    for index, value in enumerate(values):
        share = index / max(len(values) - 1, 1)
        symbol = _line(ramp.color(share), 0.16 + 0.4 * share, WORM_EDGE * min(2 * share, 1))
        label = f"{value:.10g}{unit_in_words(result.unit)}"
        ranges.append(QgsRendererRange(edges[index], edges[index + 1], symbol, label))
    renderer = QgsGraduatedSymbolRenderer(result.shown, ranges)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(result.shown)]))
    renderer.setOrderByEnabled(True)
    return renderer


def _points(result: Columns, count: int) -> QgsGraduatedSymbolRenderer:
    breaks = _breaks(result)
    unit = unit_in_words(result.unit)
    ramp = ramp_named("blue-red" if result.kind == "signed" else "plasma")
    size = min(max(60 / math.sqrt(max(count, 1)), 0.6 if count > CROWDED else 1.4), 2.6)  # mm
    sizes = [size] * (len(breaks) + 1)
    if isinstance(result, Features):  # deeper sources are larger, and so read in grey too
        ramp = ramp_named("depths")
        sizes = [size * (0.65 + 0.55 * i / len(breaks)) for i in range(len(sizes))]
    words = figures(breaks)
    between = (f"{low} to {high}" for low, high in zip(words, words[1:]))
    labels = [f"under {words[0]}", *between, f"over {words[-1]}"]
    edges = [-HUGE, *breaks, HUGE]
    ranges = [
        QgsRendererRange(
            low,
            high,
            _marker(ramp.color(i / len(breaks)), sizes[i], count <= CROWDED),
            label + unit,
        )
        for i, (low, high, label) in enumerate(zip(edges, edges[1:], labels))
    ]
    return QgsGraduatedSymbolRenderer(result.shown, ranges)


def _breaks(result: Columns) -> list[float]:
    """New points get classes of equal count between round numbers, since depths vary widely."""
    if not isinstance(result, Features):
        return [result.low + (result.high - result.low) * i / CLASSES for i in range(1, CLASSES)]
    values = sorted(result.columns[result.shown].tolist()) or [result.low]
    quantiles = (values[len(values) * i // DEPTH_CLASSES] for i in range(1, DEPTH_CLASSES))
    return sorted({float(f"{value:.2g}") for value in quantiles})


def _marker(colour: QColor, size: float, cased: bool) -> QgsSymbol:
    widths = {**(CASINGS if cased else {}), colour.name(): 0}
    plain = {"outline_style": "no"}
    return _stacked(
        [
            QgsMarkerSymbol.createSimple({**plain, "color": name, "size": str(size + more)})
            for name, more in widths.items()
        ]
    )


def _line(colour: QColor, width: float, edge: float) -> QgsSymbol:
    widths = {"black": edge, colour.name(): 0}
    plain = {"capstyle": "round", "joinstyle": "round"}
    return _stacked(
        [
            QgsLineSymbol.createSimple({**plain, "color": name, "width": str(width + more)})
            for name, more in widths.items()
        ]
    )


def _stacked(symbols: list[QgsSymbol]) -> QgsSymbol:
    """One symbol, from the bottom up. The casings are locked against a change of colours."""
    stack = symbols[0]
    for symbol in symbols[1:]:
        stack.appendSymbolLayer(symbol.symbolLayer(0).clone())
    for level, part in enumerate(stack.symbolLayers()):
        part.setRenderingPass(level)
        part.setLocked(level < len(symbols) - 1)
    return stack
