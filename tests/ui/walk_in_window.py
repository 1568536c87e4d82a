"""The manual's walk-through at a person's pace, with each step run again onto the same files."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsApplication,
    QgsLayerTreeGroup,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QDialog, QTextEdit
from qgis.utils import iface
from window_fixtures import idle, synthetic

from gestures import choose, choose_on, dialogs, layer_named, pause, settle, wait_until

PROJECT = QgsProject.instance()
ROOT = PROJECT.layerTreeRoot()
TEMPORARY = "TEMPORARY_OUTPUT"
OPENED = []  # which keeps the dialogs alive
MAPS = ("FIELD", "DZ", "TILT", "TGA", "UP")


def loaded(path):
    return QgsProcessingOutputLayerDefinition(str(path), PROJECT)


def from_toolbox(algorithm, **given):
    import processing

    OPENED.append(processing.createAlgorithmDialog(algorithm, given))
    OPENED[-1].show()
    settle()


def run(**given):
    """Fill in the open dialog, press Run, wait as a person would, and return the log."""
    (dialog,) = dialogs()
    finished = []
    dialog.algorithmFinished.connect(lambda succeeded, *_: finished.append(succeeded))
    dialog.setParameters(given)
    dialog.runButton().click()
    wait_until(lambda: idle() and dialog.runButton().isEnabled(), 200)
    pause()
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    assert finished == [True], log
    dialog.close()
    settle()
    for layer in PROJECT.mapLayers().values():
        assert "PROJCRS" in layer.crs().toWkt(layer.crs().WktVariant.WKT2_2019), layer.name()
    return log


def only(name):
    (layer,) = PROJECT.mapLayersByName(name)
    return layer


def shown(layer):
    """The values that QGIS draws."""
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return np.frombuffer(bytes(block.data()), np.float32).reshape(layer.height(), -1)


def stored(path):
    file = gdal.Open(str(path))
    values = np.frombuffer(file.GetRasterBand(1).ReadRaster(), np.float32)
    return values.reshape(file.RasterYSize, -1)


def assert_shows_its_file(layer):
    np.testing.assert_allclose(shown(layer), stored(layer.source()), rtol=1e-4, atol=1e-6)


def assert_holds_its_file(layer, path, field):
    file = ogr.Open(str(path))
    assert [f[field] for f in layer.getFeatures()] == [f[field] for f in file.GetLayer(0)]


def is_on_show(layer):
    return ROOT.findLayer(layer).isVisible()


def entries():
    return [node.name() for node in ROOT.children()]


def test_the_walk_through(tmp_path):
    from_toolbox("rectharm:syntheticlines")
    run(SPACING=1500, OUTPUT=loaded(TEMPORARY))
    (lines,) = PROJECT.mapLayers().values()
    options, copy = QgsVectorFileWriter.SaveVectorOptions(), tmp_path / "exported.gpkg"
    QgsVectorFileWriter.writeAsVectorFormatV3(lines, str(copy), PROJECT.transformContext(), options)
    exported = ogr.Open(str(copy))
    assert exported.GetLayer(0).GetSpatialRef().GetAuthorityCode(None) == lines.crs().authid()[5:]

    for height in (200, 400):
        choose(lines, "Grid Scattered")
        run(
            UNIT="nT",
            LINE_FIELD="line",
            HEIGHT=height,
            CELL_SIZE=400,
            OUTPUT=loaded(tmp_path / "grid.tif"),
        )
        assert len(entries()) == 2
        grid = layer_named(entries()[0])
        assert str(height) in grid.name()
        assert_shows_its_file(grid)

    for inclination in (40, 72):
        choose(grid, "Standard Maps")
        files = {key: loaded(tmp_path / f"{key}.tif") for key in MAPS}
        run(INCLINATION=inclination, DECLINATION=8, **files)
        maps = ROOT.children()[0]
        assert len(entries()) == 3
        assert [n.itemVisibilityChecked() for n in maps.children()] == [True, *[False] * 4]
        for node in maps.findLayers():
            assert_shows_its_file(node.layer())
    choose_on(maps, "Sheet of Maps")
    sheet = iface.mainWindow().findChild(QDialog, "RectharmSheet")
    sheet.single_pages.setChecked(False)
    sheet.accept()
    (designer,) = iface.openLayoutDesigners()
    designer.close()

    for seed in (1, 0):
        iface.setActiveLayer(maps.findLayers()[1].layer())  # inside the set, under the shading
        from_toolbox("rectharm:syntheticsurvey")
        run(CELLS=64, CELL_SIZE=100, SEED=seed, OUTPUT=loaded(tmp_path / "survey.tif"))
        assert len(entries()) == 4
        survey = only(entries()[0])
        assert is_on_show(survey)
        assert maps.children()[0].itemVisibilityChecked()
        assert_shows_its_file(survey)

    for exponent in (2, 0):
        from_toolbox("rectharm:spectrum", INPUT=survey.id())
        assert "depth" in run(EXPONENT=exponent, REPORT=str(tmp_path / "spectrum.html"))

    for index in (1, 0):
        choose(survey, "Depths and Models", "Euler Depths")
        run(INDEX=index, OUTPUT=loaded(tmp_path / "euler.gpkg"))
        assert len(entries()) == 5
        depths = only(entries()[0])
        assert {feature["si"] for feature in depths.getFeatures()} == {index}
        assert_holds_its_file(depths, tmp_path / "euler.gpkg", "depth")


@pytest.mark.parametrize(
    ("code", "output"), [(32721, TEMPORARY), (32722, "a.gpkg"), (32723, "a.geojson")]
)
def test_an_imported_table_keeps_a_crs_that_qgis_had_not_met(code, output, tmp_path):
    from pyproj import CRS

    rows = [f"{500000 + 50 * i},{7000000 + i % 7 * 90},{i % 5}" for i in range(30)]
    (tmp_path / "a.csv").write_text("\n".join(["x,y,g", *rows]))
    (tmp_path / "a.prj").write_text(CRS(code).to_wkt("WKT1_GDAL"))
    from_toolbox("rectharm:importtable", INPUT=str(tmp_path / "a.csv"))
    run(OUTPUT=loaded(output if output == TEMPORARY else tmp_path / output))
    assert only("a").crs().authid() == f"EPSG:{code}"


def test_a_file_that_is_not_loaded_keeps_its_crs_through_a_model(tmp_path):
    path = synthetic(tmp_path / "in.tif")
    gdal.Translate(str(tmp_path / "moved.tif"), path, outputSRS="EPSG:32724")
    child = QgsProcessingModelChildAlgorithm("rectharm:continue")
    child.setChildId("up")
    source = QgsProcessingModelChildParameterSource.fromStaticValue(str(tmp_path / "moved.tif"))
    child.addParameterSources("INPUT", [source])
    output = QgsProcessingModelOutput("higher")
    output.setChildOutputName("OUTPUT")
    output.setChildId("up")
    child.setModelOutputs({"higher": output})
    model = QgsProcessingModelAlgorithm("up", "tests")
    model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    from_toolbox(model.create())
    run()
    assert {layer.crs().authid() for layer in PROJECT.mapLayers().values()} == {"EPSG:32724"}


def test_layers_on_a_replaced_file_show_the_new_values(layer, tmp_path):
    import processing

    given = {"INPUT": layer.id(), "OUTPUT": str(tmp_path / "up.tif")}
    processing.runAndLoadResults("rectharm:continue", {**given, "HEIGHT": 100})
    assert only("blanca up 100 m")
    own = iface.addRasterLayer(given["OUTPUT"], "my own")
    pause()
    before = shown(own).copy()
    from_toolbox("rectharm:continue", **given)
    unloaded = QgsProcessingOutputLayerDefinition(given["OUTPUT"])
    log = run(HEIGHT=900, OUTPUT=unloaded)
    assert 'The file of the layer "my own" was replaced' in log
    assert np.nanstd(shown(own)) < np.nanstd(before)
    assert not PROJECT.mapLayersByName("blanca up 100 m")
    for each in (own, only("blanca up 900 m")):
        assert_shows_its_file(each)


def test_a_layer_that_is_dropped_on_a_result_lands_above_it(layer, tmp_path):
    import processing

    choose(layer, "Standard Maps")
    run(QUANTITY=2)
    maps = ROOT.children()[0]
    inside = maps.findLayers()[1].layer()
    iface.setActiveLayer(inside)
    dropped = iface.addRasterLayer(synthetic(tmp_path / "other.tif"), "dropped")
    settle()
    iface.setActiveLayer(inside)
    given = {"INPUT": inside.id(), "BAND": 1, "INTERVAL": 50, "OUTPUT": str(tmp_path / "c.gpkg")}
    processing.runAndLoadResults("gdal:contour", given)
    settle()
    (contours,) = (v for v in PROJECT.mapLayers().values() if isinstance(v, QgsVectorLayer))
    iface.setActiveLayer(maps.children()[1].layer())
    beside = iface.addRasterLayer(synthetic(tmp_path / "third.tif"), "beside")
    settle()
    for stranger in (dropped, contours, beside):
        node = ROOT.findLayer(stranger)
        assert node.parent() is ROOT
        assert node.isVisible()
        assert ROOT.children().index(node) < ROOT.children().index(maps)
    assert isinstance(maps.children()[0], QgsLayerTreeGroup)
    assert [n.itemVisibilityChecked() for n in maps.children()] == [True, *[False] * 4]
