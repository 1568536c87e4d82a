"""Retake the manual's pictures of real surveys: /usr/bin/python3 scripts/survey_pictures.py FOLDER.

The folder has the data that docs/references.md credits. Name scenes after it to take those alone.
"""

from __future__ import annotations

import base64
import io
import lzma
import re
import sys
import tempfile
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer

from headless import ROOT
from real_window import make_profile, run_in_window
from screenshots import TEMPORARY, arrange_window, save, shoot, shoot_sheet


def clear_lake(data: Path, scratch: Path) -> None:
    """Follows docs/bouguer.md."""
    from qgis.PyQt.QtWidgets import QTextEdit
    from qgis.utils import iface

    import gestures

    project = QgsProject.instance()
    dems = [
        gestures.add_raster(data / "clear-lake" / f"dem-{n}s.tif", f"DEM {n}″") for n in (3, 30)
    ]
    for dem in dems:
        project.layerTreeRoot().findLayer(dem).setItemVisibilityChecked(False)
        project.layerTreeRoot().findLayer(dem).setExpanded(False)
    stations = project.addMapLayer(_lake_stations(data, scratch))
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:32610"))
    gestures.choose(stations, "Bouguer")
    iface.zoomToActiveLayer()
    (dialog,) = gestures.dialogs()
    report = scratch / "report.html"
    given = {"DEM": dems[0].id(), "OUTER_DEM": dems[1].id(), "OUTPUT": TEMPORARY}
    dialog.setParameters({**given, "REPORT": str(report)})
    dialog.setGeometry(540, 70, 700, 680)
    view = iface.mapCanvas().extent()
    iface.mapCanvas().setCenter(view.center().project(0.36 * view.width(), 90))
    iface.mapCanvas().refresh()
    shoot("bouguer-dialog")
    dialog.runButton().click()
    anomalies = gestures.layer_named("Clear Lake complete Bouguer")
    print(dialog.findChild(QTextEdit, "txtLog").toPlainText())
    dialog.close()
    project.layerTreeRoot().findLayer(stations).setItemVisibilityChecked(False)
    plots = re.findall(r"png;base64,([^\"']+)", report.read_text("utf-8"))
    save(io.BytesIO(base64.b64decode(plots[4])), "bouguer-density")

    gestures.choose(anomalies, "Grid Scattered")
    (dialog,) = gestures.dialogs()
    dialog.setParameters({"CELL_SIZE": 250, "TARGET_CRS": "EPSG:32610"})
    dialog.runButton().click()
    gestures.wait_until(lambda: project.count() > 4, 120)
    dialog.close()
    project.layerTreeRoot().findLayer(anomalies).setItemVisibilityChecked(False)
    iface.zoomToActiveLayer()
    shoot("bouguer-map")
    root = project.layerTreeRoot()
    root.findLayer(stations).setItemVisibilityChecked(True)
    stations.setName("Gravity stations")
    credit = "Stations: USGS, via simpeg-research (Mitchell, 2022). DEMs: J. de Ferranti; NOAA."
    shoot_sheet(root.children()[0], "gallery-clear-lake", "Clear Lake, California", credit, True)


def blanca(data: Path, scratch: Path) -> None:
    """The window for the README, and a sheet with contours."""
    import processing
    from qgis.utils import iface

    import gestures

    survey = gestures.add_raster(data / "blanca-magnetic.gxf", "Blanca")
    outputs = dict.fromkeys(("FIELD", "DZ", "TILT", "TGA", "UP"), TEMPORARY)
    given = {"INPUT": survey, "DATE": "2003", "UNIT": "nT"}
    processing.runAndLoadResults("rectharm:standardmaps", {**given, **outputs})
    gestures.settle(300)
    root = QgsProject.instance().layerTreeRoot()
    root.findLayer(survey).setItemVisibilityChecked(False)
    root.findLayer(survey).setExpanded(False)
    iface.zoomToActiveLayer()
    shoot("blanca")
    credit = "Data: USGS Open-File Report 2004-1229-B (Bankey and Grauch)."
    pole = root.children()[0].children()[0]
    shoot_sheet(pole, "gallery-blanca", "Blanca, Colorado", credit, True)


