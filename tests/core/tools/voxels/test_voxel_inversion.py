"""Voxels against blocks whose fields are known."""

import numpy as np
import pytest
from rock_blocks import Block, random_blocks, total_gravity

from rectharm import core
from rectharm.core.io.voxel_files import Layering, fit_beside
from rectharm.core.runtime.progress import SILENT
from rectharm.core.tools.magnetics.reduction import Direction
from rectharm.core.tools.voxels.kernels import gravity_corner, layer_spectra, magnetic_corner

from fields import centres
from rasters import LOCAL, Affine, centred, opened, read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

SHAPE = 24, 28
X, Y = centres(SHAPE, 100, 100)
DEPTHS = np.arange(50, 800, 100)[:, None, None]
BLOCK = Block((200, 600), (-100, 300), (100, 400), 300)
MAGNET = BLOCK._replace(value=0.02)
FIELD = {"magnetism": core.Magnetism(55, 25), "intensity": 50_000}


def invert(jobs, values, unit="mGal", cells=None, crs=LOCAL, selecting=None, **settings):
    grid = write(jobs.folder / "in.tif", values, cells or centred(SHAPE), crs, unit=unit)
    selection = core.Selection(core.Source(grid), **selecting or {})
    settings = {"clearance": 50, "depth": 800, "thickness": 100, **settings}
    core.invert_voxels(selection, jobs.output, progress=jobs.progress, **settings)
    return np.array([read(jobs.output, band) for band in range(1, 9)])


def likeness(model, *blocks):
    truth = sum(block.value * block.holds(X, Y, DEPTHS) for block in blocks)
    known = np.isfinite(model)
    return np.corrcoef(model[known], truth[known])[0, 1]


def kinds(jobs):
    return [warning.kind for warning in jobs.warnings]


def test_a_voxel_has_the_field_of_a_prism():
    north = -np.fft.fftfreq(15, 1 / 15)[:, None] * 30
    east = np.fft.fftfreq(12, 1 / 12) * 20
    voxel = Block((-10, 10), (-15, 15), (25, 50), 1)
    earth, rocks = (55, 25), (-20, 110)
    directions = (Direction(*np.radians(each)) for each in (earth, rocks))
    for corner, truth in (
        (gravity_corner(1e-5), voxel.gravity(east, north, 40)),
        (magnetic_corner(*directions, 50_000), voxel.anomaly(east, north, 40, earth, rocks)),
    ):
        spectra, sizes = layer_spectra(corner, Layering(3, 25, 40), (15, 12), 20, 30, SILENT)
        found = np.fft.irfft2(spectra[1], (15, 12)) * sizes[1]
        np.testing.assert_allclose(found, truth, atol=1e-5 * np.abs(truth).max())


def test_dropping_faded_waves_leaves_the_field_as_it_was():
    north = -np.fft.fftfreq(128, 1 / 128)[:, None] * 10
    east = np.fft.fftfreq(128, 1 / 128) * 10
    truth = Block((-5, 5), (-5, 5), (0, 10), 1).anomaly(east, north, 85, (40, 60), order=2)
    earth = Direction(*np.radians([40, 60]))
    corner = magnetic_corner(earth, earth, 50_000)
    (spectrum,), (size,) = layer_spectra(corner, Layering(1, 10, 85), (128, 128), 10, 10, SILENT)
    assert not spectrum[:, -1].any()
    found = np.fft.irfft2(spectrum) * size
    np.testing.assert_allclose(found, truth, atol=2e-3 * np.abs(truth).max())


@pytest.mark.accuracy
@pytest.mark.parametrize("seed", range(5))
def test_random_bodies_are_found_through_gaps_and_a_regional_field(jobs, seed):
    rng = np.random.default_rng(seed)
    blocks = random_blocks(rng, 2, 2400, 800)
    outside = Block((1700, 2300), (-600, 600), (100, 600), 300)
    gravity = total_gravity([*blocks, outside], X, Y, 50) + rng.normal(0, 0.01, SHAPE)
    gravity += rng.normal(0, 100) + rng.normal(0, 1e-3) * X + rng.normal(0, 1e-3) * Y
    gravity[(rng.random(SHAPE) < 0.05) | (X + Y < -1700)] = np.nan
    model = invert(jobs, gravity, noise=0.01, lowest=0)
    assert likeness(model, *blocks) > 0.45
    assert np.nanmin(model) >= 0
    assert (np.isnan(model) == np.isnan(gravity)).all()
    assert np.nanstd(gravity - read(fit_beside(jobs.output), 2)) == pytest.approx(0.01, rel=0.05)


