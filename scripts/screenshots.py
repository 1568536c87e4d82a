"""Retake the manual's screenshots in the real window: /usr/bin/python3 scripts/screenshots.py."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from headless import ROOT
from real_window import make_profile, run_in_window


def stage() -> None:
    """Runs inside QGIS."""
    import processing
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QPoint
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
    from qgis.utils import iface

    import gestures

    window = iface.mainWindow()
    window.setGeometry(0, 0, 1240, 760)
    window.findChild(QDockWidget, "Browser").hide()
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window and bar.objectName() not in ("mFileToolBar", "mMapNavToolBar"):
            bar.hide()
    processing.runAndLoadResults("rectharm:syntheticsurvey", {"OUTPUT": "TEMPORARY_OUTPUT"})
    survey = gestures.layer_named("synthetic magnetic")
    gestures.settle(500)
    box = "494000,510000,6990000,7004000"
    given = {"INPUT": survey, "EXTENT": box, "Z_DOWN": True, "DZ": "TEMPORARY_OUTPUT"}
    processing.runAndLoadResults("rectharm:gradients", given)
    for node in QgsProject.instance().layerTreeRoot().children():
        node.setExpanded(True)
    view = survey.extent().scaled(1.04)
    view.setXMinimum(view.xMinimum() - 7000)
    iface.mapCanvas().setExtent(view)
    iface.mapCanvas().refresh()
    gestures.settle(500)
    menu, submenu = gestures.context_menu(survey)
    assert submenu is not None
    menu.popup(QPoint(130, 290))
    menu.setActiveAction(submenu.menuAction())
    gestures.screenshot(ROOT / "docs" / "images" / "window.png")
    submenu.close()
    menu.close()
    QgsProject.instance().removeMapLayer(gestures.layer_named("synthetic magnetic, 1VD").id())
    dock = gestures.preview(survey, "DZ", lift=150)
    iface.zoomToActiveLayer()
    gestures.wait_until(lambda: not dock.busy)
    gestures.screenshot(ROOT / "docs" / "images" / "preview.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        make_profile(Path(folder), ROOT)
        code = "import screenshots; screenshots.stage()"
        status, output = run_in_window(code, Path(folder), [ROOT / "scripts"])
    print(output, end="")
    sys.exit(status)