def geosoft(data: Path, scratch: Path) -> None:
    """Worms and Euler depths over a Geosoft grid."""
    import processing

    import gestures

    def run(name: str, **given: object) -> None:
        processing.runAndLoadResults(f"rectharm:{name}", {**given, "OUTPUT": TEMPORARY})
        gestures.settle(200)

    run("importgeosoft", INPUT=str(data / "geosoft" / "TMI.GRD"))
    run("reducetopole", INPUT=gestures.layer_named("TMI"), DATE="1995", UNIT="nT")
    pole = gestures.layer_named("TMI RTP")
    run("worms", INPUT=pole)
    run("euler", INPUT=pole)
    node = QgsProject.instance().layerTreeRoot().findLayer(pole)
    credit = "Data: Geosoft Inc.'s gxpy examples. The survey's date is assumed."
    shoot_sheet(node, "gallery-tmi", "Edges and depths", credit)


def raglan(data: Path, scratch: Path) -> None:
    """A slice and a section of a 3-D model, for docs/sections.md."""
    import processing
    from qgis.utils import iface

    import gestures

    rows = (data / "raglan.mag").read_text().splitlines()[3:]
    table = scratch / "Raglan.csv"
    table.write_text("\n".join(["x,y,tmi", *(",".join(_reading(row)) for row in rows)]))
    readings = {"INPUT": str(table), "FIELD": "tmi", "UNIT": "nT", "METRES": True}
    grid = str(scratch / "Raglan.tif")
    processing.run("rectharm:fitpoints", {**readings, "CELL_SIZE": 50, "OUTPUT": grid})
    field = {"INCLINATION": 83, "DECLINATION": -32, "INTENSITY": 60_000}
    mesh = {"CLEARANCE": 40, "DEPTH": 1000, "THICKNESS": 50}
    given = {"INPUT": grid, **field, **mesh, "LOWEST": 0, "OUTPUT": TEMPORARY}
    processing.runAndLoadResults("rectharm:invert", given)
    gestures.settle(300)
    model = iface.activeLayer()
    box = model.extent()
    y = box.yMinimum() + 0.3 * box.height()
    dock = gestures.profile(model, (box.xMinimum() + 100, y), (box.xMaximum() - 100, y))
    shoot("sections")
    dock.close()


def _reading(row: str) -> list[str]:
    x, y, _, field, _ = row.split()
    return [x, y, field]


def _lake_stations(data: Path, scratch: Path) -> QgsVectorLayer:
    """The observed gravity alone, with heights above sea level."""
    with lzma.open(data / "clear-lake-gravity.csv.xz", "rt") as file:
        rows = [line.split(",") for line in file][1:]
    heights = (data / "clear-lake" / "heights.csv").read_text().split()[1:]
    lines = [f"{r[2]},{r[3]},{h.split(',')[1]},{r[7]}" for r, h in zip(rows, heights)]
    path = scratch / "stations.csv"
    path.write_text("\n".join(["longitude,latitude,height,gravity", *lines]))
    uri = f"{path.as_uri()}?xField=longitude&yField=latitude&crs=EPSG:4326"
    return QgsVectorLayer(uri, "Clear Lake", "delimitedtext")


# Clear Lake comes last, since its report opens a panel.
SCENES = {scene.__name__: scene for scene in (blanca, geosoft, raglan, clear_lake)}


def stage(data: str, scratch: str, names: list[str]) -> None:
    """Runs inside QGIS."""
    arrange_window()
    for name in names or SCENES:
        SCENES[name](Path(data), Path(scratch))
        QgsProject.instance().clear()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        make_profile(Path(folder), ROOT)
        given = str(Path(sys.argv[1]).resolve()), folder, sys.argv[2:]
        code = f"import survey_pictures; survey_pictures.stage{given!r}"
        status, output = run_in_window(code, Path(folder), [ROOT / "scripts"], 600)
    print(output, end="")
    sys.exit(status)
