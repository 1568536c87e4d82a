"""rectharm:magneticanomaly on files and on layers."""

from pathlib import Path

import crew
import numpy as np
import pytest
from crew import LEVEL, WATCH, WORK
from qgis.core import QgsFeature, QgsProcessingException, QgsVectorLayer

*_, TOTAL, ANOMALY = crew.survey()


@pytest.fixture
def reduce(processing, tmp_path):
    def run(column="anomaly", **changed):
        given = {"FIELD": "mag", "HEIGHT_FIELD": "alt", "BASE_LEVEL": LEVEL, "OUTPUT": "memory:"}
        given["INPUT"] = crew.write_readings(tmp_path / "air.csv")
        given["BASE"] = crew.write_base(tmp_path / "base.csv")
        made = processing.run("rectharm:magneticanomaly", given | changed)["OUTPUT"]
        layer = QgsVectorLayer(made) if isinstance(made, str) else made
        return [feature[column] for feature in layer.getFeatures()]

    return run


def delimited(path, options):
    return QgsVectorLayer(f"{Path(path).as_uri()}?{options}", "text", "delimitedtext")


def test_two_files_give_the_anomaly(reduce):
    np.testing.assert_allclose(reduce(), ANOMALY, atol=0.02)


def test_a_layers_typed_dates_are_found_and_its_own_fields_are_kept(reduce, tmp_path):
    path = crew.write_readings(tmp_path / "b.csv", Anomaly=0 * WORK)
    layer = delimited(path, "xField=lon&yField=lat&crs=EPSG:4326")
    assert layer.fields().field("time").typeName() == "time"
    found = reduce("anomaly_2", INPUT=layer, OUTPUT=str(tmp_path / "out.gpkg"))
    np.testing.assert_allclose(found, ANOMALY, atol=0.02)


@pytest.mark.parametrize("geometry", ["None", "Point"])
def test_the_base_may_be_a_filtered_layer_with_or_without_geometry(reduce, geometry):
    fields = "field=timestamp:datetime&field=reading:double&field=station:integer"
    layer = QgsVectorLayer(f"{geometry}?{fields}", "base", "memory")
    features = []
    for station in (0, 1):
        for stamp, value in zip(crew.stamps(WATCH[::2]), crew.base(WATCH[::2])):
            features.append(QgsFeature(layer.fields()))
            features[-1].setAttributes([str(stamp), float(value) + 300 * station, station])
    layer.dataProvider().addFeatures(features)
    with pytest.raises(QgsProcessingException, match="two records"):
        reduce(BASE=layer)
    layer.setSubsetString("station = 0")
    np.testing.assert_allclose(reduce(BASE=layer), ANOMALY, atol=0.02)


def test_components_on_a_local_grid_with_no_base_and_no_dates(reduce, tmp_path):
    parts = {"bx": TOTAL * 0.6, "by": 0 * TOTAL, "bz": TOTAL * 0.8}
    plan = {"lon": None, "lat": None, "x": WORK % 400, "y": WORK / 100}
    given = {"INPUT": crew.write_readings(tmp_path / "c.csv", date=None, **plan, **parts)}
    given |= {"FIELD": None, "EAST_FIELD": "bx", "NORTH_FIELD": "by", "UP_FIELD": "bz"}
    given |= {"BASE": None, "BASE_LEVEL": None, "METRES": True, "DATE": "2021-05-12"}
    found = reduce(**given, LONGITUDE=16, LATITUDE=48, OUTPUT=str(tmp_path / "out.gpkg"))
    np.testing.assert_allclose(found, TOTAL - crew.igrf(WORK, height=crew.survey()[2]), atol=0.01)


def test_the_output_cannot_replace_the_base(reduce, tmp_path):
    with pytest.raises(QgsProcessingException, match="input"):
        reduce(OUTPUT=str(tmp_path / "base.csv"))
