"""The dock: fit once, draw drafts while a slider moves, and the exact map when it rests."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsProject, QgsRasterLayer, QgsRectangle
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QCloseEvent
from qgis.PyQt.QtWidgets import QDockWidget, QFrame, QScrollArea

from ...algorithms.inputs.rasters import wkt_of
from ...algorithms.text import tr
from ...core.datatypes.selection import Selection
from ...core.errors import RectharmError, present
from ...core.preview.choices import CHOICES
from ...core.runtime.progress import Progress
from ..inputs import extent_of, input_of, insert_at_top
from ..look.ramps import ramp_named
from ..messages import show
from ..rectangle_tool import RectangleTool
from ..runner import Runner
from ..worker import Worker
from .keeping import run_for, selection_for
from .overlay import Overlay
from .panel import Panel

if TYPE_CHECKING:
    from ...core.preview.session import Picture, Session, Summary

REST = 250  # milliseconds without a change, after which the exact map is made


class PreviewDock(QDockWidget):
    """Closing it lets go of the fit. `remove` must come before it is deleted."""

    def __init__(self, iface: QgisInterface, runner: Runner, tool: RectangleTool) -> None:
        super().__init__(tr("Harmonic Preview"), iface.mainWindow())
        self.setObjectName("RectharmPreview")
        self._iface = iface
        self._canvas = iface.mapCanvas()
        self._runner = runner
        self._tool = tool
        self._layer: QgsRasterLayer | None = None
        self._area: dict[str, Any] = {}
        self._selection: Selection | None = None
        self._sessions: list[Session] = []  # the last is in use, and only the workers call it
        self._summary: Summary | None = None
        self._spanned = False
        self._sharpening = False  # whether the slow worker is fitting all the cells
        self._unsharp = ""  # why it could not
        self.picture: Picture | None = None
        self.panel = Panel()
        self.overlay = Overlay(self._canvas)
        self._quick = Worker(self)
        self._slow = Worker(self)
        self._rest = QTimer(self)
        self._rest.setSingleShot(True)
        scroll = QScrollArea()
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(self.panel)
        scroll.setMinimumWidth(self.panel.sizeHint().width() + 20)
        self.setWidget(scroll)
        self._connect()
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)

    @property
    def busy(self) -> bool:
        return self._quick.busy or self._slow.busy or self._rest.isActive()

    def open(self, layer: QgsRasterLayer) -> None:
        self._leave()
        self.panel.surroundings.setCurrentIndex(0)
        self.panel.earth.clear()
        self._layer = layer
        self._spanned = False
        for signal in (layer.crsChanged, layer.rendererChanged, layer.repaintRequested):
            signal.connect(self._check_layer)
        layer.dataChanged.connect(self._refit)
        self.show()
        self.raise_()
        self._fit(None)

    def remove(self) -> None:
        self._leave()
        self._slow.stop()
        self._quick.stop(last=self._sessions.clear)
        self.overlay.remove()
        self._iface.removeDockWidget(self)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._leave()
        super().closeEvent(event)

    def _connect(self) -> None:
        panel = self.panel
        panel.whole.clicked.connect(lambda: self._fit(None))
        panel.view.clicked.connect(lambda: self._fit(self._canvas.extent()))
        panel.draw.clicked.connect(self._ask_for_rectangle)
        panel.cancel.clicked.connect(self._cancel)
        panel.shown.toggled.connect(self.overlay.item.setVisible)
        panel.surroundings.layerChanged.connect(self._check_layer)
        panel.higher.valueChanged.connect(self._check_layer)
        panel.keep.clicked.connect(self._keep)
        panel.changed.connect(self._changed)
        for worker in (self._quick, self._slow):
            worker.advanced.connect(partial(self._advanced, worker is self._slow))
        self._quick.failed.connect(self._failed)
        self._slow.failed.connect(self._slow_failed)
        self._rest.timeout.connect(self._refine)
        self._canvas.extentsChanged.connect(self._moved)
        self._canvas.rotationChanged.connect(self._moved)
        self._canvas.destinationCrsChanged.connect(self._reprojected)
        # A layer's own `willBeDeleted` comes too late: Python can no longer use it by then.
        QgsProject.instance().layersWillBeRemoved.connect(self._removing)
        QgsProject.instance().cleared.connect(self.close)

    def _removing(self, ids: list[str]) -> None:
        if self._layer is not None and self._layer.id() in ids:
            if self.isVisible():
                words = tr('The preview has closed, since "{}" was removed or replaced.')
                show(self._iface, words.format(self._layer.name()), Qgis.MessageLevel.Info, 10)
            self.close()
        elif (around := self.panel.surroundings.currentLayer()) and around.id() in ids:
            self.panel.surroundings.setCurrentIndex(0)  # or the box would move on to another layer

    def _leave(self) -> None:
        if (layer := self._layer) is not None and not sip.isdeleted(layer):
            for signal in (layer.crsChanged, layer.rendererChanged, layer.repaintRequested):
                signal.disconnect(self._check_layer)
            layer.dataChanged.disconnect(self._refit)
        self._layer = None
        self._tool.withdraw(self._fit)
        self.panel.title.clear()
        self._forget(tr("Right-click a raster layer: Rectangular Harmonics > Preview."))

    def _forget(self, why: str) -> None:
        self._summary = None
        self._sharpening = False
        self._unsharp = ""
        self._slow.cancel()
        self._quick.cancel()
        self._quick.ask(partial(_close, self._sessions))
        self._blank(why)
        self.panel.set_stage(fitting=False, fitted=False)

    def _blank(self, why: str) -> None:
        self._rest.stop()
        self.picture = None
        self.overlay.clear()
        self.panel.bar.clear()
        self.panel.plot.plot(present(self._summary).spectrum if self._summary else [], [])
        self.panel.keep.setEnabled(False)
        self.panel.state.clear()
        self.panel.notes.setText(why)

    def _failed(self, why: str) -> None:
        (self._blank if self._summary else self._forget)(why)

    def _slow_failed(self, why: str) -> None:
        (self._stay_thinned if self._sharpening else self._failed)(why)

    def _cancel(self) -> None:
        if self._sharpening:
            self._slow.cancel()
            self._stay_thinned(tr("The fit of all the cells was cancelled."))
        else:
            self._forget(tr("Cancelled. Choose an area to fit."))

    def _stay_thinned(self, why: str) -> None:
        self._sharpening = False
        self._unsharp = why
        self.panel.set_stage(fitting=False, fitted=True)
        self._redraw()

    def _advanced(self, slow: bool, share: float) -> None:
        if slow == self._sharpening:
            self.panel.progress.setValue(round(100 * share))

    def _ask_for_rectangle(self) -> None:
        if self._layer is not None:
            self._tool.ask_over(self._layer, self._fit)

    def _fit(self, rectangle: QgsRectangle | None) -> None:
        if self._layer is not None:
            self._area = {}
            if rectangle is not None:
                self._area["EXTENT"] = extent_of(rectangle, self._canvas, self._layer)
            self._refit()

    def _input(self) -> dict[str, Any]:
        return input_of(present(self._layer)) | self._area | self.panel.around()

    def _refit(self) -> None:
        area = tr("{}: a rectangle") if self._area else tr("{}: the whole layer")
        self.panel.title.setText(area.format(present(self._layer).name()))
        self._forget("")
        try:
            self._selection = selection_for(self._input())
        except RectharmError as error:
            self._selection = None
            self._forget(str(error))
            return
        self.panel.set_stage(fitting=True, fitted=False)
        self._quick.ask(partial(_open, self._sessions, self._selection), self._fitted)

    def _check_layer(self) -> None:
        """Another band, CRS or no-data value would make Keep differ from the preview."""
        if self._layer is None:
            return
        try:
            now = selection_for(self._input())
        except RectharmError:
            now = None
        if now != self._selection:
            self._refit()

    def _fitted(self, summary: Summary) -> None:
        self.panel.span(summary.scales, keep_values=self._spanned)
        self._summary = summary
        self._spanned = True
        self._sharpening = summary.step > 1
        self.panel.set_stage(fitting=self._sharpening, fitted=True)
        if self._sharpening:
            self._slow.ask(partial(_sharpen, present(self._selection)), self._sharpened)
        self._changed()

    def _sharpened(self, found: tuple[Session, Summary]) -> None:
        self._quick.cancel()
        self._sessions.append(found[0])
        self._summary = found[1]
        self._sharpening = False
        self.panel.set_stage(fitting=False, fitted=True)
        self._redraw()

    def _changed(self) -> None:
        self.panel.shown.setChecked(True)
        if self._summary and CHOICES[self.panel.product.currentData()].reduced:
            self.panel.state.setText(tr("Reducing…"))
        self._redraw()

    def _moved(self) -> None:
        self.overlay.follow()
        self._redraw()

    def _reprojected(self) -> None:
        if self._summary:
            self._quick.cancel()
            self.overlay.clear()
            self._redraw()

    def _redraw(self) -> None:
        if self._summary:
            if not self._sharpening:
                self._slow.cancel()
            self._rest.stop()
            self._quick.ask(partial(self._sessions[-1].draft, *self._request()), self._drawn)

    def _refine(self) -> None:
        self._slow.ask(partial(self._sessions[-1].exact, *self._request()), self._drawn)

    def _request(self) -> tuple[Any, ...]:
        from ...core.preview.views import Screen

        # QGIS does not move a layer that has no CRS.
        placed = present(self._layer).crs().isValid()
        crs = placed and wkt_of(self._canvas.mapSettings().destinationCrs())
        return self.panel.settings(), Screen(*self.overlay.pixels(), crs or None)

    def _drawn(self, picture: Picture) -> None:
        from ...core.preview.session import COLOURS

        self.picture = picture
        ramp = ramp_named(picture.settings.look.ramp(picture.kind))
        self.panel.look.show_for(picture.kind)
        colours = [ramp.color((index + 0.5) / COLOURS).rgb() for index in range(COLOURS)]
        self.overlay.show(picture, colours)
        self.panel.bar.describe(picture, colours)
        summary = present(self._summary)
        state = tr("Full detail") if picture.exact else tr("Draft")
        self.panel.plot.plot(summary.spectrum, picture.gain)
        notes = [*picture.notes, *summary.warnings]
        if summary.step > 1:
            thinned = tr("This picture is from one row and column in {}. Keep uses all of them.")
            state = tr("Thinned")
            notes = [thinned.format(summary.step), self._unsharp, *notes]
        self.panel.notes.setText("\n\n".join(filter(None, notes)))
        self.panel.state.setText(state)
        self.panel.keep.setEnabled(True)
        if not (picture.exact or self._quick.busy or self._sharpening):
            self._rest.start(REST)

    def _keep(self) -> None:
        algorithm, parameters = run_for(self.panel.settings())
        if (margin := present(self._summary).margin) is not None:
            parameters["MARGIN"] = margin
        insert_at_top(present(self._layer))
        self._runner.start(algorithm, self._input() | parameters)


def _open(sessions: list[Session], selection: Selection, progress: Progress) -> Summary:
    """On the worker's thread, so that importing the numerics does not hold the window up."""
    from ...core.preview.session import Session

    sessions[:] = [Session()]
    return sessions[0].open(selection, progress, quick=True)


def _sharpen(selection: Selection, progress: Progress) -> tuple[Session, Summary]:
    from ...core.preview.session import Session

    session = Session()
    return session, session.open(selection, progress)


def _close(sessions: list[Session], progress: Progress) -> None:
    sessions.clear()
