"""Jobs in tiles against the same jobs in memory."""

import shutil
from collections import namedtuple

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from rasterio import Affine
from rasterio.env import get_gdal_config

from rectharm import core
from rectharm.core.harmonics.errors import simulation
from rectharm.core.io import streaming, transform
from rectharm.core.io.lattice import Lattice
from rectharm.core.io.writing import Band, Raster
from rectharm.core.numerics.grid import Window
from rectharm.core.pipeline.tiles import mosaic, scan
from rectharm.core.pipeline.tiles.layout import Layout
from rectharm.core.pipeline.tiles.mosaic import Mosaic

from fields import misfit, ragged
from large import SHAPE, SMALL, rough, selection, smallest_tiles
from rasters import LOCAL, centred, read, write
from terrain import local

pytestmark = pytest.mark.usefixtures("shared_priors")


@pytest.fixture(autouse=True)
def _six_tiles(monkeypatch):
    smallest_tiles(monkeypatch)


@pytest.fixture
def path(tmp_path):
    return local(tmp_path / "in.tif", rough())


@pytest.fixture
def strip(tmp_path):
    """Three tiles in a row, for tests that are not about the numbers."""
    return local(tmp_path / "strip.tif", rough()[:24])


def up(chosen, folder, **more):
    return core.continue_raster(chosen, 500, folder / "up.tif", **more)


def both_ways(job, path, folder, **more):
    """Pairs of maps, from tiles and from memory."""
    maps = []
    for memory in (SMALL, None):
        made, found = job(selection(path, memory=memory, **more), folder), []
        for result in made.values():
            with rasterio.open(result.path) as file:
                assert ("RECTHARM_TILES" in file.tags()) == bool(memory)
                found += [(band, file.transform, result.title) for band in file.read()]
        maps.append(found)
    for tiled, whole in zip(*maps):
        assert tiled[1:] == whole[1:]
        np.testing.assert_array_equal(np.isnan(tiled[0]), np.isnan(whole[0]))
        yield tiled[0], whole[0]


def assert_agree(tiled, whole, within=0.01):
    assert misfit(tiled, whole, np.isfinite(whole)) < within


@pytest.mark.accuracy
def test_there_is_no_seam_in_the_field_or_its_derivatives_among_gaps(tmp_path):
    gaps = ragged(SHAPE)
    gaps[230:300, 240:330] = True  # where four tiles meet
    path = local(tmp_path / "in.tif", np.where(gaps, np.nan, rough() + 100))

    def job(chosen, folder):
        outputs = {key: folder / f"{key}.tif" for key in ("DX", "DZ", "DZZ", "THG")}
        return up(chosen, folder) | core.gradient_rasters(chosen, outputs, height=100)

    for tiled, whole in both_ways(job, path, tmp_path):
        assert_agree(tiled, whole, 0.02)
        for axis in (0, 1):  # a seam is a line along which the difference bends
            bend, own = (np.diff(v, 2, axis) for v in (tiled - whole, whole))
            lines = np.sqrt(np.nansum(bend**2, 1 - axis) / SHAPE[1 - axis])
            assert lines[240:340].max() < 0.03 * np.nanstd(own)


