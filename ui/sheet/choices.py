"""What the user chooses for a sheet, and where that is remembered."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import QgsProject, QgsSettings

#: Their long and short sides, in millimetres.
PAPERS = {
    "A4": (297.0, 210.0),
    "A3": (420.0, 297.0),
    "A2": (594.0, 420.0),
    "A1": (841.0, 594.0),
    "A0": (1189.0, 841.0),
    "Letter": (279.4, 215.9),
    "Tabloid": (431.8, 279.4),
    "ANSI D": (863.6, 558.8),
    "ANSI E": (1117.6, 863.6),
}
ORIENTATIONS = {"suited": "To suit the map", "landscape": "Landscape", "portrait": "Portrait"}
KEY = "rectharm/sheet/{}"
#: These follow the user from project to project.
HABITS = ("overview", "single_pages", "paper", "orientation", "contours", "client", "author")
#: These stay with a survey, in its project. Another survey must not get its date.
OF_SURVEY = ("title", "remarks", "date", "declination")
ENTRY = "rectharm", "sheets"


@dataclass(frozen=True)
class SheetChoices:
    """`date` and `declination` are as they were typed, and serve maps whose jobs used none.

    `overlays` has the ids of the vector layers to draw, from the top down, and for each whether
    its points become small dots. By default they are the layers that are ticked.
    """

    title: str = ""
    client: str = ""
    author: str = ""
    remarks: str = ""
    overview: bool = True
    single_pages: bool = True
    paper: str = "A3"
    orientation: str = "suited"
    contours: bool = False
    date: str = ""
    declination: str = ""
    overlays: Mapping[str, bool] | None = field(default=None, hash=False)


def remembered(survey: str, title: str, project: QgsProject) -> SheetChoices:
    """The last choices. A `survey` that has had no sheet in this project gets this `title`."""
    usual = SheetChoices(title)
    settings = QgsSettings()
    found = {}
    for name in HABITS:
        default = getattr(usual, name)
        found[name] = settings.value(KEY.format(name), default, type(default))
    if found["paper"] not in PAPERS:
        found["paper"] = usual.paper
    if found["orientation"] not in ORIENTATIONS:
        found["orientation"] = usual.orientation
    own = _surveys(project).get(survey, {})
    return replace(usual, **found, **{name: own[name] for name in OF_SURVEY if name in own})


def remember(choices: SheetChoices, survey: str, project: QgsProject) -> None:
    for name in HABITS:
        QgsSettings().setValue(KEY.format(name), getattr(choices, name))
    own = {name: getattr(choices, name) for name in OF_SURVEY}
    project.writeEntry(*ENTRY, json.dumps({**_surveys(project), survey: own}))


def _surveys(project: QgsProject) -> dict[str, dict[str, Any]]:
    return dict(json.loads(project.readEntry(*ENTRY, "{}")[0]))
