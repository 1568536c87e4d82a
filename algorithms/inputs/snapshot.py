"""Every layer, CRS and rectangle that an algorithm was given, read once on the main thread."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
)

from ...core.runtime.job_files import note_inputs
from ..hooks import SHADES
from ..text import tr
from .model_inputs import files_of_model
from .paths import path_in
from .rasters import RasterState
from .vectors import VectorState

EXTENT_TEXT = re.compile(r"([^,]+),([^,]+),([^,]+),([^,\[]+?)\s*(?:\[(.*)\])?\s*", re.DOTALL)


@dataclass(frozen=True)
class Extent:
    """West, south, east and north in a `crs`, which is None if they are in the input's own.

    `code` is the text between the brackets that follow typed numbers, if there are any.
    """

    bounds: tuple[float, float, float, float]
    crs: QgsCoordinateReferenceSystem | None
    code: str | None = None


@dataclass
class Snapshot:
    """By the names of their parameters. What QGIS cannot open or read is left out.

    The rasters of a list are named "NAME/0" and so on. `files` has the path of each raster that
    only the core may be able to read.
    """

    rasters: dict[str, RasterState] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    vectors: dict[str, VectorState] = field(default_factory=dict)
    systems: dict[str, QgsCoordinateReferenceSystem] = field(default_factory=dict)
    extents: dict[str, Extent] = field(default_factory=dict)
    project_crs: QgsCoordinateReferenceSystem | None = None
    #: The files, and tables in them, that the model of which this job is a step was given.
    of_model: list[tuple[str, str | None]] = field(default_factory=list)

    def note_files(self) -> None:
        """Tell the running job what QGIS has opened for it, so that a clash is refused at once."""
        note_inputs(state.file for state in self.rasters.values() if state.file)
        for state in self.vectors.values():
            note_inputs([state.file] if state.file else [], state.table)
        for file, table in self.of_model:
            note_inputs([file], table)


def take_snapshot(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> Snapshot:
    project = context.project()
    taken = Snapshot(project_crs=project.crs() if project else None)
    taken.of_model = files_of_model(context)
    for parameter in algorithm.parameterDefinitions():
        name = parameter.name()
        kind = parameter.type()
        value = evaluated(parameters.get(name), context)
        if not is_given(value):
            continue
        given = {name: value}
        if kind == "raster":
            layer = algorithm.parameterAsRasterLayer(given, name, context)
            _add_raster(taken, name, layer, value)
            _warn_of_shading(layer, value, context)
        elif kind == "multilayer":
            for index, each in enumerate(listed(value)):
                layers = algorithm.parameterAsLayerList({name: each}, name, context)
                layer = layers[0] if len(layers) == 1 else None
                _add_raster(taken, f"{name}/{index}", layer, each)
                _warn_of_shading(layer, each, context)
        elif kind == "source":
            if state := _vector(algorithm, name, value, context):
                taken.vectors[name] = state
        elif kind == "crs":
            taken.systems[name] = algorithm.parameterAsCrs(given, name, context)
        elif kind == "extent" and (extent := _extent(algorithm, name, value, context)):
            taken.extents[name] = extent
    return taken


def evaluated(value: object, context: QgsProcessingContext) -> object:
    return value.value(context.expressionContext())[0] if isinstance(value, QgsProperty) else value


def is_given(value: object) -> bool:
    """False for None, for Qt's NULL and for empty text."""
    return str(value) not in ("None", "NULL", "")


def listed(value: object) -> list[object]:
    return list(value) if isinstance(value, (list, tuple)) else [value]


def as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _add_raster(taken: Snapshot, name: str, layer: object, value: object) -> None:
    if isinstance(layer, QgsRasterLayer) and layer.isValid():
        taken.rasters[name] = RasterState(under_shading(layer))
    elif path := path_in(layer.source() if isinstance(layer, QgsRasterLayer) else value):
        taken.files[name] = path


def _warn_of_shading(layer: object, value: object, context: QgsProcessingContext) -> None:
    """A file's path may find its shading too, but that is not the user's slip."""
    if not isinstance(layer, QgsRasterLayer) or path_in(value) or not context.feedback():
        return
    if (shaded := under_shading(layer)) is not layer:
        words = tr('"{}" is only the light on the map "{}", so the values of that map are used.')
        context.feedback().pushWarning(words.format(layer.name(), shaded.name()))


def under_shading(layer: QgsRasterLayer) -> QgsRasterLayer:
    """A map's shading is a second layer of its file, which a path or a slip may pick."""
    project = layer.project()
    shaded = project.mapLayer(str(layer.customProperty(SHADES))) if project else None
    return shaded if isinstance(shaded, QgsRasterLayer) and shaded.isValid() else layer


def _vector(
    algorithm: QgsProcessingAlgorithm, name: str, value: object, context: QgsProcessingContext
) -> VectorState | None:
    whole = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    layer = algorithm.parameterAsVectorLayer({name: whole}, name, context)
    if layer is None or not layer.isValid():
        return None
    return VectorState(layer, algorithm.parameterAsSource({name: value}, name, context))


def _extent(
    algorithm: QgsProcessingAlgorithm, name: str, value: object, context: QgsProcessingContext
) -> Extent | None:
    # Text is read here, since QGIS would turn 170 to -170 degrees into the rest of the world,
    # and would first try to open the text as a layer.
    if match := EXTENT_TEXT.fullmatch(value) if isinstance(value, str) else None:
        west, east, south, north = map(as_number, match.groups()[:4])
        if not any(map(math.isnan, (west, east, south, north))):
            crs = QgsCoordinateReferenceSystem(match[5]) if match[5] else None
            return Extent((west, south, east, north), crs, match[5])
    box = algorithm.parameterAsExtent({name: value}, name, context)
    if box.isNull():
        return None
    bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    if isinstance(value, QgsRectangle) and not isinstance(value, QgsReferencedRectangle):
        return Extent(bounds, None)
    return Extent(bounds, algorithm.parameterAsExtentCrs({name: value}, name, context))
