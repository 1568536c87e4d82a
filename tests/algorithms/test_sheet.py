"""The sheet of maps, and contours."""

import numpy as np
import pytest
from pyproj import Geod
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from rectharm.core.errors import RectharmError
from rectharm.core.projection.map_face import map_face
from rectharm.ui.sheet.choices import SheetChoices
from rectharm.ui.sheet.layout import make_sheet

from fields import centres
from rasters import UTM, Affine, write

X, Y = centres((40, 40), 100, 100)
CONE = (np.hypot(X, Y) / 10).astype("float32")
CELLS = Affine(100, 0, 598_000, 0, -100, 6_002_000)


@pytest.fixture
def cone(processing, tmp_path):
    def load(crs=UTM, transform=CELLS, **style):
        path = write(tmp_path / "cone.tif", CONE, transform=transform, crs=crs)
        layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), "cone"))
        processing.run("rectharm:style", {"INPUT": layer, "UNIT": "nT", **style})
        return layer

    return load


def sheet(layer, **choices):
    return make_sheet([layer], SheetChoices(**choices), QgsProject.instance(), pytest.fail)


def items(layout, kind):
    return [item for item in layout.items() if isinstance(item, kind)]


def words(layout):
    texts = (label.currentText() for label in items(layout, QgsLayoutItemLabel))
    return " ".join(" ".join(texts).replace("\N{WORD JOINER}", "").split())


@pytest.mark.parametrize(
    ("crs", "cells", "metres"),
    [
        (UTM, CELLS, 4000),
        ('LOCAL_CS["Mine",UNIT["foot",0.3048]]', CELLS, 4000 * 0.3048),
        ("EPSG:3857", Affine(100, 0, 0, 0, -100, 8_401_738), 2005),  # at 60°N
        (
            "EPSG:4326",
            Affine(0.01, 0, 10, 0, -0.01, 55.2),
            Geod(ellps="WGS84").inv(10, 55, 10.4, 55)[2],
        ),
    ],
)
def test_the_scale_is_round_and_true_on_any_ellipsoid_of_the_project(cone, crs, cells, metres):
    layer = cone(crs, cells)
    QgsProject.instance().setEllipsoid("PARAMETER:6378206.4:6356583.8")
    layout = sheet(layer)
    (view,) = items(layout, QgsLayoutItemMap)
    (bar,) = items(layout, QgsLayoutItemScaleBar)
    across = view.extent().width() if layer.crs().isGeographic() else layer.extent().width()
    on_paper = view.rect().width() * across / view.extent().width()
    ratio = int(words(layout).split("Scale 1:")[1].split()[0].replace(",", ""))
    assert ratio == pytest.approx(1000 * metres / on_paper, 2e-3)
    assert ratio == float(f"{ratio:.3g}")
    figure = bar.unitsPerSegment() / bar.mapUnitsPerScaleBarUnit()
    said = figure * {"m": 1, "km": 1000}[bar.unitLabel()]
    assert said == pytest.approx(metres * bar.unitsPerSegment() / across, 2e-3)


def test_true_north_leans_toward_the_central_meridian():
    place = map_face(UTM, (598e3, 5998e3, 602e3, 6002e3)).place
    convergence = (place.longitude - 15) * np.sin(np.radians(place.latitude))
    assert place.north == pytest.approx(-convergence, abs=0.01)


def test_the_users_text_stays_text_and_ticked_points_are_in_the_legend(cone):
    layer = cone()
    for name, ticked in (("[% 6 * 7 %] wells", True), ("hidden", False)):
        points = QgsVectorLayer(f"Point?crs={UTM}", name, "memory")
        point = QgsFeature()
        point.setGeometry(QgsGeometry.fromWkt("Point(600000 6000000)"))
        points.dataProvider().addFeatures([point])
        QgsProject.instance().addMapLayer(points)
        QgsProject.instance().layerTreeRoot().findLayer(points).setItemVisibilityChecked(ticked)
    layout = sheet(layer, client="<b>[% 1 %]</b>", remarks="$CURRENT_DATE {}", declination="-3")
    (view,) = items(layout, QgsLayoutItemMap)
    assert [each.name() for each in view.layers()] == ["[% 6 * 7 %] wells", "sun shading", "cone"]
    for text in ("<b>[% 1 %]</b>", "$CURRENT_DATE {}", "[% 6 * 7 %] wells", "is 3.0° west of true"):
        assert text in words(layout)


@pytest.mark.parametrize("typed", [{"date": "1850"}, {"date": "May"}, {"declination": "nan"}])
def test_a_bad_date_or_angle_leaves_the_project_as_it_was(cone, typed):
    layer = cone()
    with pytest.raises(RectharmError, match=r"[Gg]ive"):
        sheet(layer, contours=True, **typed)
    assert (QgsProject.instance().count(), QgsProject.instance().layoutManager().layouts()) == (
        2,
        [],
    )


def test_the_contours_of_a_cone_are_circles_at_round_levels(cone):
    cone(CONTOURS=True)
    (lines,) = QgsProject.instance().mapLayersByName("contours")
    assert {line["level"] for line in lines.getFeatures()} >= set(range(20, 270, 10))
    for line in lines.getFeatures("level >= 30"):
        radii = [np.hypot(v.x() - 600e3, v.y() - 6000e3) for v in line.geometry().vertices()]
        assert radii == pytest.approx([10 * line["level"]] * len(radii), abs=5)


def test_an_interval_that_gives_too_many_contours_is_refused(cone):
    with pytest.raises(QgsProcessingException, match=r"Give 0\.5 or more"):
        cone(INTERVAL=0.001)
