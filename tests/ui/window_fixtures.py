"""What the tests inside the real window share. pytest loads this as a plugin."""

import pytest
import qgis.utils
from qgis.core import QgsApplication, QgsSettings
from qgis.utils import iface

import build_zip
import draws
import priors
from gestures import add_raster, dialogs, wait_until


@pytest.fixture(scope="session", autouse=True)
def installed(tmp_path_factory):
    import pyplugin_installer

    archive = build_zip.build(tmp_path_factory.mktemp("dist"))
    pyplugin_installer.instance().installFromZipFile(str(archive))
    assert qgis.utils.isPluginLoaded("rectharm")


@pytest.fixture(autouse=True)
def clean_window():
    yield
    for dialog in dialogs():
        dialog.close()
    wait_until(idle)
    iface.newProject(False)
    QgsSettings().remove("rectharm")
    iface.messageBar().clearWidgets()


@pytest.fixture
def fixed_prior():
    """As in conftest.py. It lasts for one test, since some tests load the plugin anew."""
    with priors.first_guess():
        yield


@pytest.fixture
def two_draws():
    """As in conftest.py."""
    with draws.at_most(2):
        yield


def synthetic(path, cells=64):
    import processing

    given = {"CELLS": cells, "CELL_SIZE": 100, "OUTPUT": str(path)}
    return processing.run("rectharm:syntheticsurvey", given)["OUTPUT"]


@pytest.fixture
def layer(tmp_path):
    return add_raster(synthetic(tmp_path / "in.tif"), "blanca")


def idle():
    return not QgsApplication.taskManager().countActiveTasks()
