"""The algorithms, run through real QGIS Processing."""

import configparser
import sys

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QLocale

from rectharm.algorithms.packages import advice
from rectharm.core.io.access import backend
from rectharm.core.io.formats import DRIVERS
from rectharm.core.version import VERSION

import headless
from fields import misfit, ragged
from rasters import CELLS, Affine, bounds, grid_bytes, opened, read, sample_values, write
from windows import hold_open

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def up(processing):
    def run(source, feedback=None, **more):
        given = {"INPUT": source, "HEIGHT": 300, "OUTPUT": TEMPORARY, **more}
        return processing.run("rectharm:continue", given, feedback=feedback).get("OUTPUT")

    return run


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"rectharm:{name}")


def test_the_dialog_offers_only_formats_that_can_be_written():
    output = algorithm("continue").parameterDefinition("OUTPUT")
    assert output.supportedOutputRasterLayerExtensions() == list(DRIVERS)


def test_the_version_is_the_same_in_both_places():
    metadata = configparser.ConfigParser()
    metadata.read(headless.ROOT / "metadata.txt")
    assert metadata["general"]["version"] == VERSION


def test_processing_gives_what_the_core_gives(up, jobs, survey):
    np.testing.assert_array_equal(read(up(survey)), jobs.up(survey))
    np.testing.assert_array_equal(
        read(up(survey, HEIGHT=-100, NOISE=0.5)), jobs.up(survey, -100, noise=0.5)
    )


@pytest.mark.usefixtures("two_draws")
def test_only_the_outputs_asked_for_are_made(processing, survey):
    given = {"INPUT": survey, "DXY": TEMPORARY, "ERROR": TEMPORARY, "REPORT": TEMPORARY}
    results = processing.run("rectharm:gradients", given)
    assert sorted(results) == ["DXY", "ERROR", "REPORT"]
    assert (read(results["ERROR"]) > 0).all()
    assert results["REPORT"].endswith(".html")


@pytest.mark.parametrize(
    "extent",
    [
        lambda: "496000,498000,6001000,6002500",
        lambda: "496000,498000,6001000,6002500 [EPSG:32633]",
        lambda: "496000,498000,16001000,16002500 [EPSG:32733]",
        lambda: QgsRectangle(496000, 6001000, 498000, 6002500),
        lambda: QgsReferencedRectangle(
            QgsRectangle(496000, 16001000, 498000, 16002500),
            QgsCoordinateReferenceSystem("EPSG:32733"),
        ),
    ],
)
def test_a_rectangle_in_every_spelling(up, survey, extent):
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    assert bounds(up(survey, EXTENT=extent())) == (496000, 6001000, 498000, 6002500)


def test_a_layer_can_be_the_rectangle(up, survey, tmp_path):
    part = write(tmp_path / "part.tif", sample_values((8, 9)), CELLS * Affine.translation(3, 4))
    assert read(up(survey, EXTENT=str(part))).shape == (8, 9)


def test_a_rectangle_across_the_antimeridian(up, tmp_path):
    world = write(
        tmp_path / "a.tif", sample_values((30, 360)), Affine(1, 0, -180, 0, -1, 15), "EPSG:4326"
    )
    assert bounds(up(str(world), EXTENT="175,-175,-5,5 [EPSG:4326]")) == (175, -5, 185, 5)


def test_the_layers_crs_wins_over_the_files(up, survey, tmp_path):
    layer = QgsRasterLayer(survey, "in feet")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:2227"))
    expected = read(up(str(write(tmp_path / "feet.tif", crs="EPSG:2227"))))
    assert misfit(read(up(layer)), expected) < 1e-4 < 0.5 < misfit(read(up(survey)), expected)


def test_an_ambiguous_file_can_be_stated_in_three_ways(up, tmp_path):
    path = str(write(tmp_path / "a.tif", transform=Affine(0.01, 0, 10, 0, -0.01, 60), crs=None))
    with pytest.raises(QgsProcessingException, match="degrees or metres"):
        up(path)
    layer = QgsRasterLayer(path, "a")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    np.testing.assert_array_equal(read(up(layer)), read(up(path, CRS="EPSG:4326")))
    assert read(up(path, METRES=True, HEIGHT=0.03)).std() < sample_values().std()