@pytest.mark.accuracy
def test_a_tiled_error_map_holds_the_true_errors_and_has_no_seam(tmp_path, monkeypatch):
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)
    path = local(tmp_path / "in.tif", rough()[:160])
    made = up(selection(path, memory=SMALL), tmp_path, error=tmp_path / "error.tif")
    error, sigma = read(made["OUTPUT"].path) - rough(500)[:160], read(made["ERROR"].path)
    assert made["ERROR"].title == "in up 500 m error"
    assert np.mean(np.abs(error) < 2 * sigma) > 0.9
    assert np.mean(sigma**2) < 3**2 * np.mean(error**2)
    assert np.abs(np.diff(np.log(sigma[40:-40, 40:-40]), 2)).max() < 0.01


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize("crs", [LOCAL, "EPSG:4326"])
def test_a_tile_with_no_edge_needs_no_extrapolation(tmp_path, crs):
    values = np.pad(rough(), ((0, 240), (0, 60)), mode="reflect")  # three tiles each way
    cells = centred(values.shape) if crs == LOCAL else Affine(0.0018, 0, 10, 0, -0.0009, 60)
    path = write(tmp_path / "in.tif", values, cells, crs)

    def job(chosen, folder):
        return core.gradient_rasters(chosen, {"DZZ": folder / "dzz.tif"}, height=300)

    ((tiled, whole),) = both_ways(job, path, tmp_path)
    assert_agree(tiled[256:576, 256:576], whole[256:576, 256:576], 0.003)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_a_rectangle_of_a_south_up_grid_in_degrees(tmp_path):
    cells = Affine(0.0018, 0, 10, 0, 0.0009, 60)
    path = write(tmp_path / "in.tif", rough()[:260], cells, "EPSG:4326")

    def job(chosen, folder):
        return core.gradient_rasters(chosen, {"DY": folder / "dy.tif", "DZ": folder / "dz.tif"})

    box = core.Rectangle(10.1, 60.02, 10.8, 60.2)
    for tiled, whole in both_ways(job, path, tmp_path, rectangle=box):
        assert_agree(tiled, whole)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize(
    "job",
    [
        lambda s, f: core.stack_heights(s, [-150, 2000], f / "out.tif"),
        lambda s, f: core.pass_filter(s, core.Pass(900, 9000), {"REMOVED": f / "out.tif"}),
    ],
    ids=["down and far up", "band pass"],
)
def test_other_gains(tmp_path, job):
    path = local(tmp_path / "in.tif", rough()[:200])
    for tiled, whole in both_ways(job, path, tmp_path):
        assert_agree(tiled, whole, 0.02)


@pytest.mark.accuracy
def test_neighbours_agree_on_a_gain_that_reaches_far(tmp_path, monkeypatch):
    steps, fade = [], mosaic._fade

    def watched(earlier, later, share):
        steps.append(np.std(earlier - later) + abs(np.mean(earlier - later)))
        fade(earlier, later, share)

    monkeypatch.setattr(mosaic, "_fade", watched)
    path = local(tmp_path / "in.tif", rough()[:330, :400])
    core.hilbert_transform(selection(path, memory=SMALL), {"NORTH": tmp_path / "out.tif"})
    assert max(steps) < 0.05 * read(tmp_path / "out.tif").std()


