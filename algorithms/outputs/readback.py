"""Opening a new vector file again, since some formats silently drop what they cannot hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsPointXY,
    QgsVectorLayer,
)

from ...core.errors import RectharmError
from ..main_thread import on_main_thread
from ..text import tr
from .destination import written_for

# How far a vertex may move. DGN rounds to whole units, which will do for metres.
METRES = 2.0
DEGREES = 2e-5


class Tally:
    """How many shapes went into a file, and where the first one starts."""

    def __init__(
        self, crs: QgsCoordinateReferenceSystem, shifts: QgsCoordinateTransformContext
    ) -> None:
        self._crs = crs
        self._shifts = shifts
        self._count = 0
        self._first = QgsPointXY()

    def counting(self, features: Iterable[QgsFeature]) -> Iterator[QgsFeature]:
        for feature in features:
            if _has_shape(feature):
                self._first = self._first if self._count else _start(feature)
                self._count += 1
            yield feature

    def check(self, path: Path, fields: Iterable[str], warn: Callable[[str], None]) -> None:
        """Refuse a file in which QGIS misses shapes or these `fields`, and warn of a lost CRS."""
        if not self._count:
            return
        starts, crs, names = on_main_thread(lambda: self._read(written_for(path)))
        placed = self._is_among(starts, crs)
        if len(starts) < self._count or not (placed or self._is_among(starts, self._crs)):
            raise lossy(path, tr("shapes"))
        if not names.issuperset(fields):
            raise lossy(path, tr("attributes"))
        if self._crs.isValid() and not (placed and crs.isValid()):
            words = tr('"{}" does not keep the CRS. Set it when you open the file, or use .gpkg.')
            warn(words.format(path.name))

    def _read(self, path: Path) -> tuple[list[QgsPointXY], QgsCoordinateReferenceSystem, set[str]]:
        """Where each shape starts, the CRS, and the fields' names in lower case."""
        options = QgsVectorLayer.LayerOptions(self._shifts, False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(str(path), "", "ogr", options)
        try:
            starts = [_start(each) for each in layer.getFeatures() if _has_shape(each)]
            return starts, layer.crs(), {name.lower() for name in layer.fields().names()}
        finally:
            del layer  # or a traceback would hold the file open

    def _is_among(self, starts: list[QgsPointXY], crs: QgsCoordinateReferenceSystem) -> bool:
        try:
            first = QgsCoordinateTransform(self._crs, crs, self._shifts).transform(self._first)
        except QgsCsException:
            return False
        near = DEGREES if (crs if crs.isValid() else self._crs).isGeographic() else METRES
        return any(first.distance(start) <= near for start in starts)


def lossy(path: Path, what: str) -> RectharmError:
    complaint = tr("A {} file would lose this layer's {}. Choose a .gpkg file.")
    return RectharmError(complaint.format(path.suffix, what))


def _has_shape(feature: QgsFeature) -> bool:
    return not feature.geometry().isEmpty()


def _start(feature: QgsFeature) -> QgsPointXY:
    return QgsPointXY(feature.geometry().vertexAt(0))
