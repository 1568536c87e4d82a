"""What the core's messages call a setting in QGIS: its label in the dialog, or its menu."""

from __future__ import annotations

from collections.abc import Collection

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition

from ..core.runtime.naming import Label, by_argument, joined
from .compat import ADVANCED
from .text import tr

TRANSPARENCY = Label("Layer Properties > Transparency")
#: What is set on a layer, or is another tool, and so is the same in every dialog and dock.
IN_THE_WINDOW = {
    "Source.crs": Label('"Layer CRS"', "in the layer's menu"),
    "Source.no_data": TRANSPARENCY,
    "crs=metres": Label(
        '"Local Grid in Metres"', "under This Layer in the Rectangular Harmonics menu"
    ),
    "no_data": TRANSPARENCY,  # of a second raster, for which a command has no flag
    "core.export_geosoft": Label('"Export a Geosoft grid"'),
    "core.fit_points": Label('"Grid scattered readings"'),
    "gdalwarp": Label("Raster > Projections > Warp"),
}


def window_labels() -> dict[str, Label]:
    """For a job that has no dialog, such as the preview's."""
    labels = {name: Label(*map(tr, label)) for name, label in IN_THE_WINDOW.items()}
    return {**labels, "crs": labels["Source.crs"]}


def dialog_labels(algorithm: QgsProcessingAlgorithm, given: Collection[str]) -> dict[str, Label]:
    """For a job of this algorithm, with the names of the parameters that were `given`."""
    own = {each.name().lower(): _label(each) for each in algorithm.parameterDefinitions()}
    labels = by_argument(own, [name.lower() for name in given])
    for name, label in window_labels().items():
        labels[name] = joined([label, labels[name]], "or") if name in labels else label
    return labels


def _label(parameter: QgsProcessingParameterDefinition) -> Label:
    place = tr("under Advanced") if parameter.flags() & ADVANCED else ""
    return Label(f'"{parameter.description()}"', place)
