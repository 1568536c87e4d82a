"""The dialog that asks what a sheet is to have, and opens it as a print layout."""

from __future__ import annotations

from qgis.core import Qgis, QgsProject, QgsRasterLayer
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ...algorithms.compat import POINT_GEOMETRY
from ...algorithms.text import tr
from ...core.errors import RectharmError
from ..messages import show
from ..unit_questions import OTHERS, USUAL
from ..units import AWAITS, is_settled, set_unit
from ..widgets import plain_label
from .choices import ORIENTATIONS, PAPERS, SheetChoices, remember, remembered
from .colour_bar import colour_scale
from .layout import lay_out
from .overlays import candidates, is_crowd, usual_overlays
from .subject import Subject, subject_of

TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}
LAYER_ID = Qt.ItemDataRole.UserRole


class SheetDialog(QDialog):
    def __init__(self, iface: QgisInterface, layers: list[QgsRasterLayer], title: str) -> None:
        super().__init__(iface.mainWindow())
        self.setObjectName("RectharmSheet")
        self.setWindowTitle(tr("Sheet of Maps"))
        self._iface = iface
        self._unread: list[str] = []
        self._subjects = [subject_of(layer, self._unread.append) for layer in layers]
        self._survey = self._subjects[0].history.origin or layers[0].name()
        last = remembered(self._survey, title, QgsProject.instance())
        self.title = _line(last.title, tr("The survey or project"))
        self.client = _line(last.client, "")
        self.author = _line(last.author, "")
        self.remarks = QPlainTextEdit(last.remarks)
        self.remarks.setPlaceholderText(tr("Such as who flew the survey, and its line spacing"))
        self.remarks.setTabChangesFocus(True)
        self.remarks.setFixedHeight(4 * self.fontMetrics().height())
        self.overview = _tick(tr("Overview"), last.overview)
        self.single_pages = _tick(tr("One map to a page"), last.single_pages)
        self.paper = _list({name: name for name in PAPERS}, last.paper)
        self.orientation = _list(ORIENTATIONS, last.orientation)
        self.contours = _tick(tr("Labelled contours"), last.contours)
        self.contours.setToolTip(tr("On the maps of fields, or on all if none is a field."))
        self.date = _line(last.date, tr("Survey date, as 1998-07-21"))
        self.declination = _line(last.declination, tr("Or degrees east"))
        self.overlays = _overlay_list(layers)
        self.units = {layer.id(): _unit_box() for layer in _lacking_units(self._subjects)}
        self.fault = plain_label()
        self.fault.setStyleSheet("color: #d9480f")
        self.fault.hide()
        self._arrange()

    def choices(self) -> SheetChoices:
        rows = map(self.overlays.topLevelItem, range(self.overlays.topLevelItemCount()))
        return SheetChoices(
            title=self.title.text(),
            client=self.client.text(),
            author=self.author.text(),
            remarks=self.remarks.toPlainText(),
            overview=self.overview.isChecked(),
            single_pages=self.single_pages.isChecked(),
            paper=self.paper.currentData(),
            orientation=self.orientation.currentData(),
            contours=self.contours.isChecked(),
            date=self.date.text(),
            declination=self.declination.text(),
            overlays={
                row.data(0, LAYER_ID): row.checkState(1) == TICKS[True]
                for row in rows
                if row.checkState(0) == TICKS[True]
            },
        )

    def accept(self) -> None:
        """It stays open, with the reason, if what was typed cannot be used."""
        project = QgsProject.instance()
        choices = self.choices()
        warnings: list[str] = []
        try:
            if any(sip.isdeleted(each.layer) for each in self._subjects):
                raise RectharmError(tr("A map has left the project. Select the maps again."))
            self._give_units()
            layout = lay_out(self._subjects, choices, project, warnings.append)
        except RectharmError as error:
            self.fault.setText(str(error))
            self.fault.show()
            return
        remember(choices, self._survey, project)
        super().accept()
        designer = self._iface.openLayoutDesigner(layout)
        warnings = list(dict.fromkeys(self._unread + warnings))
        if warnings:  # in the designer, which covers the main window
            show(designer, "\n".join(warnings), Qgis.MessageLevel.Warning)

    def _give_units(self) -> None:
        """They stay with the layers, as if they had been given anywhere else."""
        typed = {key: box.currentText().strip() for key, box in self.units.items()}
        for key, unit in typed.items():
            if unit and (layer := QgsProject.instance().mapLayer(key)) is not None:
                set_unit(layer, unit)
        if any(typed.values()):
            self._subjects = [subject_of(v.layer, self._unread.append) for v in self._subjects]

    def _arrange(self) -> None:
        form = QFormLayout(self)
        form.addRow(tr("Title"), self.title)
        for key, box in self.units.items():
            label = plain_label()
            label.setText(tr('Unit of "{}"').format(QgsProject.instance().mapLayer(key).name()))
            form.addRow(label, box)
        form.addRow(tr("Client"), self.client)
        form.addRow(tr("Drawn by"), self.author)
        form.addRow(tr("Notes"), self.remarks)
        if len(self._subjects) > 1:
            form.addRow(tr("Pages"), _row(self.overview, self.single_pages))
        form.addRow(tr("Paper"), _row(self.paper, self.orientation))
        if any(each.history.declination is None for each in self._subjects):
            form.addRow(tr("Magnetic north"), _row(self.date, self.declination))
        form.addRow(tr("Draw"), self.contours)
        if self.overlays.topLevelItemCount():
            form.addRow("", self.overlays)
        form.addRow(self.fault)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.button(kinds.Ok).setText(tr("Make the Sheet"))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)
        self.setMinimumWidth(32 * self.fontMetrics().height())


