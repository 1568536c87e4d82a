"""The dock: choose layers, draw a line, and see them along it."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsPointXY, QgsProject, QgsRasterLayer
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSignalBlocker, Qt, QTimer
from qgis.PyQt.QtGui import QCloseEvent
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QFileDialog,
    QFrame,
    QGridLayout,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QWidget,
)

from ...algorithms.inputs.rasters import RasterState, wkt_of
from ...algorithms.text import tr
from ...core.datatypes.selection import Line, Source
from ...core.errors import RectharmError
from ...core.runtime.progress import Progress
from ..inputs import input_of
from ..look.rasters import band_of
from ..look.slices import layering_of, palette_of
from ..look.tree import is_shading
from ..widgets import button, plain_label
from ..worker import Worker
from .error_maps import error_band
from .line_tool import LineTool
from .model_section import SectionPicture
from .plot import ProfilePlot

if TYPE_CHECKING:
    from ...core.preview.profiles import Section

ID = Qt.ItemDataRole.UserRole
CHECKED = Qt.CheckState.Checked
HINT = "Drag across the map, or click along a line and right-click to end it."
#: The least height of the plot in lines of text, with no model and with one.
HEIGHTS = (13, 18)


class ProfileDock(QDockWidget):
    """`remove` must come before it is deleted."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(tr("Harmonic Profile"), iface.mainWindow())
        self.setObjectName("RectharmProfile")
        self._iface = iface
        self._canvas = iface.mapCanvas()
        self._vertices: list[QgsPointXY] = []
        self._models: list[QgsRasterLayer] = []
        self._scroll = QScrollArea()
        self._tool = LineTool(self._canvas)
        self._worker = Worker(self)
        self._later = QTimer(self)
        self.layers = QListWidget()
        self.plot = ProfilePlot()
        self.notes = plain_label()
        self.draw = button(tr("Draw"), tr(HINT))
        self.export = button(tr("Export…"), tr("Save the values as CSV, or the plot as PNG."))
        self._lay_out()
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._list_layers)
        self.draw.clicked.connect(self._ask_for_line)
        self.export.clicked.connect(self._ask_for_file)
        self.layers.itemChanged.connect(self._read)
        self.plot.pointed.connect(self._mark)
        self._tool.drawn.connect(self._drawn)
        self._worker.failed.connect(self.notes.setText)
        self._worker.warned.connect(self.notes.setText)
        self._canvas.destinationCrsChanged.connect(self._forget)
        project = QgsProject.instance()
        for signal in (project.layersAdded, project.layersRemoved):
            signal.connect(self._layers_changed)
        project.cleared.connect(self.close)
        iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self)

    @property
    def busy(self) -> bool:
        return self._worker.busy or self._later.isActive()

    def open(self, layers: list[QgsRasterLayer]) -> None:
        self.show()
        self.raise_()
        self._list_layers({layer.id() for layer in layers})
        self._ask_for_line()

    def remove(self) -> None:
        self._later.stop()
        self._worker.stop()
        self._tool.remove()
        sip.delete(self._tool)
        self._iface.removeDockWidget(self)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._forget()
        self._leave_tool()
        super().closeEvent(event)

    def save(self, path: str) -> None:
        """A name that ends in .png gets the plot, and any other the values."""
        if section := self.plot.section:
            done = partial(self._saved, path)
            if not path.lower().endswith(".png"):
                self._worker.ask(partial(_write, section, path), done)
            elif self.plot.picture().save(path):
                done(None)
            else:
                words = tr('"{}" cannot be written. Choose another folder.')
                self.notes.setText(words.format(path))

    def _saved(self, path: str, _: object) -> None:
        self.notes.setText(tr('Saved "{}".').format(Path(path).name))

    def _lay_out(self) -> None:
        panel = QWidget()
        scroll = self._scroll
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(self.plot)
        layout = QGridLayout(panel)
        line = self.fontMetrics().height()
        self.layers.setMaximumWidth(15 * line)
        layout.addWidget(self.layers, 0, 0, 1, 2)
        layout.addWidget(scroll, 0, 2)
        for column, widget in enumerate((self.draw, self.export, self.notes)):
            layout.addWidget(widget, 1, column)
        layout.setColumnStretch(2, 1)
        self.setWidget(panel)

    def _chosen(self) -> list[str]:
        items = map(self.layers.item, range(self.layers.count()))
        return [item.data(ID) for item in items if item.checkState() == CHECKED]

    def _layers_changed(self) -> None:
        """A result has its place and its error map only after it has been added."""
        if self.isVisible():
            self._later.start(0)

    def _list_layers(self, chosen: set[str] | None = None) -> None:
        chosen = set(self._chosen()) if chosen is None else chosen
        with QSignalBlocker(self.layers):
            self.layers.clear()
            for node in QgsProject.instance().layerTreeRoot().findLayers():
                layer = node.layer()
                if layer and layer.providerType() == "gdal" and not is_shading(layer):
                    item = QListWidgetItem(layer.name(), self.layers)
                    item.setData(ID, layer.id())
                    item.setCheckState(CHECKED if layer.id() in chosen else Qt.CheckState.Unchecked)
        self._read()

    def _ask_for_line(self) -> None:
        self._canvas.setMapTool(self._tool)
        self._canvas.setFocus()
        self.notes.setText(tr(HINT))

    def _leave_tool(self) -> None:
        if self._canvas.mapTool() is self._tool:
            self._iface.actionPan().trigger()

    def _drawn(self, vertices: list[QgsPointXY]) -> None:
        self._vertices = vertices or self._vertices
        self._tool.show_line(self._vertices)
        self._read()

    def _forget(self) -> None:
        self._vertices = []
        self._drawn([])

    def _read(self) -> None:
        self._worker.cancel()
        self._show(None)
        layers = list(filter(None, map(QgsProject.instance().mapLayer, self._chosen())))
        self._watch([layer for layer in layers if layering_of(layer)])
        if not (layers and self._vertices):
            self.notes.setText(tr(HINT) if layers else tr("Tick the layers to show."))
            return
        # QGIS does not move a layer that has no CRS.
        placed = any(layer.crs().isValid() for layer in layers)
        crs = wkt_of(self._canvas.mapSettings().destinationCrs()) if placed else None
        line = Line([(vertex.x(), vertex.y()) for vertex in self._vertices], crs)
        try:
            rasters = [_with_error(layer) for layer in layers]
        except RectharmError as error:
            self.notes.setText(str(error))
            return
        self._worker.ask(partial(_section, line, rasters), self._show)

    def _watch(self, models: list[QgsRasterLayer]) -> None:
        """A section follows its map's colours, and marks its slice."""
        for layer in self._models:
            if not sip.isdeleted(layer):
                layer.rendererChanged.disconnect(self._recolour)
        self._models = models
        for layer in models:
            layer.rendererChanged.connect(self._recolour)
        self._scroll.setMinimumHeight(HEIGHTS[bool(models)] * self.fontMetrics().height())

    def _recolour(self) -> None:
        self._plot(self.plot.section)

    def _plot(self, section: Section | None) -> None:
        if section is None or any(map(sip.isdeleted, self._models)):
            self.plot.plot(None)
            return
        pictures = [
            SectionPicture(model, palette_of(layer), band_of(layer))
            for model, layer in zip(section.models, self._models)
        ]
        self.plot.plot(section, pictures)

    def _show(self, section: Section | None) -> None:
        self._plot(section)
        self.export.setEnabled(section is not None)
        self._mark(-1)
        if section and section.traces and not any(trace.errors for trace in section.traces):
            self.notes.setText(tr("A layer has an error band if its job also made an error map."))
        else:
            self.notes.clear()

    def _mark(self, index: int) -> None:
        section = self.plot.section if index >= 0 else None
        self._tool.mark(section and QgsPointXY(section.x[index], section.y[index]))

    def _ask_for_file(self) -> None:
        kinds = {tr("Values (*.csv)"): ".csv", tr("Plot (*.png)"): ".png"}
        folder = QgsProject.instance().homePath()
        path, kind = QFileDialog.getSaveFileName(self, tr("Export"), folder, ";;".join(kinds))
        if path:
            self.save(path if Path(path).suffix else path + kinds[kind])


def _with_error(layer: QgsRasterLayer) -> tuple[Source, Source | None]:
    band = input_of(layer)["BAND"]
    error = error_band(layer, band)
    own = RasterState(layer).source(band, None)
    return own, RasterState(error[0]).source(error[1], None) if error else None


def _section(
    line: Line, rasters: list[tuple[Source, Source | None]], progress: Progress
) -> Section:
    """On the worker's thread, as is the next, so that no import holds the window up."""
    from ...core.preview.profiles import read_section

    return read_section(line, rasters, progress)


def _write(section: Section, path: str, progress: Progress) -> None:
    from ...core.preview.profiles import write_section

    write_section(section, path)