def test_no_data_set_on_the_layer(up, tmp_path):
    missing = ragged((40, 50))
    path = write(
        tmp_path / "a.tif", np.stack([sample_values(), np.where(missing, -77.7, sample_values())])
    )
    layer = QgsRasterLayer(str(path), "a")
    layer.dataProvider().setUserNoDataValue(2, [QgsRasterRange(-77.7, -77.7)])
    assert (np.isnan(read(up(layer, BAND=2))) == missing).all()


@pytest.mark.parametrize("turn", [Affine.scale(1, -1), Affine.rotation(25)])
def test_a_layer_that_qgis_shows_warped_keeps_its_own_cells(up, jobs, tmp_path, turn):
    path = write(tmp_path / "a.tif", transform=CELLS * turn)
    np.testing.assert_array_equal(read(up(QgsRasterLayer(str(path), "a"))), jobs.up(path))


@pytest.mark.parametrize(
    ("driver", "source"), [("GPKG", "GPKG:{}:a"), ("netCDF", 'NETCDF:"{}":Band1')]
)
def test_a_layer_inside_a_container(up, survey, tmp_path, driver, source):
    path = tmp_path / ("a.gpkg" if driver == "GPKG" else "a.nc")
    backend().copy(survey, path, driver, {})
    layer = QgsRasterLayer(source.format(path), "a")
    assert misfit(read(up(layer)), read(up(survey))) < 1e-5
    with pytest.raises(QgsProcessingException, match="is the input"):
        up(layer, OUTPUT=str(path))


def test_a_decimal_comma_locale(up, survey, tmp_path):
    expected = read(up(survey, HEIGHT=250.5))[:20, :25]
    QLocale.setDefault(QLocale("de_DE"))
    try:
        box = "495000.5,497499.5,6002000.5,6003999.5 [EPSG:32633]"
        result = up(survey, HEIGHT="250.5", EXTENT=box, OUTPUT=str(tmp_path / "größe 重力.asc"))
    finally:
        QLocale.setDefault(QLocale.system())
    assert misfit(read(result), expected) < 1e-6


def test_faults_reach_the_user_as_messages(up, survey, tmp_path):
    image = write(tmp_path / "image.tif", np.zeros((3, 9, 9), "uint8"))
    tiles = QgsRasterLayer(f"type=xyz&url=file://{tmp_path}/{{z}}/{{x}}/{{y}}.png", "tiles", "wms")
    for source, more, complaint in (
        (survey, {"EXTENT": "0,9,0,9"}, 'outside "survey"'),
        (survey, {"EXTENT": "496000,496100,6001000,6001100"}, "too few cells"),
        (survey, {"OUTPUT": survey}, "is the input"),
        (survey, {"OUTPUT": "/proc/a.tif"}, "cannot be written"),
        (survey, {"HEIGHT": float("nan")}, "height is nan"),
        (survey, {"MARGIN": "wide"}, 'MARGIN is "wide"'),
        (survey, {"CRS": "EPSG:999999"}, 'CRS is "EPSG:999999"'),
        (survey, {"MEMORY": 1}, "Memory limit"),
        (str(image), {}, "colour image"),
        (tiles, {}, "no file of values behind it"),
    ):
        with pytest.raises(QgsProcessingException, match=complaint) as error:
            up(source, **more)
        assert "Traceback" not in str(error.value)


def test_a_cancel_leaves_no_file(up, tmp_path):
    source = str(write(tmp_path / "in.tif", sample_values((200, 200))))
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent > 20 and feedback.cancel())
    assert up(source, feedback, OUTPUT=str(tmp_path / "a.tif")) is None
    assert all(path.name.startswith("in.tif") for path in tmp_path.iterdir())


def test_results_arrive_named_and_styled(processing, survey):
    processing.runAndLoadResults(
        "rectharm:continue", {"INPUT": survey, "HEIGHT": -50, "OUTPUT": TEMPORARY}
    )
    given = {"INPUT": survey, "HEIGHT": 500, "DZ": TEMPORARY, "THG": TEMPORARY}
    processing.runAndLoadResults("rectharm:gradients", given)
    layers = {layer.name(): layer for layer in QgsProject.instance().mapLayers().values()}
    assert layers.pop("sun shading").renderer().type() == "hillshade"
    ranges = {
        n: (v.renderer().classificationMin(), v.renderer().classificationMax())
        for n, v in layers.items()
    }
    assert len(ranges) == 3
    low, high = ranges["survey d/dz (z up) up 500 m"]
    assert -low == high > 0
    assert ranges["survey THG up 500 m"][0] >= 0
    values = read(layers["survey down 50 m"].source())
    assert ranges["survey down 50 m"] == pytest.approx(np.percentile(values, [0.5, 99.5]), 1e-3)


