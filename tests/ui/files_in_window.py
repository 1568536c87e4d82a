"""Files and layers that do not say all: their units, their fields, or their place on Earth."""

import math

import numpy as np
import pytest
import qgis.utils
from in_window import drop
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QMimeData, QUrl
from qgis.PyQt.QtWidgets import QPushButton, QTextEdit
from qgis.utils import iface
from walk_in_window import from_toolbox, loaded
from window_fixtures import idle

from gestures import add_raster, choose, dialogs, layer_named, messages, settle, wait_until

pytestmark = pytest.mark.usefixtures("fixed_prior")

PROJECT = QgsProject.instance()
PLACES = [(15 + 7 * i % 11 / 1000, 60 + i / 4000, math.sin(i / 9)) for i in range(40)]


def bare_grid(path, crs="EPSG:32633"):
    file = gdal.GetDriverByName("GTiff").Create(str(path), 20, 20, 1, gdal.GDT_Float32)
    file.SetGeoTransform((5e5, 50, 0, 7e6, 0, -50) if crs else (0, 1, 0, 20, 0, -1))
    file.SetProjection(crs)
    y, x = np.mgrid[:20, :20]
    file.GetRasterBand(1).WriteArray(np.sin(x / 4) * np.cos(y / 5))
    return path


def survey_files(folder):
    rows = [f"{x:10.5f}{y:10.5f}{100:7.1f}{value:9.3f}" for x, y, value in PLACES]
    (folder / "flown.xyz").write_text("\n".join(["/ LON LAT ALT MAG", "Line 10", *rows]))
    (folder / "walked.dat").write_text("\n".join(rows))
    fields = "LON:F10.5", "LAT:F10.5", "ALT:F7.1:UNIT=m", "GRAV:F9.3:UNIT=um/s2"
    (folder / "walked.dfn").write_text("".join(f"DEFN 1 ST=RECD,RT=;{f}\n" for f in fields))


def run(**given):
    """Run the open dialog, and return its log."""
    (dialog,) = dialogs()
    dialog.setParameters(given)
    dialog.runButton().click()
    wait_until(lambda: idle() and dialog.runButton().isEnabled())
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    settle()
    return log


def questions(bar):
    settle(100)
    return [item for item in bar.items() if "unit of" in item.text()]


def answer(bar, words):
    wait_until(lambda: questions(bar), 10)
    (item,) = questions(bar)
    next(each for each in item.findChildren(QPushButton) if each.text() == words).click()
    assert not questions(bar)


def legend_unit(layer):
    return layer.renderer().shader().rasterShaderFunction().legendSettings().suffix().strip()


def value_of(dialog, name):
    from rectharm.algorithms.compat import wrapper_of

    return wrapper_of(dialog, name).parameterValue()


def test_a_late_answer_reaches_the_result_and_is_kept_with_the_project(tmp_path):
    unknown = add_raster(bare_grid(tmp_path / "a.tif"), "unknown")
    choose(unknown, "Continue")
    answer(dialogs()[0].messageBar(), "Leave Unknown")
    dialogs()[0].close()
    choose(add_raster(bare_grid(tmp_path / "b.tif"), "bare"), "First Vertical")
    made = layer_named("bare 1VD")
    answer(iface.messageBar(), "nT")
    assert legend_unit(made) == "nT/m"
    PROJECT.write(str(tmp_path / "a.qgz"))
    iface.newProject(False)
    PROJECT.read(str(tmp_path / "a.qgz"))
    for name in ("unknown", "bare"):
        choose(layer_named(name), "Continue")
        assert not questions(dialogs()[0].messageBar())
        run(HEIGHT=50, OUTPUT=loaded(tmp_path / f"{name}-up.tif"))
    assert legend_unit(layer_named("unknown up 50 m")) == ""
    assert legend_unit(layer_named("bare up 50 m")) == "nT"


