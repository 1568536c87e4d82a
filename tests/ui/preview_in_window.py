"""The preview dock, inside the real window."""

import gc
import threading

import numpy as np
import pytest
import qgis.utils
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject
from qgis.gui import QgsGui
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface
from scipy import ndimage
from window_fixtures import idle, synthetic

from gestures import add_raster, choose, drag, preview, set_preview, settle, wait_until

pytestmark = pytest.mark.usefixtures("fixed_prior")

PROJECT, CANVAS = QgsProject.instance(), iface.mapCanvas()


def the_dock():
    return iface.mainWindow().findChild(QDockWidget, "RectharmPreview")


def keep(dock):
    before = set(PROJECT.mapLayers())
    dock.panel.keep.click()
    wait_until(lambda: set(PROJECT.mapLayers()) - before and idle())
    new = (PROJECT.mapLayer(key) for key in set(PROJECT.mapLayers()) - before)
    (made,) = (layer for layer in new if layer.name() != "sun shading")
    return made


def assert_shows(dock, made):
    """Pixels hold the layer's values, interpolated between the centres of its cells."""
    wait_until(lambda: not dock.busy)
    picture, seen = dock.picture, 0
    pixels = np.frombuffer(picture.pixels, np.uint8).reshape(picture.screen.shape)
    to_layer = QgsCoordinateTransform(CANVAS.mapSettings().destinationCrs(), made.crs(), PROJECT)
    cells = gdal.Open(made.source()).ReadAsArray()
    assert picture.exact
    for row, col in np.random.default_rng(0).integers(pixels.shape, size=(300, 2)):
        point = CANVAS.getCoordinateTransform().toMapCoordinatesF(col + 0.5, row + 0.5)
        point = to_layer.transform(point)
        across = (point.x() - made.extent().xMinimum()) / made.rasterUnitsPerPixelX()
        down = (made.extent().yMaximum() - point.y()) / made.rasterUnitsPerPixelY()
        if min(abs(cells - round(cells)) for cells in (across, down)) < 1e-6:
            continue  # on the line between two cells, either of which is right
        known = made.dataProvider().sample(point, 1)[1]
        assert known == (pixels[row, col] < 255)
        value = ndimage.map_coordinates(cells, [[down - 0.5], [across - 0.5]], order=1, cval=np.nan)
        if known and np.isfinite(value):
            step = np.interp(value, picture.stops, np.linspace(0, 255, len(picture.stops)))
            assert abs(step - 0.5 - pixels[row, col]) < 0.6, (made.name(), across, down)
            seen += 1
    assert seen > 10


def last_command():
    """In Processing's history, which was a log file until QGIS 3.24."""
    if hasattr(QgsGui, "historyProviderRegistry"):
        return QgsGui.historyProviderRegistry().queryEntries()[-1].entry["python_command"]
    from processing.core.ProcessingLog import ProcessingLog

    return ProcessingLog.getLogEntries()[-1].text


def test_keep_gives_what_is_previewed_for_every_product(layer):
    dock = preview(layer, height=-60, lift=120, regional=900, wavelength=1500, order=0.7)
    for index in range(dock.panel.product.findData("POLE")):
        dock.panel.product.setCurrentIndex(index)
        made = keep(dock)
        assert_shows(dock, made)
        assert made.renderer().type() == "singlebandpseudocolor"
    last = last_command()
    assert last.startswith('processing.run("rectharm:regional"')
    assert "'HEIGHT':900" in last


def test_keep_gives_the_previewed_reduction_to_the_pole(tmp_path):
    dock = preview(add_raster(synthetic(tmp_path / "in.tif", 24), "small"), "POLE")
    earth = dock.panel.earth
    assert "date of the survey" in dock.panel.notes.text()
    assert not dock.panel.keep.isEnabled()
    earth.date.setText("1995")
    earth.date.editingFinished.emit()
    wait_until(lambda: not dock.busy)
    assert "The IGRF's inclination is 7" in dock.panel.notes.text()
    assert_shows(dock, keep(dock))
    earth.inclination.setValue(-50)
    earth.declination.setValue(20)
    assert not earth.date.text()
    set_preview(dock, "POLE_DZ")
    assert_shows(dock, keep(dock))


def test_the_preview_lies_where_the_kept_layer_is_drawn_and_has_its_colours(layer):
    dock = preview(layer, height=300)
    keep(dock)

    def colours():
        settle(200)
        wait_until(lambda: not (CANVAS.isDrawing() or dock.busy))
        image = CANVAS.viewport().grab().toImage()
        spots = np.random.default_rng(0).integers((image.width(), image.height()), size=(400, 2))
        return np.array([QColor(image.pixel(*map(int, spot))).getRgb() for spot in spots])

    previewed = colours()
    dock.panel.shown.setChecked(False)
    assert previewed.std() > 30
    assert np.percentile(np.abs(colours() - previewed).max(axis=1), 85) <= 16