def test_the_example_model_chains_the_algorithms(processing, jobs, survey):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(headless.ROOT / "examples" / "deep-edges.model3"))
    assert model.validate() == (True, [])
    outputs = {parameter.name(): TEMPORARY for parameter in model.destinationParameterDefinitions()}
    processing.runAndLoadResults(model, {"SURVEY": survey, "HEIGHT": 300, **outputs})
    layers = {layer.name(): layer for layer in QgsProject.instance().mapLayers().values()}
    assert layers.pop("sun shading").renderer().type() == "hillshade"
    assert sorted(layers) == ["Horizontal gradient", "Regional field", "Tilt"]
    assert {layer.renderer().type() for layer in layers.values()} == {"singlebandpseudocolor"}
    direct = jobs.gradients(survey, "THG", height=300)["THG"]
    assert misfit(read(layers["Horizontal gradient"].source()), direct) < 0.01


def test_the_synthetic_survey_and_the_geosoft_import(processing, tmp_path):
    given = {"KIND": 1, "CELLS": 32, "CELL_SIZE": 250, "OUTPUT": TEMPORARY}
    with opened(processing.run("rectharm:syntheticsurvey", given)["OUTPUT"]) as file:
        assert (file.shape, file.transform.a, file.bands[0].unit) == ((32, 32), 250, "mGal")
    (tmp_path / "a.grd").write_bytes(grid_bytes())
    given = {"INPUT": str(tmp_path / "a.grd"), "CRS": "EPSG:32633", "OUTPUT": TEMPORARY}
    np.testing.assert_array_equal(
        read(processing.run("rectharm:importgeosoft", given)["OUTPUT"]), sample_values()
    )


def test_a_missing_package_is_named_with_its_remedy(up, survey, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(QgsProcessingException, match="apt install python3-pyproj"):
        up(survey)
    assert "conda install -c conda-forge pyproj scipy" in advice(["pyproj", "scipy"], "conda")
    for platform in ("windows", "macos", "flatpak"):
        assert f'"pyproj>=3.1" "numpy=={np.__version__}"' in advice(["pyproj"], platform)
        assert "pip" not in advice(["numpy"], platform)


def test_a_package_that_is_too_old_is_named_with_both_versions(up, survey, monkeypatch):
    monkeypatch.setattr("scipy.__version__", "1.4.1")
    with pytest.raises(QgsProcessingException, match=r"scipy 1\.5 or later \(it has 1\.4\.1\)"):
        up(survey)


def test_a_loaded_result_that_cannot_be_replaced_is_named_before_the_work(
    processing, up, survey, tmp_path, monkeypatch
):
    output = up(survey, OUTPUT=str(tmp_path / "up.tif"))
    QgsProject.instance().addMapLayer(QgsRasterLayer(output, "my result"))
    hold_open(monkeypatch, tmp_path / "up.tif")
    monkeypatch.setattr("rectharm.core.pipeline.run.fit_selected", None)
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    given = {"INPUT": survey, "HEIGHT": 100, "OUTPUT": output}
    with pytest.raises(QgsProcessingException, match=r'open as "my result"\. Remove that'):
        processing.run("rectharm:continue", given, context=context)


def test_a_table_is_loaded_and_must_be_a_csv_file(processing, survey, tmp_path):
    given = {"INPUT": survey, "REPORT": TEMPORARY, "TABLE": TEMPORARY}
    processing.runAndLoadResults("rectharm:spectrum", dict(given))
    (table,) = QgsProject.instance().mapLayers().values()
    assert (table.name(), table.storageType()) == ("Table of the spectrum", "CSV")
    assert table.featureCount() > 5
    with pytest.raises(QgsProcessingException, match="csv"):
        processing.run("rectharm:spectrum", {**given, "TABLE": str(tmp_path / "a.gpkg")})
    assert not (tmp_path / "a.gpkg").exists()
