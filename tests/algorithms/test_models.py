"""Saved models and layers of points, through real QGIS Processing."""

import numpy as np
import pytest
from qgis.core import (
    NULL,
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsVectorLayer,
)

from fields import centres, misfit
from rasters import centred, coordinates, read, write
from stations import SMOOTH, places, write_csv

pytestmark = pytest.mark.usefixtures("shared_priors")

TEMPORARY, EAST = "TEMPORARY_OUTPUT", 500_000
X, Y, Z = places(90, reach=2000)
VALUES = SMOOTH(X, Y, height=Z).round(2)


def delimited(path, options=""):
    uri = f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:32633{options}"
    return QgsVectorLayer(uri, "stations", "delimitedtext")


@pytest.fixture
def stations(tmp_path):
    return delimited(write_csv(tmp_path / "in.csv", "x y h model", X + EAST, Y, Z, VALUES))


@pytest.fixture
def raster(tmp_path):
    cells = centred((40, 40), 200, 200)
    return str(
        write(
            tmp_path / "in.tif",
            SMOOTH(*centres((40, 40), 200, 200)),
            cells.translation(EAST, 0) * cells,
        )
    )


@pytest.fixture
def model(processing, raster):
    return processing.run("rectharm:fit", {"INPUT": raster, "MODEL": TEMPORARY})["MODEL"]


def column(layer, name):
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    return np.array([np.nan if f[name] == NULL else f[name] for f in layer.getFeatures()])


def test_the_order_of_options_is_fixed():
    def options(algorithm, name):
        found = QgsApplication.processingRegistry().algorithmById(f"rectharm:{algorithm}")
        return found.parameterDefinition(name).options()

    assert [text[:9] for text in options("fit", "BASIS")[:5]] == [
        "Cosine + ",
        "Cosine + ",
        "Cosine (2",
        "Sine",
        "Periodic ",
    ]
    assert [text[:4] for text in options("fit", "SOURCES")[:3]] == ["Inte", "Exte", "Both"]
    assert options("evaluate", "PART")[:3] == ["Total", "Internal", "External"]
    assert [text[:5] for text in options("sample", "DECIMAL")[:3]] == ["Autom", "Point", "Comma"]
    products = options("evaluate", "PRODUCT")
    assert (products[0], products[3], products[12]) == ("Field", "Vertical gradient", "Tilt angle")


def test_fit_evaluate_and_sample_chain_in_a_model(processing, raster, stations, tmp_path):
    source, chain = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("a", "b")
    saved = source.fromChildOutput("fit", "MODEL")
    steps = {
        "fit": {"INPUT": raster},
        "evaluate": {"MODEL": saved, "PRODUCT": 3, "HEIGHT": 100},
        "sample": {"MODEL": saved, "INPUT": stations, "HEIGHT_FIELD": "h"},
    }
    for name, given in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"rectharm:{name}")
        child.setChildId(name)
        for key, value in given.items():
            child.addParameterSources(
                key, [value if value is saved else source.fromStaticValue(value)]
            )
        chain.addChildAlgorithm(child)
    for name, file in (("evaluate", "dz.tif"), ("sample", "out.gpkg")):
        output = QgsProcessingModelOutput(name)
        output.setChildId(name)
        output.setChildOutputName("OUTPUT")
        chain.childAlgorithm(name).setModelOutputs({name: output})
        steps[name] = str(tmp_path / file)
    chain.updateDestinationParameters()
    processing.run(chain, {f"{name}:{name}": steps[name] for name in ("evaluate", "sample")})
    x, y = coordinates(steps["evaluate"])
    assert misfit(read(steps["evaluate"]), SMOOTH(x - EAST, y, "z", 100)) < 0.1
    assert misfit(column(steps["sample"], "model_2"), VALUES) < 0.02
    np.testing.assert_array_equal(column(steps["sample"], "model"), VALUES)


def test_evaluate_on_another_raster_or_a_rectangle(processing, model, tmp_path):
    cells = centred((10, 12), 70, 70)
    like = write(tmp_path / "like.tif", np.zeros((10, 12)), cells.translation(EAST, 0) * cells)
    box = f"{EAST - 420},{EAST + 420},-350,350"
    for given in (
        {"GRID": str(like)},
        {"EXTENT": box, "CELL_SIZE": 70},
        {"EXTENT": f"{box} [EPSG:32633]", "CELL_SIZE": 70},
    ):
        found = processing.run("rectharm:evaluate", {"MODEL": model, "OUTPUT": TEMPORARY, **given})
        assert misfit(read(found["OUTPUT"]), SMOOTH(*centres((10, 12), 70, 70))) < 1e-3


