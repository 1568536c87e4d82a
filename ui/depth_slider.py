"""The slider for depth, which lies on the map whenever a 3-D model is selected."""

from __future__ import annotations

from qgis.core import Qgis, QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, QSignalBlocker, Qt, QTimer
from qgis.PyQt.QtWidgets import QFrame, QLabel, QSlider, QVBoxLayout

from ..algorithms.inputs.rasters import RasterState
from ..algorithms.inputs.units import stated_unit
from ..algorithms.text import tr
from ..core.errors import RectharmError
from ..core.runtime.packages import unusable_packages
from .look.preferences import remembered
from .look.rasters import band_of
from .look.replaced import trace_again
from .look.slices import has_colours, layering_of, show_slice, style_model
from .look.tree import shown_by
from .messages import show
from .widgets import button

CENTRE = Qt.AlignmentFlag.AlignHCenter
MARGIN = 8  # pixels from the edge of the map
TALLEST = 20  # lines of text


class DepthSlider(QFrame):
    """It also colours a model whose file is added by hand. `remove` comes before it is deleted."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(iface.mapCanvas())
        self.setObjectName("RectharmDepth")
        self._iface = iface
        self._added: list[str] = []
        self._model: QgsRasterLayer | None = None
        self._later = QTimer(self)  # since a layer has its place and its look only after signals
        self.depth = QLabel()
        self.slider = QSlider(Qt.Orientation.Vertical)
        self.section = button(tr("Section…"), tr("Draw a line, and see the model below it."))
        self._lay_out()
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._catch_up)
        self.slider.valueChanged.connect(self._slide)
        project = QgsProject.instance()
        project.layersAdded.connect(self._note_added)
        project.layersRemoved.connect(self._look_again)
        project.readProject.connect(self._opened)
        iface.layerTreeView().selectionModel().currentChanged.connect(self._look_again)
        iface.currentLayerChanged.connect(self._look_again)
        iface.mapCanvas().installEventFilter(self)
        self._catch_up()

    @property
    def model(self) -> QgsRasterLayer | None:
        return None if self._model is None or sip.isdeleted(self._model) else self._model

    def remove(self) -> None:
        self._later.stop()
        self._iface.mapCanvas().removeEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _lay_out(self) -> None:
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.depth.setAlignment(CENTRE)
        self.slider.setInvertedAppearance(True)  # so that down is deeper
        self.slider.setInvertedControls(True)
        self.slider.setPageStep(1)
        self.slider.setAccessibleName(tr("Depth"))
        layout = QVBoxLayout(self)
        layout.addWidget(self.slider, 1, CENTRE)
        layout.addWidget(self.depth)  # below, since on a low map a message covers the top
        layout.addWidget(self.section)

    def _place(self) -> None:
        """At the middle of the map's right edge."""
        room = self.parentWidget().rect()
        height = min(TALLEST * self.fontMetrics().height(), room.height() - 2 * MARGIN)
        self.resize(self.sizeHint().width(), height)
        self.move(room.width() - self.width() - MARGIN, (room.height() - self.height()) // 2)

    def _note_added(self, layers: list[QgsMapLayer]) -> None:
        self._added += [layer.id() for layer in layers]
        self._look_again()

    def _opened(self, *_: object) -> None:
        """A project that is opened stays as it was saved."""
        self._added = []
        self._look_again()

    def _look_again(self, *_: object) -> None:
        self._later.start(0)

    def _catch_up(self) -> None:
        added = self._added
        self._added = []
        for layer in map(QgsProject.instance().mapLayer, added):
            if layering_of(layer):
                self._colour(layer)
                self._iface.setActiveLayer(layer)
        self._follow(shown_by(self._iface.layerTreeView().currentNode()))

    def _follow(self, layer: QgsMapLayer | None) -> None:
        if self.model is not None:
            self.model.rendererChanged.disconnect(self._look_again)
        layering = layering_of(layer)
        self._model = layer if layering else None
        self.setVisible(layering is not None)
        if layer is None or layering is None:
            return
        layer.rendererChanged.connect(self._look_again)
        with QSignalBlocker(self.slider):
            self.slider.setRange(1, layering.count)
            self.slider.setValue(band_of(layer))
        self.depth.setText(layering.description(band_of(layer)))
        widest = self.fontMetrics().horizontalAdvance(layering.description(layering.count))
        self.depth.setMinimumWidth(widest + 2)
        self._place()

    def _slide(self, band: int) -> None:
        if (layer := self.model) is None:
            return
        self._colour(layer)
        if has_colours(layer):
            show_slice(layer, band)
            trace_again(layer, self._warn)
            QgsProject.instance().setDirty(True)

    def _colour(self, layer: QgsRasterLayer) -> None:
        """QGIS at first shows three depths as red, green and blue."""
        if has_colours(layer) or unusable_packages():
            return
        try:
            style_model(layer, stated_unit(RasterState(layer).source(1, None)), remembered())
        except RectharmError as error:
            self._warn(str(error))

    def _warn(self, words: str) -> None:
        show(self._iface, words, Qgis.MessageLevel.Warning)
