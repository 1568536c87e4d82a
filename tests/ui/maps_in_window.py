"""Standard maps, sheets, profiles, saving and help, inside the real window."""

import csv
from pathlib import Path

import numpy as np
import processing
import pytest
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser
from qgis.utils import iface
from window_fixtures import idle

from gestures import choose, choose_on, dialogs, layer_named, messages, profile, settle, wait_until

pytestmark = pytest.mark.usefixtures("fixed_prior")

PROJECT, TEMPORARY = QgsProject.instance(), "TEMPORARY_OUTPUT"


def entries(group=None):
    return [node.name() for node in (group or PROJECT.layerTreeRoot()).children()]


def sheet_dialog(node):
    settle()
    choose_on(node, "Sheet")
    return iface.mainWindow().findChild(QDialog, "RectharmSheet")


def test_contours_are_ticked_in_turn_saved_with_the_project_and_go_with_their_map(layer, tmp_path):
    actions = qgis.utils.plugins["rectharm"].menu.actions
    for ticked in (True, False):
        actions.contours(layer)
        settle()
        (group,) = PROJECT.layerTreeRoot().children()
        assert entries(group) == ["contours", "blanca"]
        assert group.children()[0].itemVisibilityChecked() == ticked
    assert PROJECT.write(str(tmp_path / "a.qgs"))
    assert layer_named("contours").source().endswith(".gpkg")
    assert layer_named("contours").labelsEnabled()
    PROJECT.removeMapLayer(layer.id())
    settle()
    assert (entries(), PROJECT.count()) == ([], 0)


def test_standard_maps_arrive_as_one_group_and_make_a_sheet(layer):
    choose(layer, "Standard Maps")
    (dialog,) = dialogs()
    dialog.setParameters({"DATE": "2010"})
    dialog.runButton().click()
    layer_named("blanca RTP")
    group = PROJECT.layerTreeRoot().children()[0]
    names = ["blanca RTP", "blanca RTP 1VD", "blanca RTP tilt", "blanca TGA", "blanca RTP up 300 m"]
    assert (entries(), entries(group)) == (["blanca maps", "blanca"], names)
    assert [node.itemVisibilityChecked() for node in group.children()] == [True] + [False] * 4
    dialog = sheet_dialog(group)
    dialog.title.setText("Blanca survey")
    dialog.overview.setChecked(False)
    dialog.single_pages.setChecked(False)
    dialog.accept()
    assert dialog.isVisible()
    assert "Tick the overview" in dialog.fault.text()
    dialog.overview.setChecked(True)
    dialog.accept()
    (designer,) = iface.openLayoutDesigners()
    items = designer.layout().items()
    assert {v.layers()[-1].name() for v in items if isinstance(v, QgsLayoutItemMap)} == set(names)
    texts = {item.text() for item in items if isinstance(item, QgsLayoutItemLabel)}
    assert {"nT, equalised", "nT/m, equalised", "Blanca survey"} < texts
    designer.close()
    dialog = sheet_dialog(group)
    assert (dialog.title.text(), dialog.single_pages.isChecked()) == ("Blanca survey", False)
    dialog.reject()
    choose_on(group, "Tilt")  # which acts on the map that is on show
    wait_until(lambda: PROJECT.count() == 9 and idle())
    assert entries() == ["blanca RTP tilt", "blanca maps", "blanca"]


def test_styling_twice_makes_one_group_and_its_shading_goes_with_the_map(layer):
    for _ in range(2):
        choose(layer, "Style as")
        wait_until(lambda: PROJECT.count() == 2 and idle())
    assert entries(PROJECT.layerTreeRoot().children()[0]) == ["sun shading", "blanca"]
    choose(layer_named("sun shading"), "Tilt")
    tilt = layer_named("blanca tilt")
    assert entries() == ["blanca tilt", "blanca"]
    PROJECT.removeMapLayer(layer.id())
    settle()
    assert (entries(), list(PROJECT.mapLayers())) == (["blanca tilt"], [tilt.id()])


def test_an_entry_that_needs_a_raster_says_so():
    choose_on(PROJECT.layerTreeRoot().addGroup("empty"), "Preview")
    assert "Select a raster" in messages()


