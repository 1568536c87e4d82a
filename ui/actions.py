"""What the menus' entries do."""

from __future__ import annotations

from qgis.core import Qgis, QgsMapLayer, QgsRasterLayer, QgsRectangle
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QWidget

from ..algorithms.compat import close_dialog, show_dialog
from ..algorithms.text import tr
from ..core.errors import RectharmError
from .inputs import extent_of, input_of, temporary_output
from .look.contours import draw_contours
from .look.tree import contours_of, is_ticked, selected_maps, tick
from .manual import Manual
from .messages import show
from .preview.dock import PreviewDock
from .profile.dock import ProfileDock
from .rectangle_tool import RectangleTool
from .runner import Runner
from .sheet.dialog import SheetDialog

GRADIENTS = "rectharm:gradients"
STYLE = "rectharm:style"
#: What a dialog starts with when it is opened from a menu, instead of the default for scripts.
PRESETS = {STYLE: {"REMEMBER": True}}


class Actions:
    """Holds the docks, tools and dialogs that they open, until `remove`."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._runner = Runner(iface)
        self._tool = RectangleTool(iface)
        self.manual = Manual(iface.mainWindow())
        self._dialogs: list[QWidget] = []
        self._preview: PreviewDock | None = None
        self._profile: ProfileDock | None = None

    def remove(self) -> None:
        for part in (self._preview, self._profile, self.manual):
            if part is not None:
                part.remove()
                sip.delete(part)
        self._runner.stop()
        self._tool.leave()
        for dialog in self._dialogs:
            if not sip.isdeleted(dialog):
                close_dialog(dialog)
        sip.delete(self._tool)

    def preview(self, layer: QgsRasterLayer) -> None:
        if self._preview is None:
            self._preview = PreviewDock(self._iface, self._runner, self._tool)
        self._preview.open(layer)

    def profile(self, layer: QgsRasterLayer) -> None:
        if self._profile is None:
            self._profile = ProfileDock(self._iface)
        self._profile.open(selected_maps(self._iface.layerTreeView().selectedNodes()) or [layer])

    def sheet(self, _: QgsMapLayer | None) -> None:
        nodes = self._iface.layerTreeView().selectedNodes(True)
        if not (layers := selected_maps(nodes)):
            words = tr("Select some rasters, or a group of them, in the Layers panel first.")
            show(self._iface, words, Qgis.MessageLevel.Info, 8)
            return
        title = nodes[0].name() if len(nodes) == 1 else tr("Maps")
        dialog = SheetDialog(self._iface, layers, title)
        dialog.finished.connect(dialog.deleteLater)
        self._keep(dialog)
        dialog.open()

    def contours(self, layer: QgsRasterLayer) -> None:
        """Trace the layer's contours, or if it has some, tick or untick them."""
        if (lines := contours_of(layer)) is not None:
            tick(lines, not is_ticked(lines, alone=True))
            return
        try:
            draw_contours(layer)
        except RectharmError as error:
            show(self._iface, str(error), Qgis.MessageLevel.Warning)

    def merge(self) -> None:
        layers = selected_maps(self._iface.layerTreeView().selectedNodes())
        self.open("rectharm:merge", None, INPUTS=[layer.id() for layer in layers])

    def open(self, algorithm: str, layer: QgsMapLayer | None, **more: object) -> None:
        import processing

        given = {**PRESETS.get(algorithm, {}), **(input_of(layer) if layer else {}), **more}
        dialog = processing.createAlgorithmDialog(algorithm, given)
        self._keep(dialog)
        show_dialog(dialog)

    def draw(self, algorithm: str, layer: QgsRasterLayer) -> None:
        def drawn(rectangle: QgsRectangle) -> None:
            if not sip.isdeleted(layer):
                extent = extent_of(rectangle, self._iface.mapCanvas(), layer)
                self.open(algorithm, layer, EXTENT=extent)

        self._tool.ask_over(layer, drawn)

    def gradient(self, product: str, layer: QgsRasterLayer) -> None:
        given = {"Z_DOWN": True, **input_of(layer), product: temporary_output()}
        self._runner.start(GRADIENTS, given)

    def style(self, layer: QgsRasterLayer) -> None:
        self._runner.start(STYLE, input_of(layer))

    def _keep(self, dialog: QWidget) -> None:
        self._dialogs = [*(old for old in self._dialogs if not sip.isdeleted(old)), dialog]
