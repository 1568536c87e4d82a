"""rectharm:spectrum and rectharm:coherence, run through real QGIS Processing."""

import csv
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsRasterLayer, QgsVectorLayer

from fields import centres
from rasters import CELLS, UTM, Affine, opened, read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

X, Y = centres((100, 100))
NOISE = np.random.default_rng(0).normal(size=X.shape)
MASS = 1e10 / np.hypot(np.hypot(X, Y), 300) ** 3 + NOISE


def with_unit(path, unit):
    with opened(path) as file:
        values = np.stack([read(path, band + 1) for band in range(len(file.bands))])
        place = Affine(*file.transform.numbers), file.crs
    return str(write(path, values, *place, np.nan, unit=unit))


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.fixture
def run(processing, tmp_path):
    mass = with_unit(write(tmp_path / "mass.tif", MASS), r"<i>$\frac$")

    def run(name, feedback=None, **more):
        outputs = {"REPORT": str(tmp_path / "r.html"), "TABLE": str(tmp_path / "t.csv")}
        given = {"INPUT": QgsRasterLayer(mass, "<script>"), **outputs, **more}
        return processing.run(f"rectharm:{name}", given, feedback=feedback)

    return run


def test_depths_reach_the_log_the_tables_and_the_report(run, tmp_path):
    feedback, box = QgsProcessingFeedback(), "495500,504500,5994500,6003500"
    results = run("spectrum", feedback, DEPTHS=str(tmp_path / "d.csv"), LONGEST=1500, EXTENT=box)
    mass, noise, own = rows_of(results["DEPTHS"])
    assert float(mass["depth_m"]) == pytest.approx(300, rel=0.05)
    assert (noise["kind"], noise["depth_m"], own["kind"]) == ("noise", "", "chosen")
    page = Path(results["REPORT"]).read_text()
    for text in (page, feedback.textLog()):
        assert f"depth {float(mass['depth_m']):.1f} ±" in text
        assert "reaches into the noise floor" in text
    assert page.count("<img") == 1
    assert "<script>" not in page
    assert "<i>" not in page
    layer = QgsVectorLayer(results["TABLE"])
    assert layer.featureCount() == len(rows_of(results["TABLE"])) > 30


def test_admittance_on_a_second_band_in_another_crs_has_both_units(run, tmp_path):
    shifted = "+proj=tmerc +lon_0=15 +k=0.9996 +x_0=0 +datum=WGS84"
    cells = Affine.translation(-500_000, 0) * CELLS
    second = write(tmp_path / "b.tif", np.array([NOISE, -MASS / 4]), cells, shifted)
    first = with_unit(write(tmp_path / "a.tif", MASS, CELLS, UTM), "mGal")
    results = run("coherence", INPUT=first, SECOND=with_unit(second, "m"), SECOND_BAND=2)
    rows = rows_of(results["TABLE"])
    assert [float(row["admittance"]) for row in rows] == pytest.approx([-4] * len(rows))
    assert {(row["admittance_unit"], row["coherence"]) for row in rows} == {("mGal/m", "1")}
    assert Path(results["REPORT"]).read_text().count("<img") == 1


def test_faults_reach_the_user_and_leave_no_file(run, tmp_path):
    plane = str(write(tmp_path / "plane.tif", (7 + 0.013 * X).astype("float32")))
    far = str(write(tmp_path / "far.tif", MASS, Affine.translation(9e4, 0) * CELLS))
    for name, more, complaint in (
        ("spectrum", {"INPUT": plane}, "constant or a plane"),
        ("spectrum", {"EXTENT": "496000,496800,6001000,6001800"}, "larger rectangle"),
        ("spectrum", {"LONGEST": 300, "SHORTEST": 900}, "Swap them"),
        ("spectrum", {"LONGEST": 150}, "Widen it"),
        ("spectrum", {"SHORTEST": -1}, "above 0"),
        ("spectrum", {"EXPONENT": 30}, "from 0 to 6"),
        ("spectrum", {"TABLE": str(tmp_path / "t.gpkg")}, ".csv"),
        ("coherence", {"SECOND": plane}, "constant or a plane"),
        ("coherence", {"SECOND": far}, "no data where"),
        ("coherence", {"SECOND": plane, "REPORT": plane}, "is the input"),
    ):
        with pytest.raises(QgsProcessingException, match=complaint):
            run(name, **more)
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent > 20 and feedback.cancel())
    assert not run("spectrum", feedback)
    assert {path.name.split(".")[0] for path in tmp_path.iterdir()} == {"mass", "plane", "far"}
