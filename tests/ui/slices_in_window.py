"""A 3-D model's slices and sections, inside the real window."""

import numpy as np
import processing
import pytest
from qgis.core import QgsLayoutItemLabel, QgsProject
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QFrame
from qgis.utils import iface

from gestures import add_raster, choose, layer_named, profile, settle, wait_until

PROJECT = QgsProject.instance()


def look(layer):
    renderer = layer.renderer()
    items = renderer.shader().rasterShaderFunction().colorRampItemList()
    return renderer.usesBands(), [(item.value, item.color.name()) for item in items]


def legend(layer):
    node = PROJECT.layerTreeRoot().findLayer(layer)
    nodes = iface.layerTreeView().layerTreeModel().layerLegendNodes(node)
    return " ".join(str(each.data(0)) for each in nodes)


def test_a_model_has_a_slider_a_section_and_a_sheet_of_its_slice(layer, tmp_path):
    from voxel_models import write_model

    from rectharm.ui.sheet.choices import SheetChoices
    from rectharm.ui.sheet.layout import make_sheet

    values = np.zeros((4, 20, 20))
    values[2, 5:15, 5:10] = 300
    values[0, 5:15, 12:] = -100
    panel = iface.mapCanvas().findChild(QFrame, "RectharmDepth")
    assert not panel.isVisible()
    model = add_raster(write_model(tmp_path / "a.tif", values, fit=values[:2]), "model")
    bands, stops = look(model)
    assert (bands, panel.isVisible(), panel.depth.text()) == ([3], True, "100 to 150 m deep")
    np.testing.assert_allclose([value for value, _ in stops], np.linspace(-300, 300, 33))

    panel.slider.setValue(1)
    choose(model, "Style as")
    settle(200)
    assert (look(model), PROJECT.count()) == (([1], stops), 2)
    panel.slider.setValue(2)
    settle()
    assert look(model) == ([2], stops)
    assert "50 to 100 m deep" in legend(model)
    sheet = make_sheet([model], SheetChoices(), PROJECT, print)
    labels = (each for each in sheet.items() if isinstance(each, QgsLayoutItemLabel))
    assert "model, 50 to 100 m deep" in " ".join(" ".join(v.text() for v in labels).split())

    dock = profile(model, (495_100, 6_003_200), (496_900, 6_003_200))
    picture = dock.plot.picture()
    across = int(0.38 * picture.width())
    down = [picture.pixelColor(across, y) for y in range(picture.height())]
    assert down.count(QColor(stops[-1][1])) > 0.1 * picture.height()
    dock.close()
    made = processing.run(
        "rectharm:exportvoxels", {"INPUT": model, "UBC_MODEL": "TEMPORARY_OUTPUT"}
    )
    assert np.loadtxt(made["UBC_MODEL"]).sum() == pytest.approx(values.sum() / 1000)

    iface.setActiveLayer(layer)
    settle()
    assert not panel.isVisible()
    assert PROJECT.write(str(tmp_path / "a.qgs"))
    assert PROJECT.read(str(tmp_path / "a.qgs"))
    iface.setActiveLayer(layer_named("model"))
    wait_until(panel.isVisible, 5)
    assert panel.depth.text() == "50 to 100 m deep"
    assert look(layer_named("model")) == ([2], stops)
