"""Closing QGIS as a user does, after long use and with everything of ours still open."""

from qgis.core import QgsProject, QgsSettings
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface, plugins
from window_fixtures import synthetic

from gestures import add_raster, choose, dialogs, layer_named, preview, profile


def leave(folder):
    layer = add_raster(synthetic(folder / "last.tif"), "last")
    choose(layer, "Continue")
    dialogs()[0].runButton().click()
    profile(layer_named("last up 500 m"), (498e3, 7000e3), (502e3, 7001e3))
    preview(layer, "TILT")
    for entry in (["Gradients"], ["Standard Maps"], ["This Layer", "Choose the Style"]):
        choose(layer, *entry)
    plugins["rectharm"].menu.actions.manual.open("maps.md")
    QgsProject.instance().write(str(folder / "last.qgz"))
    # QGIS takes any file in the tests' folder for a temporary one, and would ask about it.
    QgsSettings().setValue("app/askToSaveMemoryLayers", False)
    print("leaving with", len(dialogs()), "dialogs")
    QTimer.singleShot(0, iface.actionExit().trigger)
