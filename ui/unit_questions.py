"""Asking for a unit that nothing states, in a message bar, so that no work has to wait for it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape

from qgis.core import Qgis, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMessageBar, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QComboBox, QInputDialog, QPushButton, QWidget

from ..algorithms.inputs.rasters import RasterState
from ..algorithms.inputs.units import field_units, stated_unit
from ..algorithms.text import tr
from .units import is_settled, set_field_unit, set_unit
from .worker import Worker

USUAL = ("nT", "mGal")
OTHERS = ("µm/s²", "µGal", "pT", "nT/m", "Eötvös", "m")


class UnitQuestion(QObject):
    """At most one question in a `bar`. Call `remove` before it is deleted."""

    def __init__(self, bar: QgsMessageBar, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._bar = bar
        self._item: QgsMessageBarItem | None = None
        self._worker: Worker | None = None

    @property
    def busy(self) -> bool:
        return self._worker is not None and self._worker.busy

    def ask_of_raster(self, layer: QgsRasterLayer, band: int) -> None:
        """Ask if its file turns out to state no unit. The job itself reports an unreadable one."""
        self.withdraw()
        if is_settled(layer) or not layer.isValid() or layer.providerType() != "gdal":
            return

        def is_open() -> bool:
            return not (sip.isdeleted(layer) or is_settled(layer))

        def answered(unit: str) -> None:
            if not sip.isdeleted(layer):
                set_unit(layer, unit)

        def found(unit: str) -> None:
            if not unit and is_open():
                self.ask(layer.name(), answered)

        source = RasterState(layer).source(band, None)
        self._worker = self._worker or Worker(self)
        self._worker.ask(lambda _: stated_unit(source), found)

    def ask(self, name: str, answered: Callable[[str], None]) -> None:
        """`answered` gets the unit, which is empty if it is to be left unknown."""
        self.withdraw()
        words = tr('What is the unit of "{}"?').format(escape(name, quote=False))
        item = QgsMessageBarItem(words, Qgis.MessageLevel.Info, 0)

        def answer(unit: str, *_: object) -> None:
            self.withdraw()
            answered(unit)

        def answer_freely() -> None:
            if unit := _typed_unit(self._bar, name, ""):
                answer(unit)

        buttons: dict[str, Callable[..., None]] = {unit: partial(answer, unit) for unit in USUAL}
        buttons[tr("Other…")] = answer_freely
        buttons[tr("Leave Unknown")] = partial(answer, "")
        for text, act in buttons.items():
            button = QPushButton(text)
            button.setAutoDefault(False)  # or Enter in a dialog would answer
            button.setToolTip(tr("It labels legends and results. No value is converted."))
            button.clicked.connect(act)
            item.layout().addWidget(button)
        self._item = item
        self._bar.pushItem(item)

    def withdraw(self) -> None:
        if self._worker:
            self._worker.cancel()
        item = self._item
        self._item = None
        if item is not None and not sip.isdeleted(item) and item in self._bar.items():
            self._bar.popWidget(item)

    def remove(self) -> None:
        self.withdraw()
        if self._worker:
            self._worker.stop()
            sip.delete(self._worker)
            self._worker = None


def change_field_unit(parent: QWidget, layer: QgsVectorLayer) -> None:
    """Let the user see the units that a layer of points remembers, and correct one."""
    units = field_units(layer)
    names = layer.fields().names()
    labels = [f"{name} ({units[name]})" if units.get(name) else name for name in names]
    title = tr("Unit of a Field")
    label, chosen = QInputDialog.getItem(parent, title, tr("Field"), labels, 0, False)
    if chosen and label in labels:
        field = names[labels.index(label)]
        if (unit := _typed_unit(parent, field, units.get(field, ""))) is not None:
            set_field_unit(layer, field, unit)


def _typed_unit(parent: QWidget, name: str, now: str) -> str | None:
    """None if the user cancels."""
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(tr('Unit of "{}"').format(name))
    dialog.setLabelText(tr("Choose or type the unit. No value is converted."))
    dialog.setComboBoxItems([*USUAL, *OTHERS])
    dialog.setComboBoxEditable(True)
    dialog.setTextValue(now)
    accepted = dialog.exec()
    unit = dialog.findChild(QComboBox).currentText().strip()
    dialog.deleteLater()
    return unit if accepted else None
