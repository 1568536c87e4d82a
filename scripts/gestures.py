"""What a user does in the real window, for tests and screenshots. Import it inside QGIS."""

from __future__ import annotations

import time
from collections.abc import Callable

import qgis.gui
from qgis.core import (
    QgsApplication,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, Qt, QThreadPool
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QMenu, QWidget
from qgis.utils import iface

# QGIS 4.2 renamed it.
DIALOG = (
    getattr(qgis.gui, "QgsProcessingAlgorithmWidgetBase", None)
    or qgis.gui.QgsProcessingAlgorithmDialogBase
)


def settle(milliseconds: int = 50) -> None:
    """Let the window work. QTest.qWait would hold the GIL, and starve background jobs."""
    for _ in range(milliseconds // 5):
        QCoreApplication.processEvents()
        time.sleep(0.005)
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(done: Callable[[], object], seconds: float = 60) -> None:
    end = time.monotonic() + seconds
    while not done():
        if time.monotonic() > end:
            raise TimeoutError("The window did not get there.")
        settle(10)


def pause() -> None:
    """Wait as a person does, until Qt's idle threads have expired. That usually takes 30 s."""
    tasks = QgsApplication.taskManager()
    wait_until(lambda: not tasks.countActiveTasks() and not iface.mapCanvas().isDrawing())
    pools = [
        QThreadPool.globalInstance(),
        *([tasks.threadPool()] if hasattr(tasks, "threadPool") else []),
    ]
    for pool in pools:
        wait_until(lambda pool=pool: not pool.activeThreadCount())
        pool.waitForDone()  # which also ends its threads
    settle(100)


def add_raster(path: object, name: str) -> QgsRasterLayer:
    layer = QgsRasterLayer(str(path), name)
    QgsProject.instance().addMapLayer(layer)
    settle()
    if QgsProject.instance().count() == 1 and layer.crs().isValid():
        QgsProject.instance().setCrs(layer.crs())  # which QGIS misses just after a new project
    iface.setActiveLayer(layer)
    iface.zoomToActiveLayer()
    return layer


def context_menu(layer: QgsMapLayer) -> tuple[QMenu, QMenu | None]:
    """The menu that a right-click on the layer brings up, and our submenu in it."""
    iface.setActiveLayer(layer)
    menu = iface.layerTreeView().menuProvider().createContextMenu()
    shown = (action for action in menu.actions() if action.isVisible())
    ours = [action.menu() for action in shown if action.text() == "Rectangular Harmonics"]
    assert len(ours) <= 1
    return menu, ours[0] if ours else None


def choose(layer: QgsMapLayer, *path: str) -> None:
    """Pick the entry of our submenu that starts with these words, or the one under it."""
    menu, submenu = context_menu(layer)
    for words in path:
        assert submenu is not None
        action = next(each for each in submenu.actions() if each.text().startswith(words))
        submenu = action.menu()
    action.trigger()
    menu.deleteLater()
    settle()


def choose_on(node: QgsLayerTreeNode, words: str) -> None:
    """Select an entry of the Layers panel, and pick from our menu under Raster."""
    view = iface.layerTreeView()
    view.setCurrentIndex(view.node2index(node))
    (ours,) = (each for each in iface.rasterMenu().actions() if "Harmonics" in each.text())
    next(each for each in ours.menu().actions() if each.text().startswith(words)).trigger()
    settle()


def profile(
    layer: QgsRasterLayer, start: tuple[float, float], end: tuple[float, float], *more: str
) -> QDockWidget:
    """Draw a profile of a layer, and of those with `more` names."""
    choose(layer, "Profile")
    dock = iface.mainWindow().findChild(QDockWidget, "RectharmProfile")
    settle(200)
    iface.zoomToActiveLayer()
    drag(start, end)
    for name in more:
        item = dock.layers.findItems(name, Qt.MatchFlag.MatchExactly)[0]
        item.setCheckState(Qt.CheckState.Checked)
    wait_until(lambda: not dock.busy)
    return dock


def drag(start: tuple[float, float], end: tuple[float, float]) -> None:
    """Drag the mouse between two points of the map."""
    canvas, left, plain = (
        iface.mapCanvas(),
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    points = [canvas.getCoordinateTransform().transform(QgsPointXY(*xy)) for xy in (start, end)]
    first, last = (QPoint(round(point.x()), round(point.y())) for point in points)
    QTest.mousePress(canvas.viewport(), left, plain, first)
    QTest.mouseRelease(canvas.viewport(), left, plain, last)
    settle()


def dialogs() -> list[QWidget]:
    found = (widget for widget in QApplication.allWidgets() if isinstance(widget, DIALOG))
    return [widget for widget in found if widget.isVisible()]


def preview(layer: QgsRasterLayer, product: str = "FIELD", **numbers: float) -> QDockWidget:
    """Open the preview, and wait for it to show this."""
    choose(layer, "Preview")
    dock = iface.mainWindow().findChild(QDockWidget, "RectharmPreview")
    wait_until(lambda: not dock.busy, 300)
    set_preview(dock, product, **numbers)
    return dock


def set_preview(dock: QDockWidget, product: str, **numbers: float) -> None:
    dock.panel.product.setCurrentIndex(dock.panel.product.findData(product))
    for name, number in numbers.items():
        dock.panel.dials[name].box.setValue(number)
    wait_until(lambda: not dock.busy)


def layer_named(name: str, seconds: float = 60) -> QgsRasterLayer:
    """Wait for a layer to arrive."""
    wait_until(lambda: QgsProject.instance().mapLayersByName(name), seconds)
    return QgsProject.instance().mapLayersByName(name)[0]


def messages() -> str:
    return "\n".join(item.text() for item in iface.messageBar().items())


def screenshot(path: object) -> None:
    """The whole screen, with any menus and dialogs, once the map is drawn."""
    settle(400)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    settle(400)
    box = iface.mainWindow().geometry()
    QApplication.primaryScreen().grabWindow(0, *box.getRect()).save(str(path))
