"""Opening the Geosoft and GDF2 files that are dropped on the window, which QGIS cannot read."""

from __future__ import annotations

from qgis.core import QgsMimeDataUtils
from qgis.gui import QgisInterface, QgsCustomDropHandler

from ..core.io.geosoft.signature import is_geosoft
from .inputs import temporary_output
from .runner import Runner
from .survey_files import readings_in

#: What marks the drags of our items in the Browser.
PROVIDER_KEY = "rectharm-geosoft"


def is_readable_geosoft(path: str) -> bool:
    """A file that cannot be opened is left to QGIS, which says so."""
    try:
        return is_geosoft(path)
    except (OSError, ValueError):
        return False


class GeosoftDropHandler(QgsCustomDropHandler):
    """Adds itself to QGIS when it is made; `remove` takes it away again."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface = iface
        self._runner = Runner(iface)
        iface.registerCustomDropHandler(self)

    def remove(self) -> None:
        self._iface.unregisterCustomDropHandler(self)
        self._runner.stop()

    def open(self, path: str) -> None:
        if self._runner.is_reading(path):  # as when the files of a GDF2 set are dropped together
            return
        algorithm = "importgeosoft" if is_readable_geosoft(path) else "importtable"
        self._runner.start(f"rectharm:{algorithm}", {"INPUT": path, "OUTPUT": temporary_output()})

    def handleFileDrop(self, file: str) -> bool:
        ours = file if is_readable_geosoft(file) else readings_in(file, thorough=True)
        if ours:
            self.open(ours)
        return bool(ours)

    def customUriProviderKey(self) -> str:
        return PROVIDER_KEY

    def handleCustomUriDrop(self, uri: QgsMimeDataUtils.Uri) -> None:
        self.open(uri.uri)
