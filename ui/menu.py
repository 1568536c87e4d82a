"""The menus: under Raster, on the toolbar, and on the context menus of rasters and points."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import Qgis, QgsMapLayer, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QMenu, QToolButton

from ..algorithms.compat import POINT_GEOMETRY, RASTER_LAYER, VECTOR_LAYER
from ..algorithms.packages import advice
from ..algorithms.text import NAME, icon, tr
from ..core.runtime.packages import unusable_packages
from .actions import GRADIENTS, STYLE, Actions
from .depth_slider import DepthSlider
from .inputs import input_of, insert_at_top
from .local_grids import mark_as_local
from .look.slices import layering_of
from .look.tree import shown_by
from .manual import CONTENTS
from .messages import show
from .toolbox import show_toolbox
from .unit_questions import UnitQuestion, change_field_unit

STANDARD = "rectharm:standardmaps"
EXPORT_MODEL = "rectharm:exportvoxels"
LOCAL_GRID = "Local Grid in Metres"
DAILY = {
    "Continue Up or Down…": "rectharm:continue",
    "Gradients and Tilt…": GRADIENTS,
    "Reduce to the Pole…": "rectharm:reducetopole",
}
DEPTHS = {
    "Euler Depths…": "rectharm:euler",
    "Depth to Basement…": "rectharm:basement",
    "3-D Model…": "rectharm:invert",
}
FROM_READINGS = {
    "Bouguer and Terrain Corrections…": "rectharm:bouguer",
    "Magnetic Anomaly from Readings…": "rectharm:magneticanomaly",
    "Grid Scattered Readings…": "rectharm:fitpoints",
}
POINT_ENTRIES = {
    **FROM_READINGS,
    "Grid Three-Component Readings…": "rectharm:fitvectors",
    "Sample a Model Here…": "rectharm:sample",
}
IMPORTS = {
    "Table of Readings (CSV, XYZ, GDF2, Workbook)…": "rectharm:importtable",
    "Geosoft Grid…": "rectharm:importgeosoft",
}
Act = Callable[[QgsMapLayer], None]


class Menus:
    """Adds itself to QGIS when it is made; `remove` takes it all away again."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self.actions = Actions(iface)
        self.question = UnitQuestion(iface.messageBar())
        self.slider = DepthSlider(iface)
        self.slider.section.clicked.connect(self._section)
        self._rasters, self._points, self._main = (self._new_menu() for _ in range(3))
        self._add_raster_entries(self._rasters)
        for text, algorithm in POINT_ENTRIES.items():
            self._add(self._points, text, partial(self.actions.open, algorithm), _is_points)
        change = partial(change_field_unit, iface.mainWindow())
        self._add(self._points, "Unit of a Field…", change, _is_points)
        self._add(self._points, LOCAL_GRID, partial(mark_as_local, iface), _is_points)
        self._add_raster_entries(self._main, with_others=True)
        iface.addCustomActionForLayerType(self._rasters.menuAction(), "", RASTER_LAYER, True)
        iface.addCustomActionForLayerType(self._points.menuAction(), "", VECTOR_LAYER, True)
        # Through QGIS's own call, which also makes the Raster menu appear.
        iface.addPluginToRasterMenu("", self._main.menuAction())
        button = QToolButton()
        button.setIcon(icon())
        button.setToolTip(NAME)
        button.setMenu(self._main)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._on_toolbar = iface.addToolBarWidget(button)
        iface.currentLayerChanged.connect(self._show_for)
        self._show_for(iface.activeLayer())
        self._ready()

    def remove(self) -> None:
        self.slider.remove()
        sip.delete(self.slider)
        self.question.remove()
        self.actions.remove()
        self._iface.currentLayerChanged.disconnect(self._show_for)
        self._iface.removeToolBarIcon(self._on_toolbar)
        sip.delete(self._on_toolbar)
        self._iface.removePluginRasterMenu("", self._main.menuAction())
        for menu in (self._rasters, self._points):
            self._iface.removeCustomActionForLayerType(menu.menuAction())
        for menu in (self._rasters, self._points, self._main):
            sip.delete(menu)

    def _new_menu(self) -> QMenu:
        menu = QMenu(NAME, self._iface.mainWindow())
        menu.setIcon(icon())
        return menu

    def _add_raster_entries(self, menu: QMenu, with_others: bool = False) -> None:
        do = self.actions
        add = partial(self._add, menu)
        add("Standard Maps…", partial(do.open, STANDARD), needed=False)
        add("Preview…", self._asking(do.preview))
        add("Profile…", self._asking(do.profile))
        menu.addSeparator()
        add("Style as a Survey Map", self._asking(do.style))
        own = partial(self._add, menu.addMenu(tr("This Layer")))
        own("Contours", do.contours)
        own("Choose the Style…", partial(do.open, STYLE), needed=False)
        own(LOCAL_GRID, partial(mark_as_local, self._iface))
        add("Sheet of Maps…", do.sheet, needed=False)
        menu.addSeparator()
        add("First Vertical Derivative (1VD)", self._asking(partial(do.gradient, "DZ")))
        add("Tilt Angle", partial(do.gradient, "TILT"))
        menu.addSeparator()
        for text, algorithm in DAILY.items():
            add(text, partial(do.open, algorithm), needed=False)
        depths = menu.addMenu(tr("Depths and Models"))
        for text, algorithm in DEPTHS.items():
            self._add(depths, text, partial(do.open, algorithm), needed=False)
        export = partial(do.open, EXPORT_MODEL)
        self._add(depths, "Export a 3-D Model…", export, _is_model, needed=False)
        drawing = menu.addMenu(tr("Draw a Rectangle For"))
        for text, algorithm in {"Standard Maps…": STANDARD, **DAILY, **DEPTHS}.items():
            self._add(drawing, text, partial(do.draw, algorithm))
        menu.addSeparator()
        if with_others:
            imports = menu.addMenu(tr("Import"))
            for text, algorithm in IMPORTS.items():
                self._add(imports, text, partial(do.open, algorithm), lambda _: False, needed=False)
            for text, algorithm in FROM_READINGS.items():
                add(text, partial(do.open, algorithm), _is_points, needed=False)
            menu.addAction(tr("Merge Surveys…")).triggered.connect(do.merge)
            menu.addAction(tr("Manual")).triggered.connect(lambda: do.manual.open(CONTENTS))
        menu.addAction(tr("All Algorithms…")).triggered.connect(lambda: show_toolbox(self._iface))

    def _asking(self, act: Act) -> Act:
        """For an entry that shows a raster's unit, and has no dialog in which to ask for it."""

        def act_and_ask(layer: QgsRasterLayer) -> None:
            act(layer)
            self.question.ask_of_raster(layer, input_of(layer)["BAND"])

        return act_and_ask

    def _section(self) -> None:
        if self.slider.model is not None and self._ready():
            self.actions.profile(self.slider.model)

    def _show_for(self, layer: QgsMapLayer | None) -> None:
        """QGIS offers the menu on every vector layer, and it is of use only on points."""
        self._points.menuAction().setVisible(_is_points(layer))

    def _add(
        self,
        menu: QMenu,
        text: str,
        act: Act,
        suits: Callable[[object], bool] = lambda layer: isinstance(layer, QgsRasterLayer),
        needed: bool = True,
    ) -> None:
        """`act` gets the selected layer if that `suits` it, and if none is `needed`, else None."""

        def triggered() -> None:
            layer = shown_by(self._iface.layerTreeView().currentNode())
            layer = layer if suits(layer) else None
            if layer is None and needed:
                words = tr("Select a raster in the Layers panel first.")
                show(self._iface, words, Qgis.MessageLevel.Info, 8)
            elif self._ready():
                if layer is not None:
                    insert_at_top(layer)
                act(layer)

        menu.addAction(tr(text)).triggered.connect(triggered)

    def _ready(self) -> bool:
        """Say what is missing, if anything is."""
        if missing := unusable_packages():
            show(self._iface, advice(missing), Qgis.MessageLevel.Warning)
        return not missing


def _is_model(layer: object) -> bool:
    return layering_of(layer) is not None


def _is_points(layer: object) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == POINT_GEOMETRY
