"""The wavelet algorithms, through real QGIS."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from rasters import UTM, read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

TEMPORARY = "TEMPORARY_OUTPUT"


def test_the_rebuilt_raster_is_the_sum_of_the_chosen_bands(processing, survey):
    given = {"INPUT": survey, "FAMILY": 2, "ORDER": 3, "SHORTEST": 500, "LONGEST": 1200}
    made = processing.run("rectharm:wavelets", {**given, "OUTPUT": TEMPORARY, "REBUILT": TEMPORARY})
    total = read(made["OUTPUT"], 2) + read(made["OUTPUT"], 3)
    np.testing.assert_allclose(read(made["REBUILT"]), total, atol=1e-4 * total.std())


def test_a_scalogram_along_a_line(processing, survey):
    layer, feature = QgsVectorLayer(f"LineString?crs={UTM}", "line", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt("LineString(495050 6002050, 499950 6002050)"))
    layer.dataProvider().addFeatures([feature])
    given = {"INPUT": survey, "PROFILE": layer, "REPORT": TEMPORARY, "TABLE": TEMPORARY}
    made = processing.run("rectharm:profilewavelets", given)
    table = np.genfromtxt(made["TABLE"], delimiter=",", names=True)
    np.testing.assert_allclose(table["rebuilt"], read(survey)[19], atol=1e-4)
    assert "cone of influence" in Path(made["REPORT"]).read_text()


def test_the_comparison_writes_its_report_and_table(processing, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "rectharm.core.tools.studies.compression.pursuit.CHOOSING", 4
    )  # only to save time
    values = np.random.default_rng(0).normal(size=(16, 16))
    given = {"INPUT": str(write(tmp_path / "in.tif", values)), "REPORT": TEMPORARY}
    made = processing.run("rectharm:comparewavelets", {**given, "TABLE": TEMPORARY})
    assert Path(made["REPORT"]).read_text().count("<img") == 4
    assert "\nMorlet,64," in Path(made["TABLE"]).read_text()
