"""Merging and surroundings through Processing."""

import numpy as np
import pytest
from qgis.core import QgsProject, QgsRasterLayer

from fields import CROWDED, centres, misfit
from rasters import LOCAL, Affine, centred, read, write
from terrain import local

TEMPORARY = "TEMPORARY_OUTPUT"
X, Y = centres((40, 60), 150, 150)


@pytest.mark.usefixtures("fixed_prior")
def test_a_layer_and_a_file_are_merged_and_arrive_named(processing, tmp_path):
    cells, values = centred(X.shape, 150, 150), CROWDED(X, Y).astype("float32")
    west = write(tmp_path / "w.tif", values[:, :35], cells, LOCAL)
    east = write(tmp_path / "e.tif", values[:, 25:] + 9, cells * Affine.translation(25, 0), LOCAL)
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(west), "west"))
    given = {"INPUTS": [layer.id(), str(east)], "HEIGHTS": "50;50", "OUTPUT": TEMPORARY}
    processing.runAndLoadResults("rectharm:merge", given)
    (made,) = QgsProject.instance().mapLayersByName("west merged")
    np.testing.assert_allclose(read(made.source()), values, atol=1e-3)


@pytest.mark.usefixtures("fixed_prior")
def test_a_dummy_and_a_missing_crs_can_be_declared(processing, tmp_path):
    cells, values = Affine(0.002, 0, 15, 0, -0.001, 60), CROWDED(X, Y).astype("float32")
    west = write(tmp_path / "w.tif", values[:, :35], cells, None)
    collared = np.where(np.arange(60) < 28, -9999, values)[:, 25:].astype("float32")
    east = write(tmp_path / "e.tif", collared, cells * Affine.translation(25, 0), None)
    given = {"INPUTS": [str(west), str(east)], "CRS": "EPSG:4326", "NODATA": -9999}
    made = processing.run("rectharm:merge", given | {"OUTPUT": TEMPORARY})
    np.testing.assert_allclose(read(made["OUTPUT"]), values, atol=1e-3)


def test_surroundings_and_their_height_reach_the_job(processing, tmp_path):
    given = {
        "INPUT": str(local(tmp_path / "a.tif", CROWDED(X, Y), 150)),
        "SURROUNDINGS": str(
            local(tmp_path / "b.tif", CROWDED(*centres((70, 70), 600, 600), "", 900), 600)
        ),
        "SURROUNDINGS_HEIGHT": 900,
    }
    made = processing.run("rectharm:gradients", given | {"DZ": TEMPORARY})
    assert misfit(read(made["DZ"]), CROWDED(X, Y, "z")) < 0.03
