"""What a dialog does when an input is chosen: list and guess its fields, and ask for its unit."""

from __future__ import annotations

from functools import partial
from html import escape

from qgis.core import (
    Qgis,
    QgsField,
    QgsFields,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsFieldComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, QTimer
from qgis.PyQt.QtWidgets import QWidget

from ..algorithms.compat import DOUBLE_FIELD, wrapper_of
from ..algorithms.inputs.paths import path_in
from ..algorithms.inputs.snapshot import is_given, under_shading
from ..algorithms.inputs.units import field_units
from ..core.errors import RectharmError
from ..core.units import unit_in_name
from .unit_questions import UnitQuestion
from .units import set_field_unit

#: The parameters that name the fields with the readings.
READINGS = ("FIELD", "EAST_FIELD", "NORTH_FIELD", "UP_FIELD")


class FieldChooser(QObject):
    """Follows the input `name`. The fields of the main one are guessed again whenever it changes.

    `units` has the units that are settled for its fields.
    """

    def __init__(self, algorithm: QgsProcessingAlgorithm, dialog: QWidget, name: str) -> None:
        super().__init__(dialog)
        self._algorithm = algorithm
        self._name = name
        self._chosen = ""
        self._columns: dict[str, str] = {}
        wrapper_of(dialog, name).widgetValueHasChanged.connect(self._changed)
        self._changed()

    @property
    def units(self) -> dict[str, str]:
        layer = _project_layer(_value(self.parent(), self._name))
        return field_units(layer) if layer else {k: v for k, v in self._columns.items() if v}

    def _changed(self, *_: object) -> None:
        from ..core.io.text.columns import names_labels
        from ..core.io.text.roles import guess_columns

        context = _context()
        value = _value(self.parent(), self._name)
        layer = self._algorithm.parameterAsVectorLayer({self._name: value}, self._name, context)
        self._columns = {}
        if layer is not None and layer.isValid():
            names = layer.fields().names()
        else:
            names = self._list_columns(path_in(value))
        before = self._chosen
        self._chosen = str(value)
        if self._name != "INPUT" or (self._chosen == before and not self._columns):
            return
        measured = [name for name in names if not names_labels(name)]
        found = guess_columns(measured, self._algorithm.groupId() == "reductions")
        found.pop("LINE_FIELD", None)  # which would switch levelling on unasked
        for role, column in found.items():
            if (wrapper := wrapper_of(self.parent(), role)) is not None:
                wrapper.setParameterValue(column, context)

    def _list_columns(self, path: str | None) -> list[str]:
        """Those of a file that QGIS cannot open, which it has just complained of."""
        from ..core.io.text.first_rows import columns_in

        if path is None:
            return []
        bar = self.parent().messageBar()
        bar.clearWidgets()
        try:
            self._columns = columns_in(path)
        except RectharmError as error:
            bar.pushMessage(escape(str(error), quote=False), Qgis.MessageLevel.Warning, 0)
        fields = QgsFields()
        for name in self._columns:
            fields.append(QgsField(name, DOUBLE_FIELD))
        for parameter in self._algorithm.parameterDefinitions():
            if parameter.type() == "field" and parameter.parentLayerParameterName() == self._name:
                box = wrapper_of(self.parent(), parameter.name()).wrappedWidget()
                if box.inherits("QgsFieldComboBox"):  # which Python may take for a plain box
                    sip.cast(box, QgsFieldComboBox).setFields(fields)
        return list(self._columns)


class UnitAsker(QObject):
    """Asks at the top of a dialog on show, while its input has no unit.

    A layer remembers the answer. For a file that is no layer, it goes into the dialog's UNIT.
    """

    def __init__(self, dialog: QWidget, fields: FieldChooser | None) -> None:
        super().__init__(dialog)
        self._fields = fields
        self._filled_for: object = None  # the input for which an answer stands in UNIT
        self.question = UnitQuestion(dialog.messageBar(), self)
        self._later = QTimer(self)  # so that a dialog that is being filled in asks once
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._look)
        for name in ("INPUT", "BAND", "UNIT", *(READINGS if fields else ())):
            if (wrapper := wrapper_of(dialog, name)) is not None:
                wrapper.widgetValueHasChanged.connect(self._changed)
        dialog.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            self._later.start(0)
        elif event.type() == QEvent.Type.Hide:
            self._later.stop()
            self.question.remove()
        return False

    def _changed(self, *_: object) -> None:
        if self._filled_for not in (None, self._subject()):
            self._filled_for = None
            wrapper_of(self.parent(), "UNIT").setParameterValue("", _context())
        self._later.start(0)

    def _subject(self) -> tuple[object, list[str]]:
        """The input, and the fields that are chosen for its readings."""
        names = (_value(self.parent(), key) for key in (READINGS if self._fields else ()))
        return _value(self.parent(), "INPUT"), [str(name) for name in names if is_given(name)]

    def _look(self) -> None:
        dialog = self.parent()
        self.question.withdraw()
        if not dialog.isVisible() or is_given(_value(dialog, "UNIT")) or self._filled_for:
            return
        value, names = self._subject()
        layer = _project_layer(value)
        if isinstance(layer, QgsRasterLayer):
            band = _value(dialog, "BAND")
            number = band if isinstance(band, int) and band > 0 else 1
            self.question.ask_of_raster(under_shading(layer), number)
        elif self._fields:
            settled = self._fields.units
            if unknown := [n for n in names if n not in settled and not unit_in_name(n)]:
                self.question.ask(", ".join(unknown), partial(self._answered, layer, unknown))

    def _answered(self, layer: QgsVectorLayer | None, names: list[str], unit: str) -> None:
        if layer is None:
            self._filled_for = self._subject()
            wrapper_of(self.parent(), "UNIT").setParameterValue(unit, _context())
        elif not sip.isdeleted(layer):
            for name in names:
                set_field_unit(layer, name, unit)


def _value(dialog: QWidget, name: str) -> object:
    """A parameter's value, if the dialog has it. That of features is their layer's id or path."""
    wrapper = wrapper_of(dialog, name)
    value = None if wrapper is None else wrapper.parameterValue()
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        return value.source.staticValue()
    return value


def _project_layer(value: object) -> QgsMapLayer | None:
    return QgsProject.instance().mapLayer(value) if isinstance(value, str) else None


def _context() -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context
