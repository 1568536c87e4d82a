"""Run the main job through QGIS, and leave its rasters, a project and a picture in a folder.

Usage: demo.py [FOLDER [CELLS]], where CELLS is the count along each side of the survey.
"""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import (
    QgsLayoutExporter,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtGui import QImage

import headless

RECTANGLE = "493000,508000,6992000,7007000 [EPSG:32633]"
WIDTH = 20_000.0  # of the survey, in metres
CELLS = 400


def make_layers(folder: Path, cells: int) -> list[QgsRasterLayer]:
    import processing

    files = {
        name: str(folder / f"{name}.tif") for name in ("survey", "up", "error", "dz", "thg", "tilt")
    }
    survey = {"CELLS": cells, "CELL_SIZE": WIDTH / cells, "OUTPUT": files["survey"]}
    processing.runAndLoadResults("rectharm:syntheticsurvey", survey)
    given = {"INPUT": files["survey"], "EXTENT": RECTANGLE}
    outputs = {
        "OUTPUT": files["up"],
        "ERROR": files["error"],
        "REPORT": str(folder / "report.html"),
    }
    processing.runAndLoadResults("rectharm:continue", {**given, "HEIGHT": 500, **outputs})
    outputs = {name.upper(): files[name] for name in ("dz", "thg", "tilt")}
    processing.runAndLoadResults("rectharm:gradients", {**given, "Z_DOWN": True, **outputs})
    layers = QgsProject.instance().mapLayers().values()
    by_file = {layer.source(): layer for layer in layers if layer.name() != "sun shading"}
    return [by_file[file] for file in files.values()]


def draw(layers: list[QgsRasterLayer]) -> QImage:
    """The layers as a sheet of maps, which stays in the project as a print layout."""
    from rectharm.ui.sheet.choices import SheetChoices
    from rectharm.ui.sheet.layout import make_sheet

    sheet = make_sheet(layers, SheetChoices("Demo"), QgsProject.instance(), print)
    return QgsLayoutExporter(sheet).renderPageToImage(0, dpi=90)


def main(folder: Path, cells: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    headless.start_qgis()
    layers, project = make_layers(folder, cells), QgsProject.instance()
    project.setCrs(layers[0].crs())
    project.viewSettings().setDefaultViewExtent(
        QgsReferencedRectangle(layers[0].extent(), layers[0].crs())
    )
    if not (
        draw(layers).save(str(folder / "demo.png")) and project.write(str(folder / "demo.qgz"))
    ):
        sys.exit(f"{folder} cannot be written.")
    print(f"Look at {folder / 'demo.png'}, or run: qgis {folder / 'demo.qgz'}")


if __name__ == "__main__":
    main(
        Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else headless.ROOT / "demo",
        int(sys.argv[2]) if len(sys.argv) > 2 else CELLS,
    )
    headless.leave(0)