def _lacking_units(subjects: list[Subject]) -> list[QgsRasterLayer]:
    """The rasters to ask about. A map that awaits its source's unit gets it from that."""
    found = []
    for subject in subjects:
        source = QgsProject.instance().mapLayer(str(subject.layer.customProperty(AWAITS)))
        colours = colour_scale(subject)
        if source is not None:
            found.append(source)
        elif colours is not None and not colours.unit:
            found.append(subject.layer)
    return [layer for layer in found if not is_settled(layer)]


def _unit_box() -> QComboBox:
    box = QComboBox()
    box.setEditable(True)
    box.addItems(["", *USUAL, *OTHERS])
    box.lineEdit().setPlaceholderText(tr("Not stated. Choose or type it"))
    box.setToolTip(tr("It labels legends and results. No value is converted."))
    return box


def _overlay_list(maps: list[QgsRasterLayer]) -> QTreeWidget:
    project = QgsProject.instance()
    usual = usual_overlays(maps, project)
    view = QTreeWidget()
    view.setColumnCount(2)
    view.setHeaderHidden(True)
    view.setRootIsDecorated(False)
    view.header().setStretchLastSection(False)
    view.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    view.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
    for layer in candidates(maps, project):
        row = QTreeWidgetItem(view, [layer.name()])
        row.setData(0, LAYER_ID, layer.id())
        row.setCheckState(0, TICKS[layer.id() in usual])
        if layer.geometryType() == POINT_GEOMETRY:
            row.setText(1, tr("as small dots"))
            row.setCheckState(1, TICKS[is_crowd(layer)])
    view.setFixedHeight(min(view.topLevelItemCount(), 6) * max(view.sizeHintForRow(0), 0) + 8)
    return view


def _line(text: str, hint: str) -> QLineEdit:
    line = QLineEdit(text)
    line.setPlaceholderText(hint)
    return line


def _tick(text: str, ticked: bool) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(ticked)
    return box


def _list(options: dict[str, str], chosen: str) -> QComboBox:
    box = QComboBox()
    for key, label in options.items():
        box.addItem(tr(label), key)
    box.setCurrentIndex(box.findData(chosen))
    return box


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
