"""The preview's boxes for the direction of the Earth's field: a date, or two angles."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QSignalBlocker, pyqtSignal
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from ...algorithms.text import tr


class Angle(QDoubleSpinBox):
    """Degrees within `most` of zero, or none."""

    def __init__(self, most: float, tip: str) -> None:
        super().__init__()
        self.setRange(-most - 0.01, most)
        self.setSpecialValueText(tr("Not set"))
        self.setKeyboardTracking(False)
        self.setToolTip(tip)
        self.unset()

    def degrees(self) -> float | None:
        return None if self.value() == self.minimum() else float(self.value())

    def unset(self) -> None:
        with QSignalBlocker(self):
            self.setValue(self.minimum())

    def stepBy(self, steps: int) -> None:
        if self.degrees() is None:
            self.setValue(0)
        else:
            super().stepBy(steps)

    def focusInEvent(self, event: object) -> None:
        """The words "Not set" go, or a click would leave them in the way of a number."""
        super().focusInEvent(event)
        if self.degrees() is None:
            self.clear()


class EarthsField(QWidget):
    """Giving a date clears the angles, and giving an angle clears the date."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._date = ""  # as it was when the typing ended
        self.date = QLineEdit()
        self.date.setPlaceholderText(tr("YYYY-MM-DD, or a year"))
        self.date.setToolTip(tr("Takes both angles from the IGRF, cell by cell."))
        self.inclination = Angle(90, tr("Positive downward, as in the north."))
        self.declination = Angle(360, tr("East of true north."))
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addRow(tr("Survey's date"), self.date)
        layout.addRow(tr("Or inclination (°)"), self.inclination)
        layout.addRow(tr("and declination (°)"), self.declination)
        self.date.editingFinished.connect(self._dated)
        self.inclination.valueChanged.connect(self._angled)
        self.declination.valueChanged.connect(self._angled)

    def settings(self) -> dict[str, Any]:
        return {
            "date": self._date or None,
            "inclination": self.inclination.degrees(),
            "declination": self.declination.degrees(),
        }

    def clear(self) -> None:
        self._clear_date()
        self._clear_angles()

    def _dated(self) -> None:
        if (date := self.date.text().strip()) != self._date:
            self._date = date
            self._clear_angles()
            self.changed.emit()

    def _angled(self) -> None:
        self._clear_date()
        self.changed.emit()

    def _clear_date(self) -> None:
        self._date = ""
        self.date.clear()

    def _clear_angles(self) -> None:
        self.inclination.unset()
        self.declination.unset()
