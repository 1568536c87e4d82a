"""rectharm:comparebases, run through real QGIS Processing."""

import csv
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from rectharm import core
from rectharm.algorithms.inputs.arguments import Arguments
from rectharm.algorithms.inputs.profiles import read_line
from rectharm.algorithms.inputs.snapshot import take_snapshot

from fields import ragged
from rasters import UTM, sample_values, write

ID = "rectharm:comparebases"
A, B, C = "495500 6001000", "497500 6002000", "499000 6003500"


def lines(*shapes, crs=UTM, kind="MultiCurve"):
    layer = QgsVectorLayer(f"{kind}?crs={crs}", "lines", "memory")
    for shape in shapes:
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        assert layer.dataProvider().addFeature(feature)
    return layer


def line_in(layer):
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(ID)
    given = {"PROFILE": layer}
    snapshot = take_snapshot(algorithm, given, context)
    return read_line(Arguments(algorithm, given, context, None, snapshot))


def text(line):
    return ",".join(f"{x:.0f} {y:.0f}" for x, y in line.vertices)


@pytest.fixture
def run(processing, survey, tmp_path):
    def run(feedback=None, **more):
        outputs = {"REPORT": str(tmp_path / "r.html"), "TABLE": str(tmp_path / "t.csv")}
        return processing.run(ID, {"INPUT": survey, **outputs, **more}, feedback=feedback)

    return run


def table(results):
    return list(csv.DictReader(Path(results["TABLE"]).read_text().splitlines()))


def test_parameters_and_help():
    found = QgsApplication.processingRegistry().algorithmById(ID)
    names = "INPUT BAND EXTENT PROFILE ORDER CRS METRES REPORT TABLE"
    assert {p.name() for p in found.parameterDefinitions()} >= set(names.split())
    assert found.groupId() == "study"
    assert len(found.shortHelpString()) > 200


def test_a_rectangle_with_gaps_and_awkward_names(run, tmp_path):
    path = write(
        tmp_path / "a.tif",
        np.where(ragged((40, 50)), -1, sample_values()),
        nodata=-1,
        unit=r"<i>$\frac$",
    )
    box = "495000,499000,6001000,6004000"
    results = run(INPUT=QgsRasterLayer(str(path), "<script>"), EXTENT=box, ORDER=3)
    rows, page = table(results), Path(results["REPORT"]).read_text()
    expected = core.compare_bases(
        core.Selection(core.Source(path), core.Rectangle(495000, 6001000, 499000, 6004000)), order=3
    )
    assert [(int(r["equation"]), int(r["order"])) for r in rows] == [
        (equation, order) for equation in range(11, 20) for order in (1, 2, 3)
    ]
    found = [float(row["slope_edge"]) for row in rows]
    assert found == pytest.approx([score.errors.slope_edge for score in expected], rel=1e-5)
    assert page.count("<img") == 5
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "<i>" not in page


def test_a_bent_line_in_degrees_that_starts_outside(run, survey):
    corners = [(494000, 6001000), (497500, 6001000), (499000, 6003500)]
    carry = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)
    shape = ",".join("{!r} {!r}".format(*carry.transform(*corner)) for corner in corners)
    results = run(PROFILE=lines(f"LineString({shape})", crs="EPSG:4326"))
    expected = core.compare_bases(core.Selection(core.Source(survey)), line=core.Line(corners))
    rows, page = table(results), Path(results["REPORT"]).read_text()
    assert {row["equation"] for row in rows} == set("35689")
    found = [float(row["residual"]) for row in rows]
    assert found == pytest.approx([score.residual for score in expected], rel=0.02, abs=1e-3)
    assert page.count("<img") == 5
    assert "bends sharply" in page
    assert "runs beyond" in page


@pytest.mark.parametrize(
    "shapes",
    [
        [f"MultiLineString(({A},{B}),({C},{B}))"],
        [f"LineString({B},{C})", "", f"LineString({A},{B})"],
        [f"LineStringZ({A} 5,{B} 6,{C} 7)"],
    ],
)
def test_parts_that_meet_are_joined(shapes):
    assert text(line_in(lines(*shapes))) == f"{A},{B},{C}"


def test_an_arc_is_followed():
    points = np.array(line_in(lines("CircularString(-5 0,0 5,5 0)")).vertices)
    assert len(points) > 50
    np.testing.assert_allclose(np.hypot(*points.T), 5)


def test_a_selected_feature_is_the_line(processing):
    layer = QgsProject.instance().addMapLayer(lines(f"LineString({A},{B})", f"LineString({C},0 0)"))
    layer.selectByIds([1])
    assert text(line_in(QgsProcessingFeatureSourceDefinition(layer.id(), True))) == f"{A},{B}"


def test_faults_reach_the_user_and_leave_no_file(run, survey, tmp_path):
    flat = str(write(tmp_path / "flat.tif", np.full((20, 20), 7.0)))
    own = tmp_path / "line.csv"
    own.write_text(f'id,WKT\n1,"LINESTRING({A},{B})"\n')
    fork = f"MultiLineString(({A},{B}),({B},{C}),({B},0 0))"
    for more, complaint in (
        ({"PROFILE": lines(f"LineString({A},{B})", f"LineString({C},0 0)")}, "do not join"),
        ({"PROFILE": lines(fork)}, "do not join"),
        ({"PROFILE": lines()}, "holds no line"),
        ({"PROFILE": lines(f"Point({A})", kind="Point")}, "points or polygons"),
        ({"PROFILE": lines("LineString(0 0,9 9)")}, "crosses no data"),
        ({"PROFILE": lines(f"LineString({A},495700 6001000)")}, "longer line"),
        ({"PROFILE": str(tmp_path / "none.gpkg")}, "PROFILE|profile line"),
        ({"PROFILE": str(own), "TABLE": str(own)}, "is the input"),
        ({"EXTENT": "496000,496500,6001000,6001500"}, "larger rectangle"),
        ({"EXTENT": "496010,496020,6001010,6001020"}, "No data"),
        ({"ORDER": 20}, "19 is the most"),
        ({"ORDER": 2.5}, "whole number"),
        ({"ORDER": "many"}, "ORDER"),
        ({"INPUT": flat}, "one value"),
        ({"REPORT": survey}, "is the input"),
    ):
        with pytest.raises(QgsProcessingException, match=complaint) as error:
            run(**more)
        assert "Traceback" not in str(error.value)
    assert {path.name.split(".")[0] for path in tmp_path.iterdir()} == {"survey", "flat", "line"}


def test_a_cancel_leaves_no_file(run, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent > 20 and feedback.cancel())
    assert not run(feedback)
    assert all(path.name.startswith("survey.tif") for path in tmp_path.iterdir())
