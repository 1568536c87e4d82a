"""The look of a 3-D model: one slice at a time, with the same colours at every depth."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

from qgis.core import (
    QgsColorRampShader,
    QgsMapLayer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...algorithms.hooks import KIND
from ...algorithms.inputs.sampling import sample_of
from ...core.datatypes.look import Look
from ...core.datatypes.results import Kind
from .preferences import remembered
from .ramps import ramp_named
from .rasters import band_description, band_of, colour_between
from .tree import set_shading

if TYPE_CHECKING:
    from ...core.io.voxel_files import Layering
    from ...core.numerics.grid import Array

# Percent of the voxels left beyond the colours' ends. A body fills little of a model, so a map's
# 2% would paint all of it in one colour.
CLIPPED = 0.1
STOPS = 33  # odd, so that zero has a colour of its own
SHADES = 255  # in a section; odd for the same reason


class Palette(NamedTuple):
    """Opaque `colours` as 0xAARRGGBB, in even steps from `low` to `high`."""

    low: float
    high: float
    colours: list[int]


def layering_of(layer: QgsMapLayer | None) -> Layering | None:
    """None for anything but a model. It asks QGIS, and so never waits for a file to be read."""
    if not (isinstance(layer, QgsRasterLayer) and layer.isValid()):
        return None
    if "m deep" not in band_description(layer, 1):
        return None
    from ...core.io.voxel_files import Layering

    settings = dict(re.findall(r"RECTHARM_(\w+)=([^<]*)", layer.dataProvider().htmlMetadata()))
    bands = range(1, layer.bandCount() + 1)
    return Layering.stated_by(settings, [band_description(layer, band) for band in bands])


def name_with_depth(layer: QgsRasterLayer) -> str:
    """The layer's name, and for a model the depth of the slice on show."""
    layering = layering_of(layer)
    if layering is None:
        return str(layer.name())
    return f"{layer.name()}, {layering.description(band_of(layer))}"


def style_model(
    layer: QgsRasterLayer,
    unit: str,
    look: Look,
    band: int | None = None,
    kind: Kind | None = None,
) -> None:
    """By default it shows the slice with the strongest voxel."""
    import numpy as np

    samples = _samples(layer)
    kind = kind or _kind(samples)
    band = band or int(np.nan_to_num(np.abs(samples)).max(axis=1).argmax()) + 1
    stops = np.linspace(*_stretch(samples, kind), STOPS).tolist()
    layer.setCustomProperty(KIND, kind)
    colour_between(layer, band, stops, look.ramp(kind), unit, equalised=False)
    set_shading(layer, None)


def has_colours(layer: QgsRasterLayer) -> bool:
    """Whether it is drawn as one band in pseudocolour, as a slice must be."""
    renderer = layer.renderer()
    if not (isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader()):
        return False
    return bool(renderer.classificationMin() < renderer.classificationMax())


def show_slice(layer: QgsRasterLayer, band: int) -> None:
    """Change the band alone, since the colours may be the user's own."""
    old = layer.renderer()
    shader = QgsRasterShader(old.classificationMin(), old.classificationMax())
    shader.setRasterShaderFunction(QgsColorRampShader(old.shader().rasterShaderFunction()))
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.copyCommonProperties(old)
    renderer.setClassificationMin(old.classificationMin())
    renderer.setClassificationMax(old.classificationMax())
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def palette_of(layer: QgsRasterLayer) -> Palette:
    """The colours of the model's map, or if that has none, those that it would be given."""
    shares = [index / (SHADES - 1) for index in range(SHADES)]
    if not has_colours(layer):
        samples = _samples(layer)
        kind = _kind(samples)
        ramp = ramp_named(remembered().ramp(kind))
        return Palette(*_stretch(samples, kind), [ramp.color(share).rgb() for share in shares])
    renderer = layer.renderer()
    low = renderer.classificationMin()
    high = renderer.classificationMax()
    shades = (renderer.shader().shade(low * (1 - share) + high * share) for share in shares)
    colours = [QColor(*rgba[:3]) if found else QColor("white") for found, *rgba in shades]
    return Palette(low, high, [colour.rgb() for colour in colours])


def _samples(layer: QgsRasterLayer) -> Array:
    """A row for each band."""
    import numpy as np

    bands = range(1, layer.bandCount() + 1)
    return np.stack([sample_of(layer, band).ravel().astype(np.float32) for band in bands])


def _kind(samples: Array) -> Kind:
    return "signed" if (samples < 0).any() else "magnitude"


def _stretch(samples: Array, kind: Kind) -> tuple[float, float]:
    import numpy as np

    known = samples[np.isfinite(samples)]
    if not known.size:
        return 0.0, 1.0
    if kind == "field":
        low, high = np.percentile(known, [CLIPPED, 100 - CLIPPED]).tolist()
        if low < high:
            return low, high
    sizes = np.abs(known)
    high = float(np.percentile(sizes, 100 - CLIPPED) or sizes.max() or 1)
    return -high if kind == "signed" else 0.0, high
