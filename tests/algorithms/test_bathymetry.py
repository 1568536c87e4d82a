"""The sea floor through real QGIS."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsVectorLayer

from fields import misfit
from oceans import CELL, LONGEST, X, Y, low_pass, seamounts, trials
from rasters import LOCAL, read
from terrain import local

pytestmark = pytest.mark.usefixtures("shared_priors")

FLOOR, GRAVITY, GEOID = seamounts()


@pytest.fixture
def run(processing):
    def predicted(**given):
        given |= {"WAVELENGTH": LONGEST, "OUTPUT": "TEMPORARY_OUTPUT"}
        return read(processing.run("rectharm:bathymetry", given)["OUTPUT"])

    with trials(250, 500):
        yield predicted


def test_a_geoid_and_a_regional(run, tmp_path):
    geoid = str(local(tmp_path / "geoid.tif", GEOID, CELL))
    regional = str(local(tmp_path / "regional.tif", low_pass(FLOOR, LONGEST, CELL, CELL), CELL))
    assert misfit(run(GEOID=geoid, REGIONAL=regional), FLOOR) < 0.05
    with pytest.raises(QgsProcessingException, match="not both"):
        run(GEOID=geoid, GRAVITY=geoid, REGIONAL=regional)


def test_gravity_and_depths_in_a_text_file(run, tmp_path):
    table = tmp_path / "ship.csv"
    rows = np.column_stack([v[3::8].ravel() for v in (X, Y, -FLOOR)])
    np.savetxt(table, rows, "%.1f", ",", header="x,y,depth", comments="")
    layer = QgsVectorLayer(f"{table.as_uri()}?xField=x&yField=y", "ship", "delimitedtext")
    layer.setCrs(QgsCoordinateReferenceSystem.fromProj(LOCAL))
    given = {"GRAVITY": str(local(tmp_path / "g.tif", GRAVITY, CELL)), "SOUNDINGS": layer}
    error = tmp_path / "error.tif"
    assert misfit(run(FIELD="depth", POSITIVE_DOWN=True, ERROR=str(error), **given), FLOOR) < 0.06
    assert 0 < read(error)[3::8].mean() < read(error)[7::8].mean()
    with pytest.raises(QgsProcessingException, match="Choose the field"):
        run(**given)
