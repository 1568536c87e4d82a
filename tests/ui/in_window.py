"""Tests that run inside the real window, on the plugin as "Install from ZIP" leaves it."""

import ctypes
import gc
import math
import os
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMimeDataUtils,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapToolExtent
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QMenu, QToolButton
from qgis.utils import iface
from window_fixtures import idle, synthetic

from gestures import (
    add_raster,
    choose,
    context_menu,
    dialogs,
    drag,
    layer_named,
    messages,
    settle,
    wait_until,
)

pytestmark = pytest.mark.usefixtures("fixed_prior")

PROJECT = QgsProject.instance()


def test_the_menu_is_not_on_lines_and_is_on_the_rasters_of_a_loaded_project(layer, tmp_path):
    lines = PROJECT.addMapLayer(QgsVectorLayer("LineString?crs=EPSG:32633", "lines", "memory"))
    assert context_menu(lines)[1] is None
    PROJECT.write(str(tmp_path / "a.qgz"))
    iface.newProject(False)
    PROJECT.read(str(tmp_path / "a.qgz"))
    _, submenu = context_menu(layer_named("blanca"))
    entries = [action.text() for action in submenu.actions() if action.text()]
    assert (entries[0], entries[-1]) == ("Standard Maps…", "All Algorithms…")
    assert len(entries) <= 14


def test_the_last_entry_opens_the_toolbox_at_our_algorithms(layer):
    dock = iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox")
    dock.searchBox.setText("buffer")
    choose(layer, "All Algorithms")
    current = dock.algorithmTree.currentIndex()
    assert dock.isVisible()
    assert current.data() == "Rectangular Harmonics"
    assert dock.algorithmTree.isExpanded(current)
    dock.hide()


def test_one_click_products_arrive_styled_and_on_top(layer):
    for words, name in (("First Vertical", "blanca 1VD"), ("Tilt", "blanca tilt")):
        choose(layer, words)
        renderer = layer_named(name).renderer()
        assert renderer.classificationMin() == -renderer.classificationMax()
        assert PROJECT.layerTreeRoot().children()[0].name() == name


@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:32633",
        "EPSG:32733",
        "PROJ:+proj=tmerc +lon_0=15 +k=0.9996 +x_0=500000 +y_0=7 +datum=WGS84",
    ],
)
def test_a_drawn_rectangle_fills_the_dialog_in_and_cuts_the_result(layer, crs):
    PROJECT.setCrs(QgsCoordinateReferenceSystem(crs))
    iface.zoomToActiveLayer()
    before = iface.mapCanvas().mapTool()
    choose(layer, "Draw a Rectangle", "Continue")
    assert "Drag a rectangle" in messages()
    centre = iface.mapCanvas().center()
    drag((centre.x() - 2000, centre.y() - 1000), (centre.x() + 1000, centre.y() + 1500))
    assert iface.mapCanvas().mapTool() is before
    assert "Drag" not in messages()
    (dialog,) = dialogs()
    logged, log = [], QgsApplication.messageLog().messageReceived
    listening = log.connect(lambda message, *_: logged.append(message))
    dialog.runButton().click()
    box = layer_named("blanca up 500 m").extent()
    log.disconnect(listening)
    assert not [message for message in logged if "Cannot open" in message]
    assert (box.xMinimum(), box.yMinimum(), box.width(), box.height()) == (
        498e3,
        6999e3,
        3000,
        2500,
    )


def test_escape_leaves_the_map_tool(layer):
    before = iface.mapCanvas().mapTool()
    choose(layer, "Draw a Rectangle", "Gradients")
    QTest.keyClick(iface.mapCanvas(), Qt.Key.Key_Escape)
    assert iface.mapCanvas().mapTool() is before
    assert not dialogs()


def test_the_gradients_dialog_opens_on_the_clicked_layer(layer, tmp_path):
    add_raster(synthetic(tmp_path / "other.tif"), "another")
    choose(layer, "Gradients")
    dialogs()[0].runButton().click()
    for product in ("1VD", "THG", "tilt"):
        assert layer_named(f"blanca {product}").renderer().type() == "singlebandpseudocolor"


