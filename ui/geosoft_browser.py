"""Geosoft grids, Geosoft XYZ files and GDF2 sets in the Browser panel."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from weakref import WeakSet

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsDataItem,
    QgsDataItemProvider,
    QgsDataProvider,
    QgsMimeDataUtils,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon

from ..algorithms.text import icon, tr
from .geosoft_drop import PROVIDER_KEY, is_readable_geosoft
from .survey_files import readings_in

Opener = Callable[[str], None]


class GeosoftItem(QgsDataItem):
    def __init__(self, parent: QgsDataItem | None, path: str, kind: str, opener: Opener) -> None:
        # QGIS lists every .grd as a raster of its own, so the name tells ours from that one.
        name = f"{Path(path).name} ({kind})"
        super().__init__(Qgis.BrowserItemType.Custom, parent, name, path, PROVIDER_KEY)
        self._opener = opener
        self.setState(Qgis.BrowserItemState.Populated)  # it has no children
        self.setToolTip(path)

    def icon(self) -> QIcon:
        return icon()

    def hasDragEnabled(self) -> bool:
        return True

    def handleDoubleClick(self) -> bool:
        self._opener(self.path())
        return True

    def mimeUris(self) -> list[QgsMimeDataUtils.Uri]:
        uri = QgsMimeDataUtils.Uri()
        uri.layerType = "custom"
        uri.providerKey = PROVIDER_KEY
        uri.name, uri.uri = self.name(), self.path()
        return [uri]


class GeosoftItemProvider(QgsDataItemProvider):
    """Adds itself to QGIS when it is made; `remove` takes it and its items away again."""

    def __init__(self, opener: Opener) -> None:
        super().__init__()
        self._opener = opener
        self._items: WeakSet[GeosoftItem] = WeakSet()
        QgsApplication.dataItemProviderRegistry().addProvider(self)

    def remove(self) -> None:
        # Never ask an item for its children(): Python would own them, and free them under QGIS.
        folders = {item.parent() for item in list(self._items) if not sip.isdeleted(item)}
        QgsApplication.dataItemProviderRegistry().removeProvider(self)
        for folder in folders - {None}:
            folder.refresh()

    def name(self) -> str:
        return PROVIDER_KEY

    def capabilities(self) -> object:
        if hasattr(Qgis, "DataItemProviderCapability"):  # from QGIS 3.36
            return Qgis.DataItemProviderCapabilities(Qgis.DataItemProviderCapability.Files)
        return QgsDataProvider.DataCapability.File

    def createDataItem(self, path: str, parent: QgsDataItem | None) -> QgsDataItem | None:
        """QGIS calls this on another thread, for every file in a folder."""
        if is_readable_geosoft(path):
            kind = tr("Geosoft grid")
        elif (readings := readings_in(path)) and Path(readings) == Path(path):
            kind = tr("survey readings")
        else:
            return None
        item = GeosoftItem(parent, path, kind, self._opener)
        self._items.add(item)
        return item
