"""Tilt depth and SPI against contacts, dykes and a dipole in closed form, edges included."""

import numpy as np
import pytest
from pyproj import Transformer

from rectharm import core

from dipoles import Dipoles
from fields import centres, ragged
from large import SMALL, rough, selection, smallest_tiles
from rasters import LOCAL, Affine, centred, opened, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

SHAPE = (64, 80)
X, Y = centres(SHAPE)
CELLS, KEYS = centred(SHAPE), ("TILT_DEPTH", "SPI_DEPTH")


def across(strike, x=X, y=Y):
    return x * np.cos(np.radians(strike)) - y * np.sin(np.radians(strike)) - 130


def contact(x, depth):
    """A vertical one at the pole."""
    return 100 * np.arctan(x / depth)


def dyke(x, depth):
    """A thin one, whose dip and magnetisation make its anomaly lopsided."""
    return 1e5 * (0.6 * depth - 0.8 * x) / (x * x + depth * depth)


@pytest.fixture
def run(jobs, tmp_path):
    def made(values, cells=CELLS, crs=LOCAL, **more):
        path = write(tmp_path / "in.tif", values.astype("float32"), cells, crs)
        outputs = {key: jobs.folder / f"{key}.tif" for key in KEYS}
        core.depth_maps(selection(path), outputs, progress=jobs.progress, **more)
        return [read(file) for file in outputs.values()]

    return made


def assert_traced(found, x, depth, within, fewest=60):
    """A line of cells along the source and none elsewhere, with no cell further off in depth."""
    known = np.isfinite(found)
    errors = found[known] / depth - 1
    print(f"{known.sum()} cells, median {np.median(errors):.1%}, worst {np.abs(errors).max():.1%}")
    assert fewest <= known.sum() < 130
    assert np.abs(x[known]).max() < max(depth / 2, 100)
    assert np.abs(errors).max() < within


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("strike", "depth", "within"), [(0, 400, 0.02), (68, 800, 0.1), (45, 200, 0.035)]
)
def test_a_contact_at_any_strike(run, strike, depth, within):
    for found in run(contact(across(strike), depth)):
        assert_traced(found, across(strike), depth, within)


@pytest.mark.accuracy
def test_a_dyke_needs_no_reduction_and_the_height_is_taken_off(run):
    assert_traced(run(dyke(across(120), 400), index=1, height=100.0)[1], across(120), 400, 0.03)


@pytest.mark.accuracy
@pytest.mark.parametrize(("case", "within"), [("gaps", 0.05), ("spike", 0.055), ("noise", 0.11)])
def test_a_spoiled_contact(run, jobs, case, within):
    values = contact(across(30), 400)
    if case == "gaps":
        values[ragged(SHAPE)] = np.nan
    if case == "spike":
        values[20, 15] += 5 * np.ptp(values)
    if case == "noise":
        values += np.random.default_rng(0).normal(0, 0.005 * np.ptp(values), SHAPE)
    for found in run(values):
        assert np.isnan(found[np.isnan(values)]).all()
        assert_traced(found, across(30), 400, within, 48)
    height = 300 if case == "noise" else 200
    assert any(f"height of {height} m" in line for line in jobs.infos)


@pytest.mark.accuracy
def test_a_raster_in_degrees(run):
    cells = Affine(0.002, 0, 9.92, 0, -0.0008, 60.026)
    degrees = cells * np.meshgrid(np.arange(80) + 0.5, np.arange(64) + 0.5)
    x = across(30, *Transformer.from_crs("EPSG:4326", LOCAL, always_xy=True).transform(*degrees))
    for found in run(contact(x, 400), cells, "EPSG:4326"):
        assert_traced(found, x, 400, 0.04)


@pytest.mark.accuracy
def test_nothing_is_found_between_two_contacts(run):
    x = across(10)
    for found in run(contact(x - 2000, 200) + contact(x + 2000, 200)):
        assert_traced(found, np.abs(x) - 2000, 200, 0.15, 120)


@pytest.mark.accuracy
def test_a_dipole_has_an_index_of_three(run):
    found = run(Dipoles(np.array([[50.0, 50.0, 600.0, 2e8]]))(X, Y), index=3)[1]
    assert np.hypot(X - 50, Y - 50)[np.isfinite(found)].max() < 300
    assert found[31, 40] == pytest.approx(600, rel=0.01)


@pytest.mark.accuracy
@pytest.mark.parametrize("noise", [0, 1])
def test_a_grid_without_sources_gives_empty_maps_and_says_so(run, jobs, noise):
    values = 50_000 + 0.01 * X + noise * np.random.default_rng(0).normal(size=SHAPE)
    assert np.isnan(run(values)).all()
    assert sum("is empty" in warning for warning in jobs.warnings) == 2


@pytest.mark.accuracy
def test_tiles_agree_with_memory(tmp_path, monkeypatch):
    smallest_tiles(monkeypatch)
    values, maps = rough()[:120, :400], []
    path = write(tmp_path / "in.tif", values, centred(values.shape), LOCAL)
    for memory in (SMALL, None):
        outputs = {key: tmp_path / f"{key}{memory}.tif" for key in KEYS}
        core.depth_maps(selection(path, memory=memory), outputs, index=1)
        with opened(outputs["SPI_DEPTH"]) as file:
            assert (int(file.tags().get("RECTHARM_TILES", 0)) > 1) == bool(memory)
        maps.append([read(file)[20:-20, 20:-20] for file in outputs.values()])
    for tiled, whole in zip(*maps):
        both = np.isfinite(tiled + whole)
        shared, errors = both.sum() / np.isfinite(whole).sum(), np.abs(tiled / whole - 1)[both]
        print(f"{shared:.1%} of the cells, depths within", np.percentile(errors, [50, 95, 100]))
        assert shared > 0.85
        assert np.percentile(errors, 95) < 0.04


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("given", "words"),
    [({"index": -1}, "index"), ({"index": np.nan}, "index"), ({"height": np.nan}, "height")],
)
def test_bad_settings_are_refused(run, given, words):
    with pytest.raises(core.RectharmError, match=words):
        run(X, **given)