def test_points_are_gridded_from_their_menu_and_the_residuals_arrive_styled(tmp_path):
    rows = [f"{7 * i % 61 * 50},{i * 15},{math.sin(i / 30):.3f}" for i in range(200)]
    (tmp_path / "a.csv").write_text("\n".join(["x,y,g", *rows]))
    uri = f"{(tmp_path / 'a.csv').as_uri()}?xField=x&yField=y&crs=EPSG:32633"
    choose(PROJECT.addMapLayer(QgsVectorLayer(uri, "stations", "delimitedtext")), "Grid Scattered")
    (dialog,) = dialogs()
    residuals = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", PROJECT)
    dialog.setParameters({"RESIDUALS": residuals})
    dialog.runButton().click()
    assert layer_named("stations g grid").renderer().type() == "singlebandpseudocolor"
    assert layer_named("stations g residuals").renderer().classAttribute() == "residual"


def test_cancel_in_the_dialog_stops_the_job_and_leaves_no_file(tmp_path):
    import processing

    source = synthetic(tmp_path / "in.tif", 200)
    given = {"INPUT": source, "OUTPUT": str(tmp_path / "a.tif"), "ERROR": str(tmp_path / "b.tif")}
    dialog = processing.createAlgorithmDialog("rectharm:continue", given)
    dialog.show()
    dialog.runButton().click()
    wait_until(lambda: list(tmp_path.glob(".*/a.tif")))
    dialog.cancelButton().click()
    wait_until(idle)
    assert not [path for path in tmp_path.iterdir() if not path.name.startswith("in.tif")]


def test_a_dialog_closed_in_mid_run_still_delivers_its_result(tmp_path):
    choose(add_raster(synthetic(tmp_path / "in.tif", 150), "large"), "Continue")
    (dialog,) = dialogs()
    dialog.runButton().click()
    assert not idle()
    dialog.close()
    settle()
    assert layer_named("large up 500 m").renderer().type() == "singlebandpseudocolor"