def test_the_files_say_what_they_hold(jobs):
    gravity = BLOCK.gravity(X, Y, 50)
    residual = jobs.folder / "residual.tif"
    model = invert(jobs, gravity, residual=residual)
    with opened(jobs.output) as file:
        assert Layering.of(file) == Layering(8, 100, 50)
        assert file.bands[1].description == "100 to 200 m deep"
    observed, predicted = (read(fit_beside(jobs.output), band) for band in (1, 2))
    np.testing.assert_allclose(observed, gravity)
    np.testing.assert_allclose(read(residual), observed - predicted, atol=1e-9)
    layers = core.fit(gravity, 100, unit="mGal").voxels(clearance=50, depth=800, thickness=100)
    assert list(layers) == list(DEPTHS.ravel())
    np.testing.assert_allclose(list(layers.values()), model, atol=0.02 * model.max())


def test_a_magnetic_block_is_found_on_cells_in_degrees(jobs):
    east, north = 100 / 55_800, 100 / 111_412
    cells = Affine(east, 0, 10, 0, -north, 60)
    sheared = Affine(east, east / 200, 10, 0, -north, 60)
    anomaly = MAGNET.anomaly(X, Y, 50, (55, 25), order=7)
    for each in (cells, sheared * Affine.shear(1, 0)):
        model = invert(jobs, anomaly, "nT", each, "EPSG:4326", lowest=0, **FIELD)
        assert likeness(model, MAGNET) > 0.7
    assert any("are resampled" in line for line in jobs.infos)
    assert "inclination" not in kinds(jobs)


def test_surroundings_serve_as_data_beyond_the_edges(jobs):
    wide = BLOCK.gravity(*centres((30, 30), 250, 250), 50) + 7
    around = write(jobs.folder / "wide.tif", wide, centred((30, 30), 250, 250), LOCAL, unit="mGal")
    selecting = {"surroundings": core.Source(around)}
    model = invert(jobs, BLOCK.gravity(X, Y, 50), selecting=selecting, lowest=0)
    assert likeness(model, BLOCK) > 0.7


def test_remanence_and_relief_are_warned_of(jobs):
    dem = write(jobs.folder / "dem.tif", 0.3 * X + 0 * Y, centred(SHAPE), LOCAL)
    invert(jobs, MAGNET.anomaly(X, Y, 50, (55, 25), (-40, 160)), "nT", dem=dem, **FIELD)
    assert {"inclination", "heights"} <= set(kinds(jobs))


def test_a_misfit_that_the_bounds_forbid_is_admitted(jobs):
    model = invert(jobs, BLOCK.gravity(X, Y, 50), noise=0.001, lowest=-5, highest=5)
    assert np.abs(model).max() <= 5
    assert "convergence" in kinds(jobs)


def test_a_plane_gives_an_empty_model(jobs):
    assert not invert(jobs, 3 + 1e-3 * X + 0 * Y, noise=0.01).any()
    assert "weak-data" in kinds(jobs)


@pytest.mark.accuracy
def test_the_report_shows_a_body_sink_with_the_weighting(jobs):
    pytest.importorskip("matplotlib")
    report = jobs.folder / "report.html"
    invert(jobs, BLOCK.gravity(X, Y, 50), lowest=0, report=report)
    rows = report.read_text("utf-8").split("<tr><td>")[1:]
    shallow, own, deep = (float(row.split("</td><td>")[1]) for row in rows)
    assert shallow < own < deep


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"unit": "nT"}, "needs the Earth's field"),
        (FIELD, "no total-field anomaly"),
        ({"magnetism": core.Magnetism(55, 25)}, "Set `intensity`"),
        ({"lowest": 1, "highest": 0}, "`lowest` below `highest`"),
        ({"thickness": 0.01}, "Raise `thickness`"),
        ({"selecting": {"memory": 150.5}}, r"Cells of \d+ m would fit"),
    ],
)
def test_bad_settings_are_refused(jobs, settings, words):
    with pytest.raises(core.RectharmError, match=words):
        invert(jobs, BLOCK.gravity(X, Y, 50), **settings)
    assert [file.name for file in jobs.folder.iterdir()] == ["in.tif"]


@pytest.mark.parametrize("bounds", [{"lowest": 2000, "highest": 3000}, {"highest": 0}])
def test_absolute_densities_or_the_wrong_sign_as_bounds_are_warned_of(jobs, bounds):
    invert(jobs, BLOCK.gravity(X, Y, 50), noise=0.05, **bounds)
    assert "mismatch" in kinds(jobs)
