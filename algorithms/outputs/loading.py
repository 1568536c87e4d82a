"""Naming and styling results when Processing loads them."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt import sip

# A context owns its post-processors, but their Python halves must be kept alive here.
_waiting: list[_PostProcessor] = []


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, dress: Callable[[QgsMapLayer], None]) -> None:
        super().__init__()
        self._dress = dress

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._dress(layer)


def dress_on_loading(
    context: QgsProcessingContext,
    path: str,
    label: str,
    title: str,
    dress: Callable[[QgsMapLayer], None],
) -> None:
    """If the output is to be loaded, style it. Name it too, unless its `label` was replaced."""
    if not context.willLoadLayerOnCompletion(path):
        return
    details = context.layerToLoadOnCompletionDetails(path)
    if details.name in ("", label):
        details.name = title
        details.forceName = True
    processor = _PostProcessor(dress)
    _waiting[:] = [*(other for other in _waiting if not sip.isdeleted(other)), processor]
    details.setPostProcessor(processor)


def load_nothing_of(context: QgsProcessingContext, paths: Iterable[str]) -> None:
    """For a job that has failed. Processing would load and rename whatever was there before."""
    dropped = set(paths)
    listed = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion({k: v for k, v in listed.items() if k not in dropped})


def load_as_new_layer(context: QgsProcessingContext, path: str, like: QgsMapLayer) -> str:
    """Processing would take over a project's layer that is on this file. Returns the new id."""
    details = context.layersToLoadOnCompletion()[path]
    layer = type(like)(path, details.name, like.providerType())
    context.temporaryLayerStore().addMapLayer(layer)
    load_nothing_of(context, [path])
    context.addLayerToLoadOnCompletion(layer.id(), details)
    return str(layer.id())