@pytest.mark.parametrize("output", ["memory:", TEMPORARY, "out.shp", "out.geojson"])
def test_heights_come_from_z_and_odd_features_get_null(processing, model, tmp_path, output):
    layer = QgsVectorLayer("MultiPointZ?crs=EPSG:32633&field=note:string", "p", "memory")
    shapes = [f"MultiPointZ(({EAST} 0 {z}))" for z in (0, 200)]
    for shape in [*shapes, f"MultiPointZ(({EAST} 0 0),({EAST} 9 0))", "", "MultiPointZ((0 0 0))"]:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        feature["note"] = "=1+1 é"
        layer.dataProvider().addFeature(feature)
    given = {
        "MODEL": model,
        "INPUT": layer,
        "OUTPUT": str(tmp_path / output) if "." in output else output,
    }
    for _ in range(2):
        result = processing.run("rectharm:sample", given)["OUTPUT"]
    wanted = [SMOOTH(0, 0), SMOOTH(0, 0, height=200), *[np.nan] * 3]
    np.testing.assert_allclose(column(result, "model"), wanted, atol=0.05)
    assert set(column(result, "note")) == {"=1+1 é"}
    assert not list(tmp_path.glob(".*"))


def test_decimal_commas_give_the_same_grid(processing, stations, tmp_path):
    given = {"FIELD": "model", "HEIGHT_FIELD": "h", "OUTPUT": TEMPORARY, "RESIDUALS": TEMPORARY}
    plain = processing.run("rectharm:fitpoints", {"INPUT": stations, **given})
    x, y = coordinates(plain["OUTPUT"])
    assert misfit(read(plain["OUTPUT"]), SMOOTH(x - EAST, y, height=Z.max())) < 0.05
    assert np.abs(column(plain["RESIDUALS"], "residual")).max() < 0.1

    texts = ([str(value).replace(".", ",") for value in values] for values in (Z, VALUES))
    path = write_csv(tmp_path / "b.csv", "x y h model", X + EAST, Y, *texts, separator=";")
    commas = processing.run(
        "rectharm:fitpoints", {"INPUT": delimited(path, "&delimiter=;"), **given}
    )
    np.testing.assert_array_equal(read(commas["OUTPUT"]), read(plain["OUTPUT"]))


def test_only_selected_features_are_fitted(processing, stations):
    QgsProject.instance().addMapLayer(stations).selectByExpression("y > 0")
    selected = QgsProcessingFeatureSourceDefinition(stations.id(), True)
    given = {"INPUT": selected, "FIELD": "model", "POINT_HEIGHT": 5, "RESIDUALS": TEMPORARY}
    results = processing.run("rectharm:fitpoints", {**given, "OUTPUT": TEMPORARY})
    assert coordinates(results["OUTPUT"])[1].min() > -100
    assert np.isfinite(column(results["RESIDUALS"], "residual")).sum() == np.sum(Y > 0)


def test_components_give_a_potential_whose_model_gives_them_back(processing, tmp_path):
    parts = [SMOOTH(X, Y, axis, Z) for axis in "xz"]
    layer = delimited(write_csv(tmp_path / "v.csv", "x y h e u", X + EAST, Y, Z, *parts))
    common = {"INPUT": layer, "HEIGHT_FIELD": "h"}
    outputs = dict.fromkeys(("NORTH", "MODEL", "RESIDUALS"), TEMPORARY)
    results = processing.run(
        "rectharm:fitvectors", {**common, **outputs, "EAST_FIELD": "e", "UP_FIELD": "u"}
    )
    assert results.keys() == outputs.keys()
    given = {**common, "MODEL": results["MODEL"], "PRODUCT": 1, "OUTPUT": TEMPORARY}
    east = column(processing.run("rectharm:sample", given)["OUTPUT"], "dx")
    np.testing.assert_allclose(
        east + column(results["RESIDUALS"], "residual_e"), parts[0], atol=1e-8
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"FIELD": "nothing"}, 'no field "nothing". Choose from: x, y'),
        ({"HEIGHT_FIELD": "h", "POINT_HEIGHT": 1}, "not both"),
        ({"RESIDUALS": "in.csv"}, "which is the input"),
        ({"COEFFICIENTS": "in.csv"}, "would replace"),
        ({"RESIDUALS": "absent/a.gpkg"}, "cannot be written"),
        ({"OUTPUT": "a.gpkg", "RESIDUALS": "a.gpkg"}, "Two outputs"),
        ({"COEFFICIENTS": "a.txt"}, "End the name with .csv"),
    ],
)
def test_bad_settings_are_refused_before_any_output(processing, stations, tmp_path, change, words):
    change = {k: str(tmp_path / v) if "." in str(v) else v for k, v in change.items()}
    given = {"INPUT": stations, "FIELD": "model", "OUTPUT": str(tmp_path / "a.tif"), **change}
    with pytest.raises(QgsProcessingException, match=words):
        processing.run("rectharm:fitpoints", given)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
