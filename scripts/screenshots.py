"""Retake the manual's screenshots in the real window: /usr/bin/python3 scripts/screenshots.py.

It follows docs/walkthrough.md, and prints the figures that that quotes. The environment may name
another folder in RECTHARM_IMAGES, and a theme such as "Night Mapping" in RECTHARM_THEME.
"""

from __future__ import annotations

import base64
import io
import os
import re
import statistics
import sys
import tempfile
from pathlib import Path

from PIL import Image  # which comes with matplotlib
from qgis.core import (
    QgsApplication,
    QgsLayerTreeNode,
    QgsLayoutExporter,
    QgsMapLayer,
    QgsProject,
    QgsRectangle,
)

from headless import ROOT
from real_window import make_profile, run_in_window

IMAGES = Path(os.environ.get("RECTHARM_IMAGES", ROOT / "docs" / "images"))
TEMPORARY = "TEMPORARY_OUTPUT"
TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mPluginToolBar")
#: West, south, east and north.
BODIES = {
    "dykes in the north-west": (491_000, 7_002_500, 496_500, 7_005_300),
    "pluton south of the hole": (503_000, 6_997_000, 506_500, 7_001_500),
}


def arrange_window() -> None:
    """Runs inside QGIS, as do the functions below."""
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
    from qgis.utils import iface

    window = iface.mainWindow()
    window.setGeometry(0, 0, 1240, 760)
    window.findChild(QDockWidget, "Browser").hide()
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window and bar.objectName() not in TOOLBARS:
            bar.hide()
    window.addToolBar(Qt.ToolBarArea.RightToolBarArea, window.findChild(QToolBar, TOOLBARS[-1]))
    if theme := os.environ.get("RECTHARM_THEME"):
        QgsApplication.setUITheme(theme)


def stage() -> None:
    from qgis.utils import iface

    import gestures

    arrange_window()
    survey = _grid(_run("syntheticlines"))
    _maps(survey)
    _profile(survey)
    dock = gestures.preview(survey, "FIELD", height=50)
    iface.zoomToActiveLayer()
    gestures.wait_until(lambda: not dock.busy)
    shoot("preview")
    dock.close()
    QgsProject.instance().clear()
    _depths(_run("syntheticsurvey"))


def _grid(lines: QgsMapLayer) -> QgsMapLayer:
    from qgis.PyQt.QtWidgets import QTextEdit

    import gestures

    gestures.choose(lines, "Grid Scattered")
    (dialog,) = gestures.dialogs()
    dialog.setParameters({"LINE_FIELD": "line"})
    dialog.setGeometry(540, 70, 700, 680)
    shoot("gridding")
    dialog.runButton().click()
    survey = gestures.layer_named("synthetic tmi grid", 300)
    print(dialog.findChild(QTextEdit, "txtLog").toPlainText())
    dialog.close()
    QgsProject.instance().layerTreeRoot().findLayer(lines).setItemVisibilityChecked(False)
    return survey


def _maps(survey: QgsMapLayer) -> None:
    from qgis.PyQt.QtCore import QPoint
    from qgis.PyQt.QtWidgets import QToolButton
    from qgis.utils import iface

    import gestures

    gestures.choose(survey, "Standard Maps")
    (dialog,) = gestures.dialogs()
    dialog.setParameters({"INCLINATION": 72, "DECLINATION": 8})
    dialog.runButton().click()
    gestures.layer_named("synthetic tmi grid RTP")
    dialog.close()
    iface.zoomToActiveLayer()
    view = iface.mapCanvas().extent()
    view.setXMaximum(view.xMaximum() + 0.16 * view.width())
    view.setXMinimum(view.xMinimum() + 0.14 * view.width())
    iface.mapCanvas().setExtent(view)
    iface.mapCanvas().refresh()
    buttons = iface.mainWindow().findChildren(QToolButton)
    (button,) = (each for each in buttons if each.toolTip() == "Rectangular Harmonics")
    button.menu().popup(button.mapToGlobal(QPoint(-button.menu().sizeHint().width(), 0)))
    shoot("window")
    button.menu().close()
    group = QgsProject.instance().layerTreeRoot().children()[0]
    shoot_sheet(group, "sheet", "Synthetic survey")


