"""Slips, and jobs onto files that the project already shows."""

import pytest
from osgeo import ogr
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsVectorLayer
from qgis.PyQt.QtWidgets import QTextEdit
from qgis.utils import iface
from walk_in_window import (
    PROJECT,
    ROOT,
    assert_shows_its_file,
    from_toolbox,
    loaded,
    only,
    run,
    shown,
)
from window_fixtures import idle

from build_zip import ROOT as SOURCE
from gestures import dialogs, messages, preview, settle, wait_until

pytestmark = pytest.mark.usefixtures("fixed_prior")


def refused(**given):
    """The log of a run of the open dialog that fails."""
    (dialog,) = dialogs()
    dialog.setParameters(given)
    dialog.runButton().click()
    wait_until(lambda: idle() and dialog.runButton().isEnabled())
    settle(100)
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    settle()
    return log


def names():
    return sorted(layer.name() for layer in PROJECT.mapLayers().values())


def test_a_refused_job_leaves_the_layers_alone(layer):
    from_toolbox("rectharm:continue", INPUT=layer.id())
    assert "which is the input" in refused(HEIGHT=100, OUTPUT=loaded(layer.source()))
    assert names() == ["blanca"]


def test_a_model_does_not_replace_its_own_input(layer, tmp_path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(SOURCE / "examples" / "deep-edges.model3"))
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    (source,) = (p.name() for p in model.parameterDefinitions() if p.type() == "raster")
    outputs = [p.name() for p in model.destinationParameterDefinitions()]
    (tilt,) = (name for name in outputs if "tilt" in name.lower().rpartition(":")[2])
    before = (tmp_path / "in.tif").read_bytes()
    from_toolbox(model.create())
    log = refused(**{source: layer.id(), tilt: loaded(layer.source())})
    assert "which is the input" in log
    assert (tmp_path / "in.tif").read_bytes() == before
    assert layer.name() == "blanca"


@pytest.mark.parametrize("ending", ["nc", "tif"])
def test_a_users_own_layer_of_a_replaced_file_stays_theirs(layer, tmp_path, ending):
    path = tmp_path / f"up.{ending}"
    from_toolbox("rectharm:continue", INPUT=layer.id())
    run(HEIGHT=100, OUTPUT=loaded(path))
    own = iface.addRasterLayer(str(path), "mine")
    settle()
    before = shown(own).copy()
    known = abs(before) < 1e9
    from_toolbox("rectharm:continue", INPUT=layer.id())
    run(HEIGHT=900, OUTPUT=loaded(path))
    assert names() == ["blanca", "blanca up 900 m", "mine", "sun shading"]
    assert own.renderer().type() == "singlebandgray"
    assert ROOT.findLayer(own).parent() is ROOT
    assert shown(own).max(where=known, initial=0) < 0.8 * before.max(where=known, initial=0)
    for each in (own, only("blanca up 900 m")):
        assert_shows_its_file(each)

    from_toolbox("rectharm:continue", INPUT=str(path))
    run(HEIGHT=50, OUTPUT=loaded(tmp_path / "higher.tif"))
    assert not any(name.startswith("sun shading up") for name in names())


def test_the_preview_says_why_it_has_closed(layer):
    preview(layer)
    PROJECT.removeMapLayer(layer)
    assert '"blanca" was removed or replaced' in messages()


def test_a_table_is_added_to_a_geopackage_that_is_loaded(layer, tmp_path):
    path = tmp_path / "work.gpkg"
    from_toolbox("rectharm:syntheticlines")
    run(SPACING=2000, OUTPUT=loaded(path))
    (lines,) = (v for v in PROJECT.mapLayers().values() if isinstance(v, QgsVectorLayer))
    count = lines.featureCount()
    for index in (1, 2):
        from_toolbox("rectharm:euler", INPUT=layer.id())
        log = run(INDEX=index, OUTPUT=loaded(f"ogr:dbname='{path}' table=\"eu\" (geom)"))
        assert "was replaced" not in log
        vectors = [v for v in PROJECT.mapLayers().values() if isinstance(v, QgsVectorLayer)]
        assert len(vectors) == 2
        assert lines in vectors
        assert lines.featureCount() == count
        file = ogr.Open(str(path))
        assert {feature["si"] for feature in file.GetLayerByName("eu")} == {index}
        del file
