"""The names that differ between QGIS 3.22 and 4."""

from __future__ import annotations

from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import qgis.core
from qgis.PyQt.QtCore import QMetaType, QVariant
from qgis.PyQt.QtWidgets import QDialog, QDockWidget, QWidget


def _first(*names: str) -> object:
    """The first of these names, newest first, that this QGIS has."""
    for name in names:
        try:
            return reduce(getattr, name.split("."), qgis.core)
        except AttributeError:
            continue
    raise AttributeError(f"This QGIS has none of {names}.")


ADVANCED = _first(
    "Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced"
)
OPTIONAL = _first(
    "Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.Flag.FlagOptional"
)
DOUBLE = _first(
    "Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Type.Double"
)
INTEGER = _first(
    "Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Type.Integer"
)
LINES = _first("Qgis.ProcessingSourceType.VectorLine", "QgsProcessing.SourceType.TypeVectorLine")
POINTS = _first("Qgis.ProcessingSourceType.VectorPoint", "QgsProcessing.SourceType.TypeVectorPoint")
TABLE = _first("Qgis.ProcessingSourceType.Vector", "QgsProcessing.SourceType.TypeVector")
UNCHECKED = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
# A field's type is a QMetaType from 3.38 on.
if qgis.core.Qgis.QGIS_VERSION_INT >= 33800:
    DOUBLE_FIELD = QMetaType.Type.Double
    TEXT_FIELD = QMetaType.Type.QString
else:
    DOUBLE_FIELD = QVariant.Double
    TEXT_FIELD = QVariant.String
POINT_GEOMETRY = _first("Qgis.GeometryType.Point", "QgsWkbTypes.GeometryType.PointGeometry")
VECTOR_LAYER = _first("Qgis.LayerType.Vector", "QgsMapLayerType.VectorLayer")
RASTER_LAYER = _first("Qgis.LayerType.Raster", "QgsMapLayerType.RasterLayer")
WKT_PREFERRED = _first(
    "Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED"
)
BY_PROVIDER = _first("Qgis.RasterResamplingStage.Provider")
QUANTILES = _first(
    "Qgis.ShaderClassificationMethod.Quantile", "QgsColorRampShader.ClassificationMode.Quantile"
)
LINE_GEOMETRY = _first("Qgis.GeometryType.Line", "QgsWkbTypes.GeometryType.LineGeometry")
FROM_RAMP = _first(
    "Qgis.GradientColorSource.ColorRamp", "QgsGradientFillSymbolLayer.GradientColorType.ColorRamp"
)
MAP_UNITS = _first("Qgis.DistanceUnit.Unknown", "QgsUnitTypes.DistanceUnit.DistanceUnknownUnit")
INTERPOLATED = _first(
    "Qgis.ShaderInterpolationMethod.Linear", "QgsColorRampShader.Type.Interpolated"
)
ALONG_LINE = _first("Qgis.LabelPlacement.Line", "QgsPalLayerSettings.Placement.Line")
ON_LINE = _first("Qgis.LabelLinePlacementFlag.OnLine", "QgsLabeling.LinePlacementFlag.OnLine")
LABEL_PRIORITY = _first("QgsPalLayerSettings.Property.Priority")
RASTERS_ONLY = _first("Qgis.LayerFilter.RasterLayer", "QgsMapLayerProxyModel.Filter.RasterLayer")
RASTERS = _first("Qgis.ProcessingSourceType.Raster", "QgsProcessing.SourceType.TypeRaster")
#: Makes a (driver, ending) pair for a provider's list of formats.
FORMAT_PAIR = getattr(qgis.core, "QgsProcessingFormatExtensionPair", lambda *pair: pair)
#: The class of an algorithm's dialog by its module: from 4.2, and before.
DIALOGS = {
    "processing.gui.algorithm_widget": "AlgorithmWidget",
    "processing.gui.AlgorithmDialog": "AlgorithmDialog",
}
#: The name of the toolbox's search box: after 4.2, and before.
SEARCH_BOXES = ("mSearchBox", "searchBox")


def add_to_history(
    algorithm: qgis.core.QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: qgis.core.QgsProcessingContext,
) -> None:
    """Note a run as the algorithm's dialog would: in a log file, or from 3.24 in a registry."""
    from qgis.gui import QgsGui  # which qgis_process need not load

    command = algorithm.asPythonCommand(parameters, context)
    if hasattr(QgsGui, "historyProviderRegistry"):
        entry = {
            "python_command": command,
            "algorithm_id": algorithm.id(),
            "parameters": algorithm.asMap(parameters, context),
        }
        shell_command, expressible = algorithm.asQgisProcessCommand(parameters, context)
        if expressible:
            entry["process_command"] = shell_command
        QgsGui.historyProviderRegistry().addEntry("processing", entry)
    else:
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)
    QgsGui.instance().processingRecentAlgorithmLog().push(algorithm.id())


def algorithm_dialog(
    algorithm: qgis.core.QgsProcessingAlgorithm, parent: QWidget | None
) -> QWidget | None:
    """Processing's usual dialog, or None if this QGIS keeps it in neither known place."""
    for module, name in DIALOGS.items():
        if find_spec(module):
            return getattr(import_module(module), name)(algorithm, parent=parent)
    return None


def wrapper_of(dialog: QWidget, name: str) -> Any:  # noqa: ANN401 - one of Processing's wrappers
    """What holds a parameter's value in a dialog, or None. After 4.2 the panel is in C++."""
    if hasattr(dialog, "parametersWidget"):
        return dialog.parametersWidget().wrapper(name)
    return dialog.mainWidget().wrappers.get(name)


def load_results(
    algorithm: qgis.core.QgsProcessingAlgorithm,
    context: qgis.core.QgsProcessingContext,
    results: dict[str, Any],
    feedback: qgis.core.QgsProcessingFeedback,
) -> None:
    """Add a finished job's layers to the project. After 4.2 the registry does that."""
    registry = qgis.core.QgsApplication.processingRegistry()
    if hasattr(registry, "handleAlgorithmResults"):
        registry.handleAlgorithmResults(algorithm, context, results, feedback)
    else:
        from processing.gui.Postprocessing import handleAlgorithmResults

        handleAlgorithmResults(algorithm, context, feedback)


def show_dialog(dialog: QWidget) -> None:
    """From 4.2 an algorithm's dialog is a widget, which shows itself in a window or a dock."""
    getattr(dialog, "showWidget", dialog.show)()


def close_dialog(dialog: QWidget) -> None:
    """With whatever holds it, but never the main window."""
    holder = dialog
    while holder is not None and not isinstance(holder, (QDialog, QDockWidget)):
        holder = holder.parentWidget()
    (dialog if holder is None else holder).close()


def set_label_format(label: qgis.core.QgsLayoutItemLabel, text: qgis.core.QgsTextFormat) -> None:
    """Before 3.24 a layout's label takes only a font."""
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(text)
    else:
        label.setFont(text.font())
        label.setFontColor(text.color())