def test_batch_mode(layer, tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("rectharm:continue")
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    panel, names = dialog.mainWidget(), [p.name() for p in algorithm.parameterDefinitions()]
    panel.addRow()
    context = createContext()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    for row, height in enumerate((100, 200)):
        panel.wrappers[row][names.index("INPUT")].setParameterValue(layer.id(), context)
        panel.wrappers[row][names.index("HEIGHT")].setParameterValue(height, context)
        output = panel.tblParameters.cellWidget(row + 1, names.index("OUTPUT"))
        output.setValue(str(tmp_path / f"{height}.tif"))
    dialog.show()
    dialog.runAlgorithm()
    wait_until(idle)
    assert {layer_named(f"blanca up {h} m").source() for h in (100, 200)} == {
        str(tmp_path / f"{h}.tif") for h in (100, 200)
    }


def test_a_fault_in_a_one_click_run_shows_as_plain_text(layer):
    layer.setName("<b>x</b>")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    choose(layer, "Tilt")
    wait_until(messages)
    assert '"&lt;b&gt;x&lt;/b&gt;" is in degrees' in messages()


def test_a_hundred_runs_four_at_a_time_leak_nothing(tmp_path):
    layer = add_raster(synthetic(tmp_path / "in.tif", 20), "blanca")

    def run_four():
        for _ in range(4):
            menu, ours = context_menu(layer)
            next(each for each in ours.actions() if each.text().startswith("Tilt")).trigger()
            menu.deleteLater()
        wait_until(lambda: PROJECT.count() == 5 and idle())
        PROJECT.removeMapLayers([made.id() for made in PROJECT.mapLayersByName("blanca tilt")])

    def use(rounds):
        for _ in range(rounds):
            run_four()
        settle(300)
        gc.collect()
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20, len(os.listdir("/proc/self/fd"))

    def note(phase, _):
        collecting.add(threading.current_thread().name)

    collecting = set()
    gc.callbacks.append(note)
    (memory, files), (later_memory, later_files) = use(7), use(18)
    gc.callbacks.remove(note)
    assert collecting == {"MainThread"}  # on any other, it would destroy Qt's objects
    assert gc.isenabled()
    assert later_memory - memory < 20  # MB, in 72 runs
    assert later_files <= files + 2


@pytest.mark.parametrize("kind", ["float32", "float64"])
def test_matrix_products_are_right_where_qgis_has_displaced_numpys_own(kind):
    from rectharm.core.numerics.matrices import displaced_gemm, product

    called, gsl = (
        ctypes.cast(getattr(ctypes.CDLL(name), "cblas_dgemm", None), ctypes.c_void_p).value
        for name in (None, "libgslcblas.so.0")
    )
    assert bool(displaced_gemm(kind)) == (called == gsl)  # as on Debian 12, but not on 13
    a, b = np.random.default_rng(0).integers(-9, 9, (2, 12, 12)).astype(kind)
    for left in (a[:5, :7], a[:7, :5].copy().T, a[::2, :7].astype(int), a[:1, :7]):
        for right in (b[:7], b[:3, :7].copy().T, b[:7, :1]):
            np.testing.assert_array_equal(product(left, right), np.einsum("ij,jk", left, right))


def drop(data):
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    for event in (QDragEnterEvent(QPoint(600, 400), *how), QDropEvent(QPointF(600, 400), *how)):
        QgsApplication.sendEvent(iface.mainWindow(), event)


def test_a_geosoft_grid_opens_by_a_drop_and_from_the_browser(layer, tmp_path):
    import processing

    for name in ("dropped", "clicked", "dragged"):
        given = {"INPUT": layer, "OUTPUT": str(tmp_path / f"{name}.grd")}
        processing.run("rectharm:exportgeosoft", given)
    synthetic(tmp_path / "surfer.grd")
    files = QMimeData()
    files.setUrls([QUrl.fromLocalFile(str(tmp_path / f"{n}.grd")) for n in ("dropped", "surfer")])
    drop(files)
    browser = qgis.utils.plugins["rectharm"].browser
    clicked, dragged, surfer = (
        browser.createDataItem(str(tmp_path / f"{name}.grd"), None)
        for name in ("clicked", "dragged", "surfer")
    )
    assert surfer is None
    assert clicked.handleDoubleClick()
    drop(QgsMimeDataUtils.encodeUriList(dragged.mimeUris()))
    for name in ("dropped", "clicked", "dragged"):
        opened = layer_named(name)
        assert (opened.crs(), opened.extent()) == (layer.crs(), layer.extent())
        assert opened.renderer().type() == "singlebandpseudocolor"
    assert layer_named("surfer").source().endswith("surfer.grd")
    output = QgsApplication.processingRegistry().algorithmById("rectharm:continue")
    assert "Surfer" in output.parameterDefinition("OUTPUT").createFileFilter()


def test_unloading_removes_everything_even_in_mid_run(layer):
    choose(layer, "Profile")
    choose(layer, "Continue")
    choose(layer, "Tilt")
    choose(layer, "Draw a Rectangle", "Continue")
    qgis.utils.unloadPlugin("rectharm")
    wait_until(idle)
    settle()
    assert QgsApplication.processingRegistry().providerById("rectharm") is None
    assert context_menu(layer)[1] is None
    providers = QgsApplication.dataItemProviderRegistry().providers()
    assert not [each for each in providers if "rectharm" in each.name()]
    assert not dialogs()
    assert not messages()
    assert not [
        b for b in iface.mainWindow().findChildren(QToolButton) if "Harmonics" in b.toolTip()
    ]
    assert not [
        d for d in iface.mainWindow().findChildren(QDockWidget) if "Rectharm" in d.objectName()
    ]
    assert not iface.mapCanvas().findChildren(QgsMapToolExtent)
    assert not [m for m in iface.mainWindow().findChildren(QMenu) if "Harmonics" in m.title()]
    left = [module for name, module in sys.modules.items() if name.startswith("rectharm")]
    # Bare packages hold no code.
    assert not [each.__name__ for each in left if not hasattr(each, "__path__")]

    assert qgis.utils.loadPlugin("rectharm")
    assert qgis.utils.startPlugin("rectharm")
    choose(layer, "First Vertical")
    assert layer_named("blanca 1VD").isValid()
