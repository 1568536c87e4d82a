"""The figures of the comparison of bases, against closed forms."""

import tracemalloc

import numpy as np
import pytest
from pyproj import Geod
from rasterio import Affine

from rectharm import core
from rectharm.core.reading.decimated import read_overview

from fields import centres, ragged
from rasters import LOCAL, centred, write

SHAPE = (40, 50)


def compare(folder, values, cells=None, crs=LOCAL, **more):
    """Each equation's score at the highest order, and the warnings."""
    path, warnings = (
        write(folder / "a.tif", values, cells or centred(values.shape), crs, np.nan),
        [],
    )
    progress = core.Progress(warn=warnings.append)
    scores = core.compare_bases(core.Selection(core.Source(path)), progress=progress, **more)
    return {score.equation: score for score in scores}, " ".join(warnings)


@pytest.mark.accuracy
def test_a_ramp_along_a_line_behaves_as_in_table_2(tmp_path):
    x, _ = centres((4, 2001), 1, 1)
    line = core.Line([(-1000, 0), (1000, 0)])
    scores, warnings = compare(tmp_path, x - 183, centred(x.shape, 1, 1), line=line, order=7)
    assert scores[3].errors.value_edge == pytest.approx(1000)
    assert scores[3].errors.slope_edge == pytest.approx(15, rel=0.01)
    assert scores[5].errors.value_edge == pytest.approx(0.0792 * 2000 / np.pi, rel=0.01)
    assert scores[5].errors.slope_edge == pytest.approx(1)
    assert scores[8].errors.slope_edge == pytest.approx(0.0005, rel=0.1)
    assert scores[9].largest < 1e-6
    assert not warnings


@pytest.mark.accuracy
@pytest.mark.parametrize("flip", [1, -1])
def test_the_references_have_the_right_signs_and_scales(tmp_path, flip):
    x, y = centres(SHAPE, 100, 50)
    values = np.exp(x / 3000) * np.cos(y / 900 + 0.3)
    scores, _ = compare(tmp_path, values, Affine.scale(1, flip) * centred(SHAPE, 100, 50))
    dy = -np.exp(x / 3000) * np.sin(y / 900 + 0.3) / 900
    across = np.concatenate([values[:, [0, -1]].ravel() / 3000, dy[[0, -1]].ravel()])
    size, best = np.sqrt(np.mean(across**2)), scores[17].errors
    assert scores[12].errors.slope_edge == pytest.approx(size, rel=1e-3)
    assert max(best.slope_edge, best.slope_inside) < 1e-3 * size
    assert max(best.curvature_edge, best.curvature_inside) < 0.01 / 900**2
    assert (scores[17].order, scores[17].terms) == (9, 361)


@pytest.mark.accuracy
def test_slopes_in_degrees_are_per_metre(tmp_path):
    values, cells = np.tile(np.arange(40.0), (40, 1)), Affine(0.01, 0, 10, 0, -0.01, 60.2)
    scores, _ = compare(tmp_path, values, cells, "EPSG:4326", order=2)
    cell = Geod(ellps="WGS84").inv(10, 60, 10.01, 60)[2]
    assert scores[12].errors.slope_edge == pytest.approx(np.sqrt(0.5) / cell, rel=1e-3)
    assert "Cells differ" in compare(tmp_path, values, Affine(1, 0, 0, 0, -1, 70), "EPSG:4326")[1]


def test_a_ragged_outline_is_the_edge(tmp_path):
    x, y = centres(SHAPE)
    scores, warnings = compare(tmp_path, np.where(ragged(SHAPE), np.nan, x * y / 1e6), order=3)
    assert scores[18].errors.slope_edge < 1e-12 < 1e-4 < scores[12].errors.slope_edge
    assert "outline" in warnings


def test_derivatives_among_many_gaps_are_unknown_and_not_zero(tmp_path):
    values = np.where(np.indices(SHAPE).sum(axis=0) % 3, centres(SHAPE)[0], np.nan)
    scores, warnings = compare(tmp_path, values, order=2, table=tmp_path / "a.csv")
    assert np.isnan(scores[17].errors.slope_edge)
    assert "cannot be checked" in warnings
    assert (tmp_path / "a.csv").read_text().endswith(",,,,\n")


@pytest.mark.parametrize("turn", [Affine.identity(), Affine.scale(-1, -1)])
def test_thinned_samples_keep_their_places(tmp_path, turn):
    cells = turn * centred((200, 303))
    x, y = cells * np.meshgrid(np.arange(303) + 0.5, np.arange(200) + 0.5)
    values = np.where((x > 4000) & (y < 0), x + 1e5 * y, np.nan)
    path = write(tmp_path / "a.tif", values, cells, LOCAL, np.nan)
    found = read_overview(core.Selection(core.Source(path)), 40)
    x, y = found.lattice.centres(*np.indices(found.grid.shape))
    np.testing.assert_allclose(found.grid.values, x + 1e5 * y)
    assert found.stride == (3, 3)  # for the data's extent, and not the raster's
    assert (found.grid.dx, found.grid.dy) == pytest.approx((300, 300), rel=1e-4)


def test_a_large_raster_is_never_held_whole(tmp_path):
    write(tmp_path / "a.tif")
    (tmp_path / "a.vrt").write_text(
        '<VRTDataset rasterXSize="7000" rasterYSize="6000"><SRS>EPSG:32633</SRS>'
        "<GeoTransform>5e5,1,0,6e6,0,-1</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        '<SourceFilename relativeToVRT="1">a.tif</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="50" ySize="40"/>'
        '<DstRect xOff="0" yOff="0" xSize="7000" ySize="6000"/>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    tracemalloc.start()
    try:
        core.compare_bases(core.Selection(core.Source(tmp_path / "a.vrt")), order=1)
        assert tracemalloc.get_traced_memory()[1] < 90e6  # the raster has 168e6 bytes
    finally:
        tracemalloc.stop()


def test_the_residual_is_that_of_the_terms_left_out(tmp_path):
    u = np.linspace(0, np.pi, SHAPE[1])
    values = np.tile(3 * np.cos(2 * u) + 2 * np.cos(9 * u), (SHAPE[0], 1))
    cosine = compare(tmp_path, values, order=2)[0][12]
    assert cosine.residual == pytest.approx(2**0.5, rel=0.02)
    assert cosine.errors.value_inside == pytest.approx(2**0.5, rel=0.05)
    assert cosine.largest == pytest.approx(2, rel=0.1)
