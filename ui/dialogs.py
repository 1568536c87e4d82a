"""Processing's own dialog for an algorithm, with its fields guessed and its help legible."""

from __future__ import annotations

import re

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from ..algorithms.compat import algorithm_dialog, wrapper_of
from ..core.runtime.packages import unusable_packages
from .theme import inks


def dialog_for(algorithm: QgsProcessingAlgorithm, parent: QWidget) -> QWidget | None:
    """None leaves Processing to make it."""
    if (dialog := algorithm_dialog(algorithm, parent)) is None:
        return None
    if browser := dialog.findChild(QTextBrowser, "textShortHelp"):
        # QGIS's greys are for a white page.
        ink = inks(browser)[0].name()
        browser.setHtml(re.sub(r"color:#(333333|555555|666666)", f"color:{ink}", browser.toHtml()))
    source = algorithm.parameterDefinition("INPUT")
    if source and source.type() == "source" and not unusable_packages():
        _FieldGuesser(algorithm, dialog).guess()
    return dialog


class _FieldGuesser(QObject):
    """Chooses the fields again whenever another layer of readings is chosen."""

    def __init__(self, algorithm: QgsProcessingAlgorithm, dialog: QWidget) -> None:
        super().__init__(dialog)
        self._algorithm = algorithm
        self._layer_id = ""
        wrapper_of(dialog, "INPUT").widgetValueHasChanged.connect(self.guess)

    def guess(self, *_: object) -> None:
        from ..core.io.text.roles import guess_columns

        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        value = wrapper_of(self.parent(), "INPUT").parameterValue()
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        layer = self._algorithm.parameterAsVectorLayer({"INPUT": value}, "INPUT", context)
        if layer is None or layer.id() == self._layer_id:
            return
        self._layer_id = layer.id()
        found = guess_columns(layer.fields().names(), self._algorithm.groupId() == "reductions")
        found.pop("LINE_FIELD", None)  # which would switch levelling on unasked
        for role, column in found.items():
            if (wrapper := wrapper_of(self.parent(), role)) is not None:
                wrapper.setParameterValue(column, context)