@pytest.mark.parametrize("name", ["a.qgz", "a b.qgs"])
def test_temporary_results_are_kept_beside_a_saved_project(layer, tmp_path, name):
    layer.setName("a/b: ü")
    for algorithm in ("continue", "continue", "euler"):
        processing.runAndLoadResults(f"rectharm:{algorithm}", {"INPUT": layer, "OUTPUT": TEMPORARY})

    def looks():
        return sorted(
            (v.name(), v.renderer().type(), v.crs().authid()) for v in PROJECT.mapLayers().values()
        )

    before, points = looks(), layer_named("a/b: ü Euler SI 1").featureCount()
    assert PROJECT.write(str(tmp_path / name))
    assert "Kept 3 temporary results" in messages()
    iface.newProject(False)
    assert PROJECT.read(str(tmp_path / name))
    layers = PROJECT.mapLayers().values()
    assert all(each.isValid() and tmp_path in Path(each.source()).parents for each in layers)
    assert (looks(), len({each.source() for each in layers})) == (before, 4)
    assert layer_named("a/b: ü Euler SI 1").featureCount() == points > 0
    assert layer_named("sun shading").dataProvider().isProviderResamplingEnabled()


def test_a_result_that_cannot_be_kept_is_named_and_stays_as_it_was(layer, tmp_path):
    choose(layer, "Tilt")
    source = layer_named("blanca tilt").source()
    (tmp_path / "a_maps").write_text("in the way")
    assert PROJECT.write(str(tmp_path / "a.qgs"))
    assert '"blanca tilt" could not be kept' in messages()
    assert layer_named("blanca tilt").source() == source


@pytest.mark.usefixtures("two_draws")
def test_a_profile_has_the_layers_values_with_their_errors_and_exports_them(layer, tmp_path):
    given = {"INPUT": layer, "DZ": TEMPORARY, "DX": TEMPORARY, "ERROR": TEMPORARY, "Z_DOWN": True}
    processing.runAndLoadResults("rectharm:gradients", given)
    dock = profile(layer_named("blanca 1VD"), (498e3, 7000e3), (502e3, 7001e3), "blanca")
    for name in ("p.csv", "p.png"):
        dock.save(str(tmp_path / name))
        wait_until(lambda: not dock.busy)
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert list(rows[0])[3:] == ["blanca 1VD (nT/m)", "error of blanca 1VD (nT/m)", "blanca (nT)"]
    east, north = (float(rows[-1][axis]) - float(rows[0][axis]) for axis in "xy")
    assert (east, north) == pytest.approx((4000, 1000), abs=200)
    assert float(rows[-1]["distance_m"]) == pytest.approx(np.hypot(east, north) / 0.9996, 1e-4)
    assert QImage(str(tmp_path / "p.png")).width() == 2000
    dock.save(layer.source())
    wait_until(lambda: not dock.busy)
    assert ".csv" in dock.notes.text()
    PROJECT.removeMapLayer(layer.id())
    wait_until(lambda: not dock.busy)
    assert [trace.title for trace in dock.plot.section.traces] == ["blanca 1VD"]


def test_the_dialog_guesses_fields_again_for_another_layer():
    def points(*names):
        fields = "".join(f"&field={name}:double" for name in names)
        return PROJECT.addMapLayer(
            QgsVectorLayer(f"Point?crs=EPSG:4326{fields}", names[-1], "memory")
        )

    flown = points("longitude", "latitude", "total_field_anomaly_nt", "altitude_m", "line_number")
    walked = points("lon", "lat", "elevation", "bouguer")
    choose(flown, "Grid Scattered")
    (dialog,) = dialogs()

    def guessed():
        given = dialog.createProcessingParameters()
        return [given[key] or "" for key in ("FIELD", "HEIGHT_FIELD", "LINE_FIELD")]

    assert guessed() == ["total_field_anomaly_nt", "altitude_m", ""]
    dialog.setParameters({"INPUT": walked.id()})
    assert guessed() == ["bouguer", "elevation", ""]


def test_help_opens_the_manuals_page_and_is_legible_in_a_dark_theme(layer):
    QgsApplication.setUITheme("Night Mapping")
    choose(layer, "Reduce to the Pole")
    (dialog,) = dialogs()
    text = dialog.findChild(QTextBrowser, "textShortHelp").toHtml()
    QgsApplication.setUITheme("default")
    assert "#e0e0e0" in text
    assert not [grey for grey in ("#333333", "#555555", "#666666") if grey in text]
    dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help).click()
    manual = qgis.utils.plugins["rectharm"].menu.actions.manual
    assert manual.dialog.isVisible()
    assert "Magnetic" in manual.page.toPlainText()[:30]
    manual.open("benchmarks.md#tiles")
    assert manual.page.verticalScrollBar().value() > 1000
    manual.dialog.close()