def test_one_row_of_data_is_refused_as_it_is_in_memory(tmp_path):
    path = local(tmp_path / "in.tif", np.where(np.arange(24)[:, None] == 7, rough()[:24], np.nan))
    with pytest.raises(core.RectharmError, match="too few cells"):
        up(selection(path, memory=SMALL), tmp_path)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_empty_tiles_are_skipped_or_filled(tmp_path):
    values = rough().copy()
    values[:, 180:] = np.nan
    values[400, 590] = 0  # alone in its tile
    path = local(tmp_path / "in.tif", values)
    assert_agree(*next(both_ways(up, path, tmp_path)), 0.03)
    core.fill_gaps(selection(path, memory=SMALL), tmp_path / "out.tif", extension=1000)
    filled = read(tmp_path / "out.tif")
    np.testing.assert_array_equal(filled[10:-10, 10:190], values[:, :180])
    assert np.abs(filled).max() < 2 * np.nanmax(np.abs(values))


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_text_grid_is_copied_once_and_its_warnings_are_summed(tmp_path, jobs, monkeypatch):
    monkeypatch.setattr(scan, "PIECE", 1 << 12)
    values = rough()[:24, :330].copy()
    values[5, 5] = values[-5, -5] = -1e32
    tif = write(tmp_path / "in.tif", values, centred(values.shape), LOCAL)
    rasterio.shutil.copy(tif, tmp_path / "in.asc", "AAIGrid")
    up(selection(tmp_path / "in.asc", memory=SMALL), jobs.folder, progress=jobs.progress)
    assert [file.name for file in jobs.folder.glob("*") if file.suffix != ".xml"] == ["up.tif"]
    assert sum("2 cells" in warning for warning in jobs.warnings) == 1
    up(selection(tif, memory=SMALL), tmp_path)
    assert_agree(read(jobs.folder / "up.tif"), read(tmp_path / "up.tif"), 1e-4)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_progress_rises_overviews_are_built_and_cancel_keeps_the_old_file(strip, jobs):
    seen, cache, chosen = [], get_gdal_config("GDAL_CACHEMAX"), selection(strip, memory=SMALL)
    made = up(chosen, jobs.folder, progress=core.Progress(seen.append))["OUTPUT"]
    assert (np.diff(seen) > -1e-9).all()
    with rasterio.open(made.path) as file:
        assert file.overviews(1) == [2, 4]
    assert (made.low, made.high) == pytest.approx(np.percentile(read(made.path), [2, 98]), rel=0.05)
    before, seen = made.path.read_bytes(), []
    stop = core.Progress(seen.append, is_cancelled=lambda: max(seen, default=0) > 0.3)
    with pytest.raises(core.Cancelled):
        up(chosen, jobs.folder, progress=stop)
    assert made.path.read_bytes() == before
    assert not list(jobs.folder.glob(".*"))
    assert get_gdal_config("GDAL_CACHEMAX") == cache


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("job", "message"),
    [
        (
            lambda s, f: core.fill_gaps(s, f / "f.tif", error=f / "e.tif"),
            "map of gaps cannot",
        ),
        (lambda s, f: up(s, f, method="dirichlet"), "integral cannot be made in tiles"),
        (lambda s, f: core.fit_raster(s, f / "m.rha"), "cannot be done in tiles"),
        (lambda s, f: core.continue_raster(s, 100, f / "up.nc"), "only a GeoTIFF"),
        (lambda s, f: core.continue_raster(s, -1e5, f / "up.tif"), "survives"),
    ],
)
def test_what_cannot_be_tiled_says_so(strip, jobs, job, message):
    with pytest.raises(core.RectharmError, match=message):
        job(selection(strip, memory=SMALL), jobs.folder)
    assert not list(jobs.folder.iterdir())


def test_too_little_disk_is_refused_before_the_work(path, jobs, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Disk", "free")(1e6))
    with pytest.raises(core.RectharmError, match="MB of disk"):
        up(selection(path, memory=SMALL), jobs.folder)


@pytest.mark.parametrize("room", [100, 900_000], ids=["for no block", "for no overview"])
def test_a_disk_that_fills_meanwhile_is_an_error(tmp_path, room):
    resource = pytest.importorskip("resource")
    raster = Raster(
        [Band(np.empty(0))], Lattice((24, 600), transform.Affine(*centred((24, 600))[:6]), None)
    )
    stream = streaming.Stream(raster, tmp_path / "out.tif", tmp_path / "out.tif")
    stream.write(1, Window(0, 0, 24, 600), rough()[:24])
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(core.RectharmError, match="cannot be written"):
            stream.finish()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@given(st.integers(4, 700), st.integers(4, 700), st.sampled_from([256, 512]))
def test_the_mosaic_gives_every_cell_once_and_unchanged(rows, cols, step):
    values = np.arange(rows * cols, dtype=float).reshape(rows, cols) + 1
    joined, total = Mosaic(values.shape, np.float64), np.zeros(values.shape)
    for tile in Layout(values.shape, step, 0, (1, 1), 1).tiles:
        at, finished = joined.add(tile, values[tile.slices].copy())
        total[at.slices] += finished
    np.testing.assert_array_equal(total, values)
