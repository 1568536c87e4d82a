"""Retake the manual's screenshots in the real window: /usr/bin/python3 scripts/screenshots.py.

It also prints the depths that docs/walkthrough.md quotes.
"""

from __future__ import annotations

import base64
import io
import re
import statistics
import sys
import tempfile
from pathlib import Path

from PIL import Image  # which comes with matplotlib
from qgis.core import QgsMapLayer, QgsProject, QgsRectangle

from headless import ROOT
from real_window import make_profile, run_in_window

IMAGES = ROOT / "docs" / "images"
TEMPORARY = "TEMPORARY_OUTPUT"
#: West, south, east and north.
BODIES = {
    "dykes in the north-west": (491_000, 7_002_500, 496_500, 7_005_300),
    "pluton south of the hole": (503_000, 6_997_000, 506_500, 7_001_500),
}


def stage() -> None:
    """Runs inside QGIS, as do the functions below."""
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
    from qgis.utils import iface

    import gestures

    window = iface.mainWindow()
    window.setGeometry(0, 0, 1240, 760)
    window.findChild(QDockWidget, "Browser").hide()
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window and bar.objectName() not in ("mFileToolBar", "mMapNavToolBar"):
            bar.hide()
    survey = _run("syntheticsurvey")
    gestures.settle(500)
    _menu(survey)
    dock = gestures.preview(survey, "DZ", lift=150)
    iface.zoomToActiveLayer()
    gestures.wait_until(lambda: not dock.busy)
    _shoot("preview")
    dock.close()
    _walk_through(survey)


def _menu(survey: QgsMapLayer) -> None:
    from qgis.PyQt.QtCore import QPoint
    from qgis.utils import iface

    import gestures

    box = "494000,510000,6990000,7004000"
    slope = _run("gradients", "DZ", INPUT=survey, EXTENT=box, Z_DOWN=True)
    view = survey.extent().scaled(1.04)
    view.setXMinimum(view.xMinimum() - 7000)
    iface.mapCanvas().setExtent(view)
    iface.mapCanvas().refresh()
    gestures.settle(500)
    menu, submenu = gestures.context_menu(survey)
    assert submenu is not None
    menu.popup(QPoint(130, 290))
    menu.setActiveAction(submenu.menuAction())
    _shoot("window")
    submenu.close()
    menu.close()
    QgsProject.instance().removeMapLayer(slope.id())


def _walk_through(survey: QgsMapLayer) -> None:
    import processing
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget
    from qgis.utils import iface

    import gestures

    window = iface.mainWindow()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [560], Qt.Orientation.Horizontal)
    pole = _run("reducetopole", INPUT=survey, INCLINATION=72, DECLINATION=8)
    residual = _run("regional", "RESIDUAL", INPUT=pole, HEIGHT=500)
    tilt = _run("gradients", "TILT", INPUT=residual, HEIGHT=50)
    gestures.settle(200)
    iface.zoomToActiveLayer()
    _shoot("tilt")

    given = {"INPUT": survey, "REPORT": TEMPORARY, "DEPTHS": TEMPORARY}
    spectrum = processing.run("rectharm:spectrum", given)
    print(Path(spectrum["DEPTHS"]).read_text(encoding="utf-8"))
    plots = re.findall(r"png;base64,([^\"']+)", Path(spectrum["REPORT"]).read_text("utf-8"))
    _save(io.BytesIO(base64.b64decode(plots[0])), "spectrum")

    contacts, sheets = (_run("euler", INPUT=survey, SHAPE=index) for index in (0, 1))
    _print_depths(contacts, sheets)
    QgsProject.instance().removeMapLayer(contacts.id())
    tilt.renderer().setOpacity(0.35)
    for layer in (survey, pole, residual):
        QgsProject.instance().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    tilt.triggerRepaint()
    _shoot("euler")


def _print_depths(contacts: QgsMapLayer, sheets: QgsMapLayer) -> None:
    """Over two bodies that were picked from the map."""
    for layer in (contacts, sheets):
        print(f"{layer.name()}: {layer.featureCount()} points")
        for name, box in BODIES.items():
            depths = [point["depth"] for point in layer.getFeatures(QgsRectangle(*box))]
            print(f"  {name}: {len(depths)}, with a median of {statistics.median(depths):.0f} m")


def _run(name: str, output: str = "OUTPUT", **given: object) -> QgsMapLayer:
    """The layer that was made, which is put on top with only its legend open."""
    import processing
    from qgis.utils import iface

    root = QgsProject.instance().layerTreeRoot()
    for node in root.children():
        node.setExpanded(False)
    if root.children():
        iface.setActiveLayer(root.children()[0].layer())
    processing.runAndLoadResults(f"rectharm:{name}", {**given, output: TEMPORARY})
    top = root.children()[0]
    top.setExpanded(True)
    iface.setActiveLayer(top.layer())
    return top.layer()


def _shoot(name: str) -> None:
    import gestures

    gestures.screenshot(IMAGES / f"{name}.png")
    _save(IMAGES / f"{name}.png", name)


def _save(picture: Path | io.BytesIO, name: str) -> None:
    """With a palette, which makes a third of the size."""
    small = Image.open(picture).convert("RGB").quantize(256, dither=Image.Dither.NONE)
    small.save(IMAGES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        make_profile(Path(folder), ROOT)
        code = "import screenshots; screenshots.stage()"
        status, output = run_in_window(code, Path(folder), [ROOT / "scripts"])
    print(output, end="")
    sys.exit(status)