def _profile(survey: QgsMapLayer) -> None:
    from qgis.utils import iface

    import gestures

    up = _run("continue", INPUT=survey, HEIGHT=1000, ERROR=TEMPORARY)
    dock = gestures.profile(up, (490_500, 7_004_000), (509_500, 7_001_500), "synthetic tmi grid")
    iface.zoomToActiveLayer()
    shoot("profile")
    dock.close()
    project = QgsProject.instance()
    project.removeMapLayers([k for k, v in project.mapLayers().items() if " up 1000" in v.name()])


def _depths(survey: QgsMapLayer) -> None:
    import processing
    from qgis.utils import iface

    import gestures

    given = {"INPUT": survey, "REPORT": TEMPORARY, "DEPTHS": TEMPORARY}
    spectrum = processing.run("rectharm:spectrum", given)
    print(Path(spectrum["DEPTHS"]).read_text(encoding="utf-8"))
    plots = re.findall(r"png;base64,([^\"']+)", Path(spectrum["REPORT"]).read_text("utf-8"))
    save(io.BytesIO(base64.b64decode(plots[0])), "spectrum")

    contacts, sheets = (_run("euler", INPUT=survey, SHAPE=index) for index in (0, 1))
    _print_depths(contacts, sheets)
    QgsProject.instance().removeMapLayer(contacts.id())
    gestures.settle(200)
    iface.setActiveLayer(survey)
    iface.zoomToActiveLayer()
    iface.setActiveLayer(sheets)
    QgsProject.instance().layerTreeRoot().findLayer(sheets).setExpanded(True)
    shoot("euler")


def _print_depths(contacts: QgsMapLayer, sheets: QgsMapLayer) -> None:
    """Over two bodies that were picked from the map."""
    for layer in (contacts, sheets):
        print(f"{layer.name()}: {layer.featureCount()} points")
        for name, box in BODIES.items():
            depths = [point["depth"] for point in layer.getFeatures(QgsRectangle(*box))]
            print(f"  {name}: {len(depths)}, with a median of {statistics.median(depths):.0f} m")


def _run(name: str, **given: object) -> QgsMapLayer:
    """The layer of the main output, which arrives on top."""
    import processing
    from qgis.utils import iface

    import gestures

    root = QgsProject.instance().layerTreeRoot()
    if root.children():
        iface.setActiveLayer(root.findLayers()[0].layer())
    processing.runAndLoadResults(f"rectharm:{name}", {**given, "OUTPUT": TEMPORARY})
    gestures.settle(300)
    return next(node.layer() for node in root.findLayers() if node.name() != "sun shading")


def shoot(name: str) -> None:
    from qgis.utils import iface

    import gestures

    iface.messageBar().clearWidgets()
    gestures.screenshot(IMAGES / f"{name}.png")
    save(IMAGES / f"{name}.png", name)


def shoot_sheet(
    node: QgsLayerTreeNode, name: str, title: str, notes: str = "", contours: bool = False
) -> None:
    """Make a sheet of this entry of the Layers panel, and keep its first page."""
    from qgis.PyQt.QtWidgets import QDialog
    from qgis.utils import iface

    import gestures

    gestures.choose_on(node, "Sheet")
    dialog = iface.mainWindow().findChild(QDialog, "RectharmSheet")
    dialog.title.setText(title)
    dialog.remarks.setPlainText(notes)
    dialog.contours.setChecked(contours)
    dialog.single_pages.setChecked(False)
    dialog.accept()
    (designer,) = iface.openLayoutDesigners()
    page = QgsLayoutExporter(designer.layout()).renderPageToImage(0, dpi=110)
    page.save(str(IMAGES / f"{name}.png"))
    save(IMAGES / f"{name}.png", name)
    designer.close()
    gestures.settle()


def save(picture: Path | io.BytesIO, name: str) -> None:
    """As a JPEG, since a palette would band the maps and a full PNG is four times as large."""
    Image.open(picture).convert("RGB").save(IMAGES / f"{name}.jpg", quality=85, subsampling=0)
    if isinstance(picture, Path):
        picture.unlink()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        make_profile(Path(folder), ROOT)
        code = "import screenshots; screenshots.stage()"
        status, output = run_in_window(code, Path(folder), [ROOT / "scripts"], 600)
    print(output, end="")
    sys.exit(status)