def test_survey_files_open_by_a_drop_with_their_units_and_a_grid_is_left_to_qgis(tmp_path):
    from rectharm.algorithms.inputs.units import field_units

    survey_files(tmp_path)
    cells = (f"{x} {y} {x * y}\n" for y in range(5) for x in range(5))
    (tmp_path / "grid.xyz").write_text("/ X Y Z\n" + "".join(cells))
    files = QMimeData()
    names = "flown.xyz", "walked.dat", "walked.dfn", "grid.xyz"
    files.setUrls([QUrl.fromLocalFile(str(tmp_path / name)) for name in names])
    drop(files)
    wait_until(lambda: PROJECT.count() >= 3 and idle())
    assert PROJECT.count() == 3
    assert isinstance(layer_named("grid"), QgsRasterLayer)
    assert layer_named("walked").featureCount() == len(PLACES)
    (tmp_path / "other.dat").write_text("1 2 3")
    assert not qgis.utils.plugins["rectharm"].drops.handleFileDrop(str(tmp_path / "other.dat"))

    choose(layer_named("flown"), "Grid Scattered")
    answer(dialogs()[0].messageBar(), "nT")
    dialogs()[0].setParameters({"INPUT": layer_named("walked").id()})
    assert not questions(dialogs()[0].messageBar())
    dialogs()[0].close()
    PROJECT.write(str(tmp_path / "a.qgz"))
    iface.newProject(False)
    PROJECT.read(str(tmp_path / "a.qgz"))
    assert field_units(layer_named("flown")) == {"MAG": "nT"}
    assert field_units(layer_named("walked")) == {"GRAV": "µm/s²"}


def test_a_dialog_lists_and_guesses_the_fields_of_a_survey_file(tmp_path):
    survey_files(tmp_path)
    from_toolbox("rectharm:fitpoints", INPUT=str(tmp_path / "flown.xyz"))
    (dialog,) = dialogs()
    assert (value_of(dialog, "FIELD"), value_of(dialog, "HEIGHT_FIELD")) == ("MAG", "ALT")
    answer(dialog.messageBar(), "nT")
    assert value_of(dialog, "UNIT") == "nT"
    dialog.setParameters({"INPUT": str(tmp_path / "walked.dat")})
    assert value_of(dialog, "FIELD") == "GRAV"
    assert not value_of(dialog, "UNIT")
    assert not questions(dialog.messageBar())
    assert not dialog.messageBar().items()


def test_new_anomalies_remember_their_unit_even_in_a_shapefile(tmp_path):
    from rectharm.algorithms.inputs.units import field_units

    rows = [f"{x},{y},100,{981890 + value}" for x, y, value in PLACES]
    (tmp_path / "a.csv").write_text("\n".join(["lon,lat,height,gravity", *rows]))
    from_toolbox("rectharm:bouguer", INPUT=str(tmp_path / "a.csv"))
    run(OUTPUT=loaded(tmp_path / "out.shp"))
    (made,) = (v for v in PROJECT.mapLayers().values() if isinstance(v, QgsVectorLayer))
    assert field_units(made) == {"free_air": "mGal", "simple_bou": "mGal"}


def test_a_local_grid_raises_no_red_bar_and_its_shading_is_no_input(tmp_path):
    grid = add_raster(bare_grid(tmp_path / "a.tif", ""), "plot")
    from_toolbox("rectharm:continue", INPUT=grid.id())
    run(HEIGHT=1, METRES=True, OUTPUT=loaded(tmp_path / "up.tif"))
    settle(200)
    assert not messages()
    assert (PROJECT.crs().description(), PROJECT.ellipsoid()) == ("Local grid", "NONE")
    assert iface.mapCanvas().extent().contains(grid.extent().center())
    from_toolbox("rectharm:continue", INPUT=layer_named("sun shading").id())
    log = run(HEIGHT=1, OUTPUT=loaded(tmp_path / "higher.tif"))
    assert 'is only the light on the map "plot up 1 m"' in log
