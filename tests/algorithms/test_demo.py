import subprocess
import sys

from qgis.core import QgsProject
from qgis.PyQt.QtGui import QImage

import headless


def test_the_demo_leaves_rasters_a_styled_project_and_a_picture(tmp_path):
    demo = headless.ROOT / "scripts" / "demo.py"
    subprocess.run([sys.executable, demo, tmp_path, "40"], check=True)
    project = QgsProject()
    assert project.read(str(tmp_path / "demo.qgz"))
    layers = project.mapLayers().values()
    kinds = sorted(layer.renderer().type() for layer in layers)
    assert kinds == ["hillshade"] * 2 + ["singlebandpseudocolor"] * 6
    assert project.layoutManager().layoutByName("Demo")
    picture = QImage(str(tmp_path / "demo.png"))
    assert len({picture.pixel(x, 200) for x in range(picture.width())}) > 100
