"""The dock's widgets."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QSignalBlocker, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QSlider,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.compat import RASTERS_ONLY
from ...algorithms.text import tr
from ...core.preview.choices import CHOICES, Scale, Settings
from ..look.preferences import remembered
from ..widgets import button, plain_label
from .earths_field import EarthsField
from .look_controls import LookControls
from .plots import ColourBar, SpectrumPlot

STEPS = 500
HEIGHT = "Height (m; negative is down)"
LABELS = {
    "height": HEIGHT,
    "order": "Vertical order",
    "lift": HEIGHT,
    "wavelength": "Wavelength of the cut (m)",
    "regional": "Height of the regional (m)",
}


class Dial(QWidget):
    """A slider, and a box that also takes numbers beyond its ends."""

    changed = pyqtSignal()

    def __init__(self, label: str) -> None:
        super().__init__()
        self._scale = Scale(0, 1, 0, 1)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.box = QDoubleSpinBox()
        self.slider.setRange(0, STEPS)
        self.slider.setAccessibleName(label)
        self.box.setAccessibleName(label)
        self.box.setKeyboardTracking(False)
        self.box.setRange(-1e7, 1e7)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(QLabel(label), 0, 0)
        layout.addWidget(self.box, 0, 1)
        layout.addWidget(self.slider, 1, 0, 1, 2)
        self.slider.valueChanged.connect(self._dragged)
        self.box.valueChanged.connect(self._typed)

    def span(self, scale: Scale, keep_value: bool) -> None:
        self._scale = scale
        with QSignalBlocker(self):
            self.box.setSingleStep(float(f"{min(scale.knee, scale.high / 30):.1g}"))
            self.box.setValue(self.box.value() if keep_value else scale.start)
            self._typed()

    def _dragged(self, step: int) -> None:
        with QSignalBlocker(self.box):
            self.box.setValue(self._scale.value(step / STEPS))
        self.changed.emit()

    def _typed(self) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(STEPS * self._scale.share(self.box.value())))
        self.changed.emit()


class Panel(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.title = plain_label()
        self.notes = plain_label()
        self.state = QLabel()
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.whole = button(tr("Whole Layer"), tr("Fit all of the layer."))
        self.view = button(tr("Current View"), tr("Fit what the map shows now."))
        self.draw = button(tr("Draw…"), tr("Fit a rectangle that you drag on the map."))
        self.progress = QProgressBar()
        self.cancel = QPushButton(tr("Cancel"))
        self.progress.setFormat(tr("Fitting… %p%"))
        self.surroundings = QgsMapLayerComboBox()
        self.higher = QDoubleSpinBox()
        self.surroundings.setFilters(RASTERS_ONLY)
        self.surroundings.setAllowEmptyLayer(True, tr("No surroundings"))
        self.surroundings.setCurrentIndex(0)
        self.surroundings.setToolTip(tr("A wider raster of the same quantity, around the layer."))
        self.surroundings.setMinimumContentsLength(8)
        self.surroundings.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.higher.setRange(-1e5, 1e5)
        self.higher.setDecimals(0)
        self.higher.setSuffix(tr(" m higher"))
        self.higher.setKeyboardTracking(False)
        self.higher.setToolTip(tr("The height of the surroundings above the layer"))
        self.product = QComboBox()
        for key, choice in CHOICES.items():
            self.product.addItem(tr(choice.label), key)
        self.product.setMaxVisibleItems(len(CHOICES))
        self.dials = {name: Dial(tr(label)) for name, label in LABELS.items()}
        self.earth = EarthsField()
        self.earth.changed.connect(self.changed)
        self.plot = SpectrumPlot()
        self.bar = ColourBar()
        self.look = LookControls()
        self.look.changed.connect(self.changed)
        self.shown = QCheckBox(tr("Show"))
        self.shown.setToolTip(tr("Untick to see the layers under the preview."))
        self.shown.setChecked(True)
        self.keep = button(tr("Keep"), tr("Run the algorithm, and add its result as a layer."))
        self._lay_out()
        for dial in self.dials.values():
            dial.changed.connect(self.changed)
        self.product.currentIndexChanged.connect(self._chosen)
        self._chosen()

    def settings(self) -> Settings:
        product = self.product.currentData()
        numbers = {name: self.dials[name].box.value() for name in CHOICES[product].sliders}
        earth = self.earth.settings() if CHOICES[product].reduced else {}
        return Settings(product, look=remembered(), **numbers, **earth)

    def around(self) -> dict[str, object]:
        """The parameters for the surroundings, if any are chosen."""
        if (layer := self.surroundings.currentLayer()) is None:
            return {}
        return {"SURROUNDINGS": layer.id(), "SURROUNDINGS_HEIGHT": self.higher.value()}

    def span(self, scales: Mapping[str, Scale], keep_values: bool) -> None:
        for name, dial in self.dials.items():
            dial.span(scales[name], keep_values)

    def set_stage(self, fitting: bool, fitted: bool) -> None:
        self.progress.setValue(0)
        for widget in (self.progress, self.cancel):
            widget.setVisible(fitting)
        for widget in (self.shown, *self.dials.values()):
            widget.setEnabled(fitted)

    def _chosen(self) -> None:
        for name, dial in self.dials.items():
            dial.setVisible(name in CHOICES[self.product.currentData()].sliders)
        self.earth.setVisible(bool(CHOICES[self.product.currentData()].reduced))
        self.changed.emit()

    def _lay_out(self) -> None:
        layout = QVBoxLayout(self)
        layout.addWidget(self.title)
        layout.addLayout(_row(self.whole, self.view, self.draw))
        layout.addLayout(_row(self.surroundings, self.higher))
        layout.addLayout(_row(self.progress, self.cancel))
        for widget in (self.product, *self.dials.values(), self.earth, self.bar, self.look):
            layout.addWidget(widget)
        layout.addWidget(self.plot, 3)
        layout.addLayout(_row(self.shown, self.state, self.keep))
        layout.addWidget(self.notes, 1)


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
