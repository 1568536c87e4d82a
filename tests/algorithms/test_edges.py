"""Edge maps, worms and Euler's depths, through real QGIS."""

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from fields import Masses, centres
from rasters import Affine, read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

TEMPORARY = "TEMPORARY_OUTPUT"
VALUES = Masses(np.array([[0, 0, 500, 1e7]]))(*centres((40, 50))).astype("float32")
CENTRE = 497_500, 6_002_000


@pytest.fixture
def mass(tmp_path):
    return str(write(tmp_path / "mass.tif", VALUES))


def test_edge_maps(processing, mass):
    given = {"INPUT": mass, "WINDOW": 1000, "THETA": TEMPORARY, "AGC": TEMPORARY}
    made = processing.run("rectharm:edges", given)
    assert read(made["THETA"]).max() == pytest.approx(1, abs=0.01)
    assert read(made["AGC"])[20, 25] > 1


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "json", "csv"])
def test_worms_in_a_file(processing, mass, tmp_path, ending):
    path = str(tmp_path / f"worms.{ending}")
    processing.run("rectharm:worms", {"INPUT": mass, "HEIGHTS": "100 300", "OUTPUT": path})
    layer = QgsVectorLayer(path)
    assert [float(line["height"]) for line in layer.getFeatures()] == [100, 300]
    lengths = [line.geometry().length() for line in layer.getFeatures()]
    assert lengths == pytest.approx([600 * np.pi, 800 * np.pi], rel=0.03)
    assert ending == "csv" or layer.crs().authid() == "EPSG:32633"


@pytest.mark.parametrize(
    ("name", "more", "shown"), [("worms", {}, "height"), ("euler", {"SHAPE": 2}, "depth")]
)
def test_temporary_layers_are_named_and_styled(processing, mass, name, more, shown):
    processing.runAndLoadResults(f"rectharm:{name}", {"INPUT": mass, "OUTPUT": TEMPORARY, **more})
    (layer,) = QgsProject.instance().mapLayers().values()
    assert layer.name().lower().startswith(f"mass {name}")
    assert layer.renderer().classAttribute() == shown
    assert tuple(layer.extent().center()) == pytest.approx(CENTRE, abs=10)


def test_euler_feeds_a_model(processing, mass, tmp_path):
    model, source = QgsProcessingModelAlgorithm(), QgsProcessingModelChildParameterSource
    path = str(tmp_path / "saved.gpkg")
    steps = {
        "rectharm:euler": {
            "INPUT": source.fromStaticValue(mass),
            "INDEX": source.fromStaticValue(2),
        },
        "native:savefeatures": {
            "INPUT": source.fromChildOutput("euler", "OUTPUT"),
            "OUTPUT": source.fromStaticValue(path),
        },
    }
    for name, given in steps.items():
        child = QgsProcessingModelChildAlgorithm(name)
        child.setChildId(name.split(":")[1])
        for key, value in given.items():
            child.addParameterSources(key, [value])
        model.addChildAlgorithm(child)
    made, done = model.run({}, context := QgsProcessingContext(), QgsProcessingFeedback())
    assert done
    layer = context.getMapLayer(made["CHILD_RESULTS"]["euler"]["OUTPUT"])
    assert [point["depth"] for point in layer.getFeatures()] == pytest.approx([500], rel=0.02)


def test_a_drawing_holds_the_shapes(processing, mass, tmp_path):
    path = str(tmp_path / "worms.dxf")
    processing.run("rectharm:worms", {"INPUT": mass, "HEIGHTS": 100, "OUTPUT": path})
    (ring,) = QgsVectorLayer(path).getFeatures()
    assert ring.geometry().length() == pytest.approx(600 * np.pi, rel=0.03)


@pytest.mark.parametrize(
    ("name", "ending", "lost"),
    [("worms", "gpx", "shapes"), ("euler", "itf", "shapes"), ("worms", "itf", "attributes")],
)
def test_a_format_that_loses_the_result_is_refused(processing, mass, tmp_path, name, ending, lost):
    given = {"INPUT": mass, "SHAPE": 2, "OUTPUT": str(tmp_path / f"out.{ending}")}
    known = ending in QgsVectorFileWriter.supportedFormatExtensions()  # GDAL can be built without
    refusal = f"would lose this layer's {lost}" if known else "does not name a format"
    with pytest.raises(QgsProcessingException, match=refusal):
        processing.run(f"rectharm:{name}", given)
    assert [file.name for file in tmp_path.iterdir()] == ["mass.tif"]


def test_a_format_that_rounds_degrees_is_refused(processing, tmp_path):
    path = write(tmp_path / "a.tif", VALUES, Affine(0.001, 0, 10.4, 0, -0.001, 0.4), "EPSG:4326")
    with pytest.raises(QgsProcessingException, match="would lose this layer's shapes"):
        processing.run("rectharm:worms", {"INPUT": str(path), "OUTPUT": str(tmp_path / "a.dgn")})


def test_the_input_is_not_replaced(processing, tmp_path):
    path = write(tmp_path / "mass.gpkg", VALUES, driver="GPKG")
    with pytest.raises(QgsProcessingException, match="is the input"):
        processing.run("rectharm:euler", {"INPUT": str(path), "OUTPUT": str(path)})
    assert read(path) == pytest.approx(VALUES)
