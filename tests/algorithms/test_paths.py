"""Files that are given by their path, whether or not QGIS can open them."""

import csv
from pathlib import Path

import numpy as np
import pytest
import tables
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from rectharm import core

from rasters import UTM, coordinates, grid_bytes, read, sample_values, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

TEXTS = {"a.csv": tables.text(), "a.xyz": tables.geosoft(), "a.dat": tables.gdf2()}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, warning):
        self.warnings.append(warning)


def as_layer(path, content):
    path.write_text(content)
    uri = f"{path.as_uri()}?xField=longitude&yField=latitude&crs=EPSG:4326"
    return QgsVectorLayer(uri, "stations", "delimitedtext")


@pytest.fixture
def gridded(processing, tmp_path):
    def run(source, log=None, **more):
        given = {"FIELD": "value", "HEIGHT_FIELD": "elevation", "OUTPUT": str(tmp_path / "o.tif")}
        source = str(source) if isinstance(source, Path) else source
        made = processing.run(
            "rectharm:fitpoints", {"INPUT": source, **given, **more}, feedback=log
        )
        return read(made["OUTPUT"])

    return run


def test_a_table_by_path_gives_what_its_layer_gives(gridded, tmp_path):
    expected = gridded(as_layer(tmp_path / "layer.csv", tables.text()))
    for name, content in {**TEXTS, "a.dfn": tables.DEFINITION}.items():
        (tmp_path / name).write_text(content)
    tables.workbook(tmp_path / "a.xlsx", {"stations": tables.SHEET})
    for name in (*TEXTS, "a.xlsx"):
        assert np.allclose(gridded(tmp_path / name), expected, atol=1e-4, equal_nan=True), name


def test_an_imported_table_has_its_lines(processing, tmp_path):
    (tmp_path / "a.xyz").write_text(tables.geosoft())
    given = {"INPUT": str(tmp_path / "a.xyz"), "OUTPUT": str(tmp_path / "a.gpkg")}
    processing.runAndLoadResults("rectharm:importtable", given)
    (layer,) = QgsProject.instance().mapLayers().values()
    features = list(layer.getFeatures())
    assert layer.crs().authid() == "EPSG:4326"
    assert [f["line"] for f in features] == ["1010"] * 40 + ["20.1"] * 21
    assert [f["value"] for f in features[:-1]] == tables.NUMBERS[:, 3].tolist()
    assert not features[-1]["value"]
    assert features[0].geometry().asPoint().x() == tables.NUMBERS[0, 0]


@pytest.mark.parametrize("by_path", [False, True])
def test_formulas_stay_text_in_a_csv(gridded, tmp_path, by_path):
    content = tables.text().replace("Hill 0", "=1+1").replace("station", "@SUM(1)")
    layer = as_layer(tmp_path / "a.csv", content)
    gridded(tmp_path / "a.csv" if by_path else layer, RESIDUALS=str(tmp_path / "r.csv"))
    names, first, *_ = csv.reader((tmp_path / "r.csv").read_text().splitlines())
    assert (names[0], first[0], float(first[2])) == ("'@SUM(1)", "'=1+1", tables.NUMBERS[0, 1])


def test_a_layer_whose_thousands_qgis_misreads_is_warned_of(gridded, tmp_path):
    for mark, words in ((",", "has 6 fields"), (".", "mark thousands")):
        rows = [[*r[:3], f"{float(r[3]):,.0f}".replace(",", mark), r[4]] for r in tables.ROWS]
        gridded(as_layer(tmp_path / "a.csv", tables.text(rows)), log := Log())
        assert any(words in warning for warning in log.warnings)


def test_a_filtered_table_is_not_read_whole(gridded, tmp_path):
    (tmp_path / "a.csv").write_text(tables.text())
    (layer := QgsVectorLayer(str(tmp_path / "a.csv"), "a")).setSubsetString("station > 'Hill 2'")
    with pytest.raises(QgsProcessingException, match="without any filter"):
        gridded(layer)


def test_a_grid_that_qgis_cannot_open(processing, survey, tmp_path):
    def up(source, **more):
        given = {"INPUT": str(source), "HEIGHT": 300, "OUTPUT": str(tmp_path / "o.tif"), **more}
        return read(processing.run("rectharm:continue", given)["OUTPUT"])

    cells = np.dstack([*coordinates(survey), np.zeros((40, 50)), sample_values()]).reshape(-1, 4)
    np.savetxt(path := tmp_path / "a.xyz", cells, "%.9g", header="x y height g")
    with pytest.raises(QgsProcessingException, match="several columns"):
        up(path, CRS=UTM)
    assert up(f'XYZ:"{path}":g', CRS=UTM) == pytest.approx(up(survey), rel=1e-4, abs=1e-6)
    (tmp_path / "a.grd").write_bytes(grid_bytes())
    assert up(tmp_path / "a.grd", CRS=UTM, EXTENT="496000,498000,6000525,6001525").shape == (20, 20)


def test_no_input_that_exists_is_called_not_found(tmp_path):
    (path := tmp_path / "a.bin").write_bytes(bytes(range(256)))
    grid = str(write(tmp_path / "a.tif"))
    for algorithm in QgsApplication.processingRegistry().providerById("rectharm").algorithms():
        for name in (p.name() for p in algorithm.parameterDefinitions() if p.type() == "raster"):
            given = {"INPUT": grid, name: str(path)}
            assert str(path) not in algorithm.checkParameterValues(given, QgsProcessingContext())[1]


def test_the_reason_is_ours(processing, gridded, tmp_path):
    (path := tmp_path / "a.bin").write_bytes(bytes(range(256)))
    with pytest.raises(QgsProcessingException, match="is not text"):
        gridded(path)
    with pytest.raises(QgsProcessingException, match="cannot be read"):
        processing.run("rectharm:continue", {"INPUT": str(path), "OUTPUT": "TEMPORARY_OUTPUT"})


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_an_imported_table_reads_back_with_its_crs_and_times(processing, tmp_path, ending):
    rows = "".join(f"500.{i}5 6300.25 162082260{i}123\n" for i in range(4))
    (tmp_path / "a.txt").write_text("x y timestamp\nkm km ms\n" + rows)
    output = tmp_path / f"b.{ending}"
    given = {"INPUT": str(tmp_path / "a.txt"), "CRS": "EPSG:32719", "OUTPUT": str(output)}
    processing.run("rectharm:importtable", given)
    table = core.read_table(output)
    assert table.points().crs == "EPSG:32719"
    assert table.points().x == pytest.approx([500050, 500150, 500250, 500350])
    assert table.column("timestamp").values[1] == 1620822601123


def test_an_imported_layer_warns_of_a_unit_that_it_cannot_state(processing, tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat,g\ndeg,deg,um/s2\n" + "27.5,-25.5,9795386.5\n" * 3)
    given = {"INPUT": str(tmp_path / "a.csv"), "OUTPUT": str(tmp_path / "b.gpkg")}
    processing.run("rectharm:importtable", given, feedback=(log := Log()))
    assert ['"g" (µm/s²)' in warning for warning in log.warnings] == [True]
