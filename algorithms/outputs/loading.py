"""Naming and styling results when Processing loads them."""

from __future__ import annotations

from collections.abc import Callable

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
