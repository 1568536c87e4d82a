"""Processing's own dialog for an algorithm, with its fields guessed and its help legible."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from ..algorithms.compat import algorithm_dialog
from ..core.runtime.packages import unusable_packages
from .dialog_inputs import FieldChooser, UnitAsker
from .theme import inks

#: The groups of algorithms that take a field to be in nT, or find its unit from its size.
KNOW_THEIR_UNITS = ("magnetic", "reductions")


def dialog_for(algorithm: QgsProcessingAlgorithm, parent: QWidget) -> QWidget | None:
    """None leaves Processing to make it."""
    if (dialog := algorithm_dialog(algorithm, parent)) is None:
        return None
    if browser := dialog.findChild(QTextBrowser, "textShortHelp"):
        # QGIS's greys are for a white page.
        ink = inks(browser)[0].name()
        browser.setHtml(re.sub(r"color:#(333333|555555|666666)", f"color:{ink}", browser.toHtml()))
    if not unusable_packages():
        _follow_inputs(algorithm, dialog)
    return dialog


def _follow_inputs(algorithm: QgsProcessingAlgorithm, dialog: QWidget) -> None:
    sources = [each.name() for each in algorithm.parameterDefinitions() if each.type() == "source"]
    choosers = {name: FieldChooser(algorithm, dialog, name) for name in sources}
    unit = algorithm.parameterDefinition("UNIT")
    if unit and unit.type() == "string" and algorithm.groupId() not in KNOW_THEIR_UNITS:
        UnitAsker(dialog, choosers.get("INPUT"))
