"""The look of layers, and the standard maps."""

from pathlib import Path

import numpy as np
import pytest
import reference
from qgis.core import (
    QgsContrastEnhancement,
    QgsLayerTreeModel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsRasterMinMaxOrigin,
    QgsRasterRange,
    QgsSettings,
)
from qgis.PyQt.QtCore import QSize

import headless
from fields import centres
from rasters import UTM, centred, read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

TEMPORARY = "TEMPORARY_OUTPUT"
X, Y = centres((60, 60), 100, 100)
HILL = (1000 / (1 + (X**2 + Y**2) / 400**2) ** 1.5).astype("float32")


@pytest.fixture
def loaded(processing, tmp_path):
    def load(values=HILL, name="hill", **more):
        path = write(tmp_path / f"{name}.tif", values, **more)
        return QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), name))

    yield load
    QgsSettings().remove("rectharm")


def shader(layer):
    return layer.renderer().shader().rasterShaderFunction()


def drawn(project, size=240):
    """The brightness of each pixel."""
    settings, layers = QgsMapSettings(), project.layerTreeRoot().layerOrder()
    settings.setLayers(layers)
    settings.setOutputSize(QSize(size, size))
    settings.setExtent(layers[0].extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return (
        np.frombuffer(image.bits().asstring(4 * size**2), np.uint8)
        .reshape(size, size, 4)[..., :3]
        .mean(axis=2)
    )


def test_each_colour_covers_as_much_of_a_layer_without_its_gaps(processing, loaded):
    layer = loaded(np.where(X < -2000, -77, HILL))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-77, -77)])
    processing.run("rectharm:style", {"INPUT": layer})
    stops = [item.value for item in shader(layer).colorRampItemList()]
    counts = np.histogram(HILL[X >= -2000], stops)[0]
    assert 0.8 * counts.mean() < counts.min() < counts.max() < 1.2 * counts.mean()


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_the_sunny_side_is_brighter_smooth_and_the_same_in_a_reopened_project(
    processing, loaded, tmp_path, crs
):
    cell = 100 if crs == UTM else 0.001
    layer = loaded(transform=centred(HILL.shape, cell, cell), crs=crs)
    processing.run("rectharm:style", {"INPUT": layer, "AZIMUTH": 90, "COLOURS": 4})
    picture, again = drawn(QgsProject.instance()), QgsProject()
    assert picture[120, 135:160].mean() > picture[120, 80:105].mean() + 40
    assert np.abs(np.diff(picture[120, 150:230])).max() < 6  # unsmoothed, each cell steps by 12
    QgsProject.instance().write(str(tmp_path / "a.qgs"))
    again.read(str(tmp_path / "a.qgs"))
    assert np.abs(drawn(again) - picture).max() <= 1


def test_a_legend_has_the_unit_and_follows_a_restretch(processing, loaded):
    layer = loaded()
    processing.run("rectharm:style", {"INPUT": layer, "UNIT": "nT"})

    def legend():
        model = QgsLayerTreeModel(QgsProject.instance().layerTreeRoot())
        node = model.layerLegendNodes(QgsProject.instance().layerTreeRoot().findLayer(layer))[-1]
        settings = shader(layer).legendSettings()
        assert (settings.maximumLabel(), settings.suffix()) == ("", " nT")
        assert node is not None
        return shader(layer).maximumValue()

    assert legend() == pytest.approx(np.percentile(HILL, 99.5), 1e-3)
    stretch = QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
    layer.setContrastEnhancement(stretch, QgsRasterMinMaxOrigin.Limits.MinMax, layer.extent())
    assert legend() == pytest.approx(HILL.max(), 1e-3)
    processing.runAndLoadResults("rectharm:gradients", {"INPUT": layer, "DZ": TEMPORARY})
    (slope,) = QgsProject.instance().mapLayersByName("hill d/dz (z up)")
    assert shader(slope).legendSettings().suffix() == " nT/m"


def test_only_a_remembered_choice_reaches_later_results(processing, loaded):
    layer = loaded()
    for remember, count in ((False, 3), (True, 4)):
        given = {"INPUT": layer, "COLOURS": 2, "SHADING": 2, "REMEMBER": remember}
        processing.run("rectharm:style", given)
        processing.runAndLoadResults("rectharm:continue", {"INPUT": layer, "OUTPUT": TEMPORARY})
        assert QgsProject.instance().count() == count
    newest = QgsProject.instance().layerTreeRoot().findLayers()
    assert (
        sum(
            shader(n.layer()).sourceColorRamp().color1().name() == "#0000ff"
            for n in newest
            if "hill" in n.name()
        )
        == 2
    )


def test_a_file_is_loaded_styled_as_what_its_unit_says(processing, tmp_path):
    path = write(tmp_path / "slope.tif", np.gradient(HILL)[0] + 1, unit="nT/m")
    processing.runAndLoadResults("rectharm:style", {"INPUT": str(path)})
    (layer,) = QgsProject.instance().mapLayers().values()
    assert -shader(layer).minimumValue() == pytest.approx(shader(layer).maximumValue())


@pytest.mark.parametrize(
    ("values", "given", "words"),
    [
        (HILL, {"ALTITUDE": 0}, "altitude of 5°"),
        (HILL, {"BAND": 2}, "no band 2"),
        (HILL * np.nan, {}, "no values"),
    ],
)
def test_what_cannot_be_styled_is_refused(processing, loaded, values, given, words):
    with pytest.raises(QgsProcessingException, match=words):
        processing.run("rectharm:style", {"INPUT": loaded(values), **given})


def test_standard_maps_are_those_of_the_single_algorithms(processing, loaded):
    given = {"INPUT": loaded(), "INCLINATION": 60, "DECLINATION": 10}
    outputs = dict.fromkeys(("FIELD", "TGA"), TEMPORARY)
    made = processing.run("rectharm:standardmaps", given | outputs)
    pole = processing.run("rectharm:reducetopole", given | {"OUTPUT": TEMPORARY})["OUTPUT"]
    total = processing.run("rectharm:gradients", given | {"TGA": TEMPORARY})["TGA"]
    np.testing.assert_array_equal(read(made["FIELD"]), read(pole))
    np.testing.assert_array_equal(read(made["TGA"]), read(total))


def test_a_temporary_report_is_named_after_its_job(processing, loaded):
    made = processing.run("rectharm:spectrum", {"INPUT": loaded(), "REPORT": TEMPORARY})
    assert Path(made["REPORT"]).name == "hill_spectrum.html"
    assert Path(made["REPORT"]).exists()


def test_every_help_button_has_a_page():
    pages = {each.helpUrl().partition(":")[2] for each in reference.algorithms()}
    assert [page for page in pages if not (headless.ROOT / "docs" / page).exists()] == []
