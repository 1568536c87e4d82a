"""What dialogs start with, and what messages call their settings."""

import argparse
import ast
import html

import flights
import numpy as np
import pytest
import reference
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from rectharm import core
from rectharm.algorithms.compat import ADVANCED
from rectharm.algorithms.labels import dialog_labels, window_labels
from rectharm.core.cli import _parser

import interface
from headless import ROOT
from rasters import LOCAL, read
from stations import write_csv

#: A command gives neither a second raster's dummies nor the CRS of one grid among several.
NO_FLAG = {"no_data", "Source.crs", "gdalwarp"}


def named_in(node):
    """The names that the messages under this node ask for."""
    for call in ast.walk(node):
        if getattr(getattr(call, "func", None), "id", "") in ("setting", "with_setting", "tool"):
            yield from (each.value for each in call.args if isinstance(each, ast.Constant))


def test_every_setting_that_a_message_names_exists_in_each_front_end():
    files = [*ROOT.glob("core/**/*.py"), *ROOT.glob("algorithms/**/*.py")]
    texts = (file.read_text("utf-8") for file in files)
    modules = [ast.parse(text) for text in texts if "naming import" in text]
    names = {name for module in modules for name in named_in(module)}
    assert len(names) > 50

    in_qgis = {name for each in reference.algorithms() for name in dialog_labels(each, [])}
    assert names - in_qgis == set()
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    options = (parser.get_default("options") for parser in commands.choices.values())
    assert names - {name for each in options for name in each.labels({})} == NO_FLAG
    public = [key for key, _ in interface._names()]
    in_python = {word for key in public for word in (key.split()[-1], key.removeprefix("core."))}
    assert {name.partition("=")[0] for name in names} - in_python == {"gdalwarp"}

    # A constant would be worded once, for Python, when its module is loaded.
    constants = (each for module in modules for each in module.body if isinstance(each, ast.Assign))
    assert [name for each in constants for name in named_in(each)] == []


def test_other_tools_are_named_by_their_titles():
    titles = {each.name(): f'"{each.displayName()}"' for each in reference.algorithms()}
    assert window_labels()["core.fit_points"].words == titles["fitpoints"]
    assert window_labels()["core.export_geosoft"].words == titles["exportgeosoft"]


def test_dialogs_start_with_the_sign_of_a_1vd_and_on_the_survey_s_surface():
    ticked = {
        f"{algorithm.name()} {each.name()}"
        for algorithm in reference.algorithms()
        for each in algorithm.parameterDefinitions()
        if each.name() in ("Z_DOWN", "DRAPE") and each.defaultValueForGui()
    }
    derivatives = (
        "gradients derivative heights verticalintegral neumann layergravity evaluate sample"
    )
    expected = {f"{name} Z_DOWN" for name in derivatives.split()}
    assert ticked == expected | {"fitpoints DRAPE", "fitvectors DRAPE"}


def test_gridding_shows_first_what_every_survey_needs():
    (found,) = (each for each in reference.algorithms() if each.name() == "fitpoints")
    shown = [each.name() for each in found.parameterDefinitions() if not each.flags() & ADVANCED]
    assert shown[:6] == ["INPUT", "FIELD", "HEIGHT_FIELD", "LINE_FIELD", "CELL_SIZE", "DRAPE"]


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, warning):
        self.warnings.append(warning)


@pytest.fixture
def readings(tmp_path):
    x, y, z, _ = flights.flown(False, step=250)
    values = flights.readings(x, y, z)
    values[len(values) // 2] += 1e4
    table = write_csv(tmp_path / "a.csv", "x y z v", x, y, z, values)
    given = {"INPUT": str(table), "CRS": f"PROJ:{LOCAL}", "FIELD": "v", "HEIGHT_FIELD": "z"}
    return given | {"DRAPE": True, "CELL_SIZE": 400, "OUTPUT": str(tmp_path / "a.tif")}


def test_a_typed_elevation_takes_the_place_of_the_drape_and_the_log_says_so(
    processing, readings, tmp_path
):
    log = Log()
    files = {"HEIGHTS": str(tmp_path / "h.tif"), "REPORT": str(tmp_path / "r.html")}
    given = readings | files | {"HEIGHT": 400, "CLEARANCE": 80}
    processing.run("rectharm:fitpoints", given, feedback=log)
    heights = read(files["HEIGHTS"])
    assert set(heights[np.isfinite(heights)]) == {400}
    said = "\n".join(log.warnings)
    assert '"Drape the grid on the survey" is not used' in said
    assert '"Clearance above that raster (m)" under Advanced is not used' in said
    for text in (said, html.unescape((tmp_path / "r.html").read_text("utf-8"))):
        assert 'turn on "Keep spikes" under Advanced' in text


def test_an_elevation_and_a_surface_together_are_refused_by_their_labels(
    processing, readings, survey
):
    with pytest.raises(QgsProcessingException, match='only one of "Elevation of a level grid'):
        processing.run("rectharm:fitpoints", readings | {"HEIGHT": 400, "SURFACE": survey})
    with pytest.raises(core.RectharmError, match="only one of `height`, `drape` and `surface`"):
        core.Gridding(height=400, drape=True).check()
