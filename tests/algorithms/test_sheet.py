"""The sheet of maps, and contours."""

from types import SimpleNamespace

import numpy as np
import pytest
from pyproj import Geod, Transformer
from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsLayoutItemMarker,
    QgsLayoutItemScaleBar,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsMessageBar

from rectharm.algorithms.labels import window_labels
from rectharm.core.errors import RectharmError
from rectharm.core.io.crs.stated import how_to_state
from rectharm.core.projection.map_face import map_face
from rectharm.core.runtime.naming import naming
from rectharm.ui.local_grids import mark_as_local
from rectharm.ui.look.contours import draw_contours
from rectharm.ui.menu import LOCAL_GRID
from rectharm.ui.sheet.choices import SheetChoices
from rectharm.ui.sheet.dialog import SheetDialog
from rectharm.ui.sheet.layout import make_sheet
from rectharm.ui.sheet.north import Norths, merged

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


MERCATOR = "EPSG:3857", Affine(100, 0, 0, 0, -100, 8_401_738)  # at 60°N
SMALL_CELLS = Affine(2, 0, 0, 0, -2, 80)  # whose coordinates could be degrees


@pytest.fixture
def window(processing):
    """Stands for the main window, with a real message bar."""
    bar = QgsMessageBar()
    opened = SimpleNamespace(messageBar=lambda: bar)
    return SimpleNamespace(
        messageBar=lambda: bar, mainWindow=lambda: None, openLayoutDesigner=lambda _: opened
    )


def test_a_crs_in_grads_from_paris_is_told_in_degrees_from_greenwich(cone):
    layer = cone("EPSG:27572", Affine(100, 0, 898_000, 0, -100, 2_202_000))
    (view,) = items(sheet(layer), QgsLayoutItemMap)
    truth = Transformer.from_crs(27572, 4275, always_xy=True).transform(900e3, 2200e3)
    graticule = view.grids().asList()[-1].crs()
    drawn = QgsCoordinateTransform(view.crs(), graticule, QgsProject.instance())
    assert tuple(drawn.transform(900e3, 2200e3)) == pytest.approx(truth, abs=1e-6)
    place = map_face("EPSG:27572", (898e3, 2198e3, 902e3, 2202e3)).place
    assert (place.longitude, place.latitude) == pytest.approx(truth, abs=1e-6)
    convergence = (truth[0] - 2.33723) * np.sin(np.radians(46.8))
    assert place.north == pytest.approx(-convergence, abs=0.01)


def test_a_grid_with_no_crs_has_contours_and_can_be_marked_as_local(cone, window):
    layer = cone(None, SMALL_CELLS, CONTOURS=True)
    lines = draw_contours(layer)
    for line in lines.getFeatures("level = 100"):
        radii = [np.hypot(v.x() - 40, v.y() - 40) for v in line.geometry().vertices()]
    assert radii == pytest.approx([20] * len(radii), abs=0.1)
    with naming(window_labels()):
        assert LOCAL_GRID in how_to_state()
    mark_as_local(window, layer)
    project = QgsProject.instance()
    assert {v.crs().description() for v in (project, *project.mapLayers().values())} == {
        "Local grid"
    }
    layout = sheet(layer)
    assert "Local grid, in metres" in words(layout)
    assert "true north" not in words(layout)


def test_a_south_up_grid_is_turned_and_the_arrows_follow_the_map(cone):
    layout = sheet(cone("EPSG:2053", Affine(100, 0, 50_000, 0, -100, 2_900_000)))
    (view,) = items(layout, QgsLayoutItemMap)
    (arrows,) = items(layout, QgsLayoutItemMarker)
    assert (view.mapRotation(), arrows.northArrowRotation()) == (180, 0)
    assert "is 0.2° east of true north" in words(layout)  # 0.52° west of 29°E, at 26°S
    assert "azimuth 45° from grid north" in words(layout)
    assert 'azimuth="225"' in "".join(view.layerStyleOverrides().values())
    view.setMapRotation(210)
    assert arrows.northArrowRotation() == 30


def test_the_sun_is_told_from_true_north_where_the_page_has_no_grid_north(cone):
    at_135_east = Affine(100, 0, 998_000, 0, -100, -998_000)
    assert "azimuth 270° from true north" in words(sheet(cone("EPSG:3031", at_135_east)))


@pytest.mark.parametrize(("crs", "cells"), [(UTM, CELLS), MERCATOR])
def test_the_scale_bar_stays_in_its_place_when_the_map_is_zoomed(cone, crs, cells):
    layout = sheet(cone(crs, cells))
    (view,) = items(layout, QgsLayoutItemMap)
    (bar,) = items(layout, QgsLayoutItemScaleBar)
    room = bar.sceneBoundingRect().adjusted(-3, -1, 3, 1)
    for factor in (0.43, 0.1, 70):
        view.setScale(view.scale() * factor)
        assert room.contains(bar.sceneBoundingRect())
        assert bar.rect().width() > room.width() / 3


def test_web_mercator_has_one_arrow_and_its_cells_on_the_ground(cone):
    text = words(sheet(cone(*MERCATOR)))
    assert "is the same as true north" in text
    assert "100 m in the grid, 50.1 m on the ground" in text
    assert list(merged(Norths(True, -0.01).arrows)) == ["GN TN"]


def test_the_dialog_asks_for_a_unit_which_reaches_earlier_contours(cone, window):
    layer = cone(UNIT="", CONTOURS=True)
    dialog = SheetDialog(window, [layer], "Cone")
    dialog.units[layer.id()].setEditText("mGal")
    dialog.accept()
    (layout,) = QgsProject.instance().layoutManager().layouts()
    assert "every 10 mGal" in words(layout)
    assert not SheetDialog(window, [layer], "Cone").units
