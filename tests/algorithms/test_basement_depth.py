"""The depth to basement through real QGIS."""

import basins
import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsVectorLayer,
)

from fields import centres
from rasters import LOCAL, read
from terrain import local


def test_wells_in_a_table_and_outcrop_as_polygons(processing, tmp_path):
    depth, gravity = basins.basin(0, 24, 1000)
    x, y = centres(depth.shape, basins.CELL, basins.CELL)
    wells = tmp_path / "wells.csv"
    rows = np.column_stack([v.flat[basins.drilled(depth, 0, 8, 0)] for v in (x, y, depth)])
    np.savetxt(wells, rows, "%.1f", ",", header="x,y,depth", comments="")
    outcrop = QgsVectorLayer("Polygon", "granite", "memory")
    outcrop.setCrs(QgsCoordinateReferenceSystem.fromProj(LOCAL))
    for east, north in zip(x[depth == 0][::4], y[depth == 0][::4]):
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(f"POINT ({east} {north})").buffer(200, 2))
        outcrop.dataProvider().addFeature(feature)
    given = {
        "INPUT": str(local(tmp_path / "g.tif", gravity - 80, basins.CELL)),
        "DENSITY": -320,
        "CONTROLS": str(wells),
        "OUTCROP": outcrop,
        "OUTPUT": "TEMPORARY_OUTPUT",
        "REPORT": str(tmp_path / "report.html"),
    }
    found = read(processing.run("rectharm:basement", {**given, "FIELD": "depth"})["OUTPUT"])
    assert not found[depth == 0][::4].any()
    assert np.std(found - depth) < 50
    assert "At 8 wells hidden" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(QgsProcessingException, match='Choose "Field with their depths'):
        processing.run("rectharm:basement", given)
