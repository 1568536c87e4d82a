"""Reading layers of points and writing them again, without losing a row or a file."""

import flights
import numpy as np
import pytest
from osgeo import ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from rasters import LOCAL, centred, coordinates, read, write
from stations import write_csv

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

ROWS = [f"{i % 2},{497_000 + i},6002000,2024-03-01" for i in range(6)]


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, warning):
        self.warnings.append(warning)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    import processing

    folder = tmp_path_factory.mktemp("model")
    given = {"INPUT": str(write(folder / "a.tif")), "MODEL": str(folder / "a.rha")}
    return processing.run("rectharm:fit", given)["MODEL"]


@pytest.fixture
def text(tmp_path):
    def layer(rows=ROWS, options="&crs=EPSG:32633"):
        (tmp_path / "in.csv").write_text("\n".join(["fid,x,y,day", *rows]))
        uri = f"{(tmp_path / 'in.csv').as_uri()}?xField=x&yField=y{options}"
        return QgsVectorLayer(uri, "stations", "delimitedtext")

    return layer


@pytest.fixture
def sample(processing, model, tmp_path):
    def run(source, output="memory:", log=None, **more):
        plain = isinstance(output, str) and ":" not in output
        given = {"INPUT": source, "OUTPUT": str(tmp_path / output) if plain else output, **more}
        made = processing.run("rectharm:sample", {"MODEL": model, **given}, feedback=log)["OUTPUT"]
        return QgsVectorLayer(made) if isinstance(made, str) else made

    return run


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (['1,"497,000.5",6002000,'], "only 6 of the 7 rows"),
        (["", ",,,", '1,497000,6002000,"a 1\nb 2"'], None),
    ],
)
def test_rows_that_qgis_drops_are_counted(sample, text, more, words):
    sample(text(ROWS + more), log=(log := Log()))
    assert [words in warning for warning in log.warnings] == [True] * bool(words)


def test_a_date_is_shown_as_one(sample, text):
    with pytest.raises(QgsProcessingException, match='it has "2024-03-01"'):
        sample(text(), HEIGHT_FIELD="day")


def test_a_stated_crs_and_repeated_fiducials_reach_a_geopackage(sample, text):
    made = sample(text(options=""), "a.gpkg", CRS="EPSG:32633")
    assert made.crs().authid() == "EPSG:32633"
    assert [feature["fid_2"] for feature in made.getFeatures()] == [0, 1] * 3
    assert "fid_3" not in sample(made, "b.gpkg").fields().names()


def test_no_layer_is_lost_to_an_output(sample, text, tmp_path):
    def table(name):
        return f"ogr:dbname='{tmp_path / 'a.gpkg'}' table=\"{name}\" (geom)"

    first = sample(text(), "a.gpkg")
    assert sample(f"{first.source()}|layername=a", table("b")).featureCount() == 6
    QgsProject.instance().addMapLayer(stations := text()).selectAll()
    for source, output, words in (
        (stations, "a.gpkg", "holds other layers"),
        (first, table("a"), "is the input"),
        (f"{first.source()}|layername=b", table("b"), "is the input"),
        (QgsProcessingFeatureSourceDefinition(stations.id(), True), "in.csv", "is the input"),
        (stations, "a", "does not name a format"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            sample(source, output)


def test_appending_keeps_what_the_layer_had(sample, text, tmp_path):
    first, mapping = sample(text(), "a.gpkg"), QgsRemappingSinkDefinition()
    mapping.setDestinationFields(first.fields())
    mapping.setDestinationWkbType(first.wkbType())
    mapping.addMappedField("model", QgsProperty.fromField("model"))
    output = QgsProcessingOutputLayerDefinition(first.source())
    output.setRemappingDefinition(mapping)
    del first
    assert sample(text(), output).featureCount() == 12


def test_the_index_of_an_earlier_shapefile_goes_with_it(sample, text, tmp_path):
    assert sample(text(), "a.shp").dataProvider().createSpatialIndex()
    sample(text(), "a.shp")
    assert [(tmp_path / name).exists() for name in ("a.qix", "a.prj")] == [False, True]


@pytest.mark.parametrize(("ending", "field"), [("csv", "model"), ("kml", "modelled")])
def test_points_keep_their_places_and_values(sample, text, ending, field):
    if ending == "kml" and not ogr.GetDriverByName("LIBKML"):  # the plain driver reads no fields
        with pytest.raises(QgsProcessingException, match="would lose this layer's attributes"):
            sample(text(), "out.kml")
        return
    made = sample(text(), f"out.{ending}", log := Log())
    assert sum(point.hasGeometry() for point in made.getFeatures()) == len(ROWS)
    expected = [point["model"] for point in sample(text()).getFeatures()]
    assert [float(point[field]) for point in made.getFeatures()] == pytest.approx(expected)
    assert not log.warnings


def test_a_crs_that_the_format_cannot_name_is_warned_of(sample, text):
    sample(text(), "out.geojson", log := Log(), CRS="PROJ:+proj=utm +zone=33 +a=6378137 +rf=298")
    assert any("does not keep the CRS" in warning for warning in log.warnings)


def test_a_drawing_cannot_take_new_attributes(sample, text):
    with pytest.raises(QgsProcessingException, match="would lose this layer's attributes"):
        sample(text(), "out.dxf")


def test_lines_are_levelled_and_gridded_on_a_surface(processing, tmp_path):
    x, y, z, line = flights.flown(False, step=100)
    values = flights.readings(x, y, z) + 0.3 * (line % 2)
    table = write_csv(tmp_path / "a.csv", "x y z v line", x, y, z, values, line)
    ground = write(tmp_path / "t.tif", np.full((60, 60), 40.0), centred((60, 60)), LOCAL)
    given = {"INPUT": str(table), "CRS": f"PROJ:{LOCAL}", "FIELD": "v", "HEIGHT_FIELD": "z"}
    given |= {"LINE_FIELD": "line", "SURFACE": str(ground), "CLEARANCE": 80}
    files = {"OUTPUT": "a.tif", "HEIGHTS": "h.tif", "CORRECTIONS": "c.csv"}
    made = processing.run(
        "rectharm:fitpoints", given | {k: str(tmp_path / f) for k, f in files.items()}
    )
    assert read(made["HEIGHTS"]) == pytest.approx(120)
    assert (read(made["OUTPUT"]) - flights.truth(*coordinates(made["OUTPUT"]), 120)).std() < 0.07
    offsets = np.loadtxt(made["CORRECTIONS"], delimiter=",", skiprows=1)[:, 2]
    assert np.abs(np.abs(np.diff(offsets)) - 0.3).mean() < 0.06