def test_the_sun_and_the_colours_are_remembered_for_later_results(layer):
    dock = preview(layer, height=100)
    before, look = dock.picture.light, dock.panel.look
    look.azimuth.setValue(20)
    look.ramp.setCurrentIndex(look.ramp.findData("grey"))
    wait_until(lambda: not dock.busy)
    assert dock.picture.light != before
    assert (
        keep(dock).renderer().shader().rasterShaderFunction().sourceColorRamp().color1().name()
        == "#000000"
    )
    assert PROJECT.mapLayersByName("sun shading")[0].renderer().azimuth() == 200


def test_surroundings_are_previewed_and_kept(layer, tmp_path):
    gdal.Translate(str(tmp_path / "part.tif"), layer.source(), srcWin=[16, 16, 30, 30])
    dock = preview(add_raster(tmp_path / "part.tif", "part"), height=400)
    alone = dock.picture.stops
    assert dock.panel.surroundings.currentText() == "No surroundings"
    dock.panel.surroundings.setLayer(layer)
    wait_until(lambda: not dock.busy)
    assert dock.picture.stops != alone
    assert_shows(dock, keep(dock))


def test_a_drawn_rectangle_in_degrees_on_a_turned_map_in_another_crs(tmp_path):
    source, path = synthetic(tmp_path / "in.tif"), str(tmp_path / "degrees.tif")
    gdal.Translate(path, source, outputSRS="EPSG:4326", outputBounds=[10, 61, 12, 60])
    dock = preview(add_raster(path, "degrees"), "DX", lift=2000)
    dock.panel.draw.click()
    drag((10.4, 60.2), (11.7, 60.8))
    wait_until(lambda: not dock.busy)
    made = keep(dock)
    assert made.width() < 50
    PROJECT.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    CANVAS.setRotation(25)
    assert_shows(dock, made)
    CANVAS.setRotation(0)


def test_a_drag_ends_on_its_last_value_and_collects_only_on_the_main_thread(layer):
    def note(phase, _):
        collecting.add(threading.current_thread().name)

    collecting = set()
    gc.callbacks.append(note)
    dock = preview(layer)
    dial = dock.panel.dials["height"]
    for step in range(100, 400, 5):
        dial.slider.setValue(step)
        settle(5)
    wait_until(lambda: not dock.busy)
    gc.callbacks.remove(note)
    assert dock.picture.settings.height == dial.box.value() > 300
    assert collecting == {"MainThread"}
    assert gc.isenabled()


def test_faults_are_said_in_the_dock_and_can_be_put_right(layer):
    dock = preview(layer, height=-50_000)
    assert "Choose less depth" in dock.panel.notes.text()
    assert not dock.panel.keep.isEnabled()
    assert dock.overlay.item.pixmap().isNull()
    set_preview(dock, "FIELD", height=100)
    assert dock.panel.keep.isEnabled()
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    wait_until(lambda: not dock.busy)
    assert "is in degrees" in dock.panel.notes.text()


def test_the_project_holds_nothing_of_it(layer, tmp_path):
    preview(layer)
    PROJECT.write(str(tmp_path / "a.qgs"))
    assert PROJECT.count() == 1
    assert "rectharmpreview" not in (tmp_path / "a.qgs").read_text().lower()


@pytest.mark.parametrize("fitting", [True, False])
@pytest.mark.parametrize("ending", ["cancel", "close", "remove", "new", "unload"])
def test_ending_in_mid_work_leaves_nothing(layer, ending, fitting):
    choose(layer, "Preview")
    dock = the_dock()
    wait_until(lambda: dock.picture)
    item = dock.overlay.item
    if fitting:
        dock.panel.view.click()
    else:
        dock.panel.dials["height"].slider.setValue(333)
    assert dock.busy
    if ending == "unload":
        qgis.utils.unloadPlugin("rectharm")
        assert the_dock() is None
        assert sip.isdeleted(item)
        assert not [each for each in threading.enumerate() if "rectharm" in each.name]
        iface.zoomFull()
        assert qgis.utils.loadPlugin("rectharm")
        assert qgis.utils.startPlugin("rectharm")
    else:
        {
            "cancel": dock.panel.cancel.click,
            "close": dock.close,
            "remove": lambda: PROJECT.removeMapLayer(layer.id()),
            "new": lambda: iface.newProject(False),
        }[ending]()
        wait_until(lambda: not dock.busy)
        assert dock.overlay.item.pixmap().isNull()
        assert dock.isVisible() == (ending == "cancel")
    assert gc.isenabled()


def test_a_large_layer_is_shown_thinned_and_then_whole_if_it_fits(layer, monkeypatch):
    from rectharm.core.preview import thinning
    from rectharm.core.runtime import memory

    monkeypatch.setattr(thinning, "AT_ONCE", 2000)
    monkeypatch.setattr(thinning, "THINNED", 2000)
    with monkeypatch.context() as small:
        small.setattr(memory, "free_memory", lambda: 1 << 20)
        dock = preview(layer, height=300)
    assert dock.picture, dock.panel.notes.text()
    assert dock.panel.state.text() == "Thinned"
    assert "MB of memory" in dock.panel.notes.text()
    dock.panel.whole.click()
    wait_until(lambda: not dock.busy)
    assert dock.panel.state.text() == "Full detail"
    assert_shows(dock, keep(dock))
