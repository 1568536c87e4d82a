"""The preview's choice of colours and sun, which later results follow too."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtCore import QSignalBlocker, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDial, QGridLayout, QSlider, QWidget

from ...algorithms.text import tr
from ...core.datatypes.look import RAMPS
from ...core.datatypes.results import Kind
from ..look.preferences import remember, remembered

SOUTH = 180  # a dial counts from the bottom


class LookControls(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._kind: Kind = "field"
        self.ramp = QComboBox()
        self.equalised = QCheckBox(tr("Equalise"))
        self.shaded = QCheckBox(tr("Sun"))
        self.azimuth = QDial()
        self.altitude = QSlider(Qt.Orientation.Horizontal)
        for key, label in RAMPS.items():
            self.ramp.addItem(tr(label), key)
        self.ramp.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.azimuth.setRange(0, 360)
        self.azimuth.setWrapping(True)
        self.azimuth.setFixedSize(*[3 * self.fontMetrics().height()] * 2)
        self.altitude.setRange(5, 85)
        tips = {
            self.ramp: tr("Colours"),
            self.equalised: tr("Give each colour as much ground."),
            self.shaded: tr("Shade fields as if they were relief."),
            self.azimuth: tr("Direction of the sun"),
            self.altitude: tr("Altitude of the sun"),
        }
        for widget, tip in tips.items():
            widget.setToolTip(tip)
            widget.setAccessibleName(tip)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for index, widget in enumerate((self.equalised, self.ramp, self.shaded, self.altitude)):
            layout.addWidget(widget, *divmod(index, 2))
        layout.addWidget(self.azimuth, 0, 2, 2, 1)
        layout.setColumnStretch(1, 1)
        self.show_for("field")
        self.ramp.currentIndexChanged.connect(self._chosen)
        for box in (self.equalised, self.shaded):
            box.toggled.connect(self._chosen)
        for slider in (self.azimuth, self.altitude):
            slider.valueChanged.connect(self._chosen)

    def show_for(self, kind: Kind) -> None:
        """Show the remembered look of this kind of map."""
        self._kind = kind
        look = remembered()
        widgets = self.ramp, self.equalised, self.shaded, self.azimuth, self.altitude
        blockers = [QSignalBlocker(widget) for widget in widgets]
        self.ramp.setCurrentIndex(self.ramp.findData(look.ramp(kind)))
        self.equalised.setChecked(look.equalised)
        self.shaded.setChecked(look.shaded)
        self.azimuth.setValue(round(look.azimuth + SOUTH) % 360)
        self.altitude.setValue(round(look.altitude))
        self.shaded.setEnabled(kind == "field")
        for slider in (self.azimuth, self.altitude):
            slider.setEnabled(look.shades(kind))
        for blocker in blockers:
            blocker.unblock()

    def _chosen(self) -> None:
        look = replace(
            remembered().with_ramp(self._kind, self.ramp.currentData()),
            equalised=self.equalised.isChecked(),
            shaded=self.shaded.isChecked(),
            azimuth=float((self.azimuth.value() - SOUTH) % 360),
            altitude=float(self.altitude.value()),
        )
        remember(look)
        self.changed.emit()
