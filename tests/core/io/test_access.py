"""The seam between the plugin and GDAL."""

import re

import numpy as np
import pytest
import rasterio

from rectharm import core
from rectharm.core.io.access import CHOICE, backend
from rectharm.core.io.transform import Affine

import headless
from large import SMALL, rough, selection, smallest_tiles
from rasters import read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")


def test_nothing_outside_the_seam_imports_a_raster_library(library):
    foreign = re.compile(r"^\s*(from|import) (rasterio|osgeo|affine)\b", re.MULTILINE)
    sources = (
        f for top in ("core", "algorithms", "ui") for f in (headless.ROOT / top).rglob("*.py")
    )
    found = {file.name for file in sources if foreign.search(file.read_text("utf-8"))}
    assert found == {"with_rasterio.py", "with_gdal.py"}
    assert type(backend()).__module__.endswith(library)


def test_transforms_compose_and_invert_as_rasterios_do():
    ours, theirs = (
        ~(kind(3, 0.5, 1e5, -0.2, -4, 7e6) * kind.rotation(25) * kind.translation(2, 9))
        * kind.scale(2, 3)
        for kind in (Affine, rasterio.Affine)
    )
    np.testing.assert_allclose(ours.numbers, theirs[:6], rtol=1e-14)
    assert ours * (5.0, -8.0) == pytest.approx(theirs * (5.0, -8.0))


def test_a_result_in_tiles_has_overviews_and_its_unit(jobs, tmp_path, monkeypatch):
    smallest_tiles(monkeypatch)
    path, cache = write(tmp_path / "in.tif", rough()[:30], unit="nT"), backend().cache_size()
    core.continue_raster(selection(path, memory=SMALL), 0, jobs.output)
    np.testing.assert_allclose(read(jobs.output), rough()[:30], atol=1e-3 * rough().std())
    with rasterio.open(jobs.output) as file:
        assert (file.overviews(1), file.units) == ([2, 4] * backend().builds_overviews, ("nT",))
    assert backend().cache_size() == cache


def test_an_unknown_choice_of_library_is_refused(jobs, tmp_path, monkeypatch):
    monkeypatch.setenv(CHOICE, "other")
    with pytest.raises(core.RectharmError, match="rasterio or gdal"):
        jobs.up(write(tmp_path / "in.tif"))
