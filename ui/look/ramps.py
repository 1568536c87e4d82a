"""The colour ramps, from low to high."""

from __future__ import annotations

from qgis.core import (
    QgsColorBrewerColorRamp,
    QgsColorRamp,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsStyle,
)
from qgis.PyQt.QtGui import QColor

#: ColorBrewer's, which are reversed, since highs are red on survey maps.
BREWED = {"spectral": "Spectral", "blue-red": "RdBu"}
#: Those in QGIS's library of styles.
SHIPPED = ("viridis", "cividis", "magma", "plasma")
OWN = {
    "grey": "#000000 #ffffff",
    # The traditional run of survey maps, which ends in pink.
    "rainbow": "#0000ff #0090ff #00f0f0 #00f030 #a0ff00 #fff000 #ffa000 #ff4000 #ff0030 #ff00d0 "
    "#ffa0ff",
    # Worms and sources lie on highs, which are warm, so their own colours are cool.
    "worms": "#000000 #0a1f8f #0060ff #00d0ff #ffffff",
    "depths": "#ffffff #b8f550 #00c8b0 #0070ff #101070",
}
#: Spectral's own top is so dark that a shadow turns it black. Survey maps end in pink.
PINK = "#ee6fb5"


def ramp_named(key: str) -> QgsColorRamp:
    """If the user has deleted one of QGIS's own, greyscale stands in for it."""
    if key in SHIPPED and (ramp := QgsStyle.defaultStyle().colorRamp(key.title())) is not None:
        return ramp
    if key in BREWED:
        first, *inner, last = _brewed(BREWED[key])
        last = QColor(PINK) if key == "spectral" else last
    else:
        first, *inner, last = map(QColor, OWN.get(key, OWN["grey"]).split())
    stops = [QgsGradientStop(i / (len(inner) + 1), colour) for i, colour in enumerate(inner, 1)]
    return QgsGradientColorRamp(first, last, False, stops)


def _brewed(name: str) -> list[QColor]:
    """All eleven classes. The library's ramps of these names lack the darker ends."""
    classes = QgsColorBrewerColorRamp(name, 11, True)
    return [classes.color((index + 0.5) / 11) for index in range(11)]
