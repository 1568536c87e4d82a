"""Whole jobs on flawed grids: the effect of a flaw is bounded, and the log names it."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from rectharm import core
from rectharm.core.pipeline import field
from rectharm.core.reading.fillings import filling_along_rim

import flaws
from dipoles import UNDER, Dipoles, shape_error
from fields import CROWDED, ISOLATED, centres, ragged
from large import SMALL, rough, selection, smallest_tiles, tiles_of
from rasters import LOCAL, centred, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

X, Y = centres()
FIELD = (50, 10)
# The most that each product may change, in units of the flaw's size times the product's own gain
# at the shortest wave, which is 1 or π / cell.
BOUNDS = {"up": 1.5, "DX": 0.75, "DZ": 1.5, "low": 1.5, "pole": 6.0}


def products_of_one_fit(path):
    fit = core.fit(path, progress=core.Progress())
    maps = {
        "up": fit.continued(500),
        "DX": fit.derivative("x"),
        "DZ": fit.derivative("z"),
        "low": fit.low_pass(1000),
        "pole": fit.reduced_to_pole(*FIELD),
    }
    return {key: made.values for key, made in maps.items()}


def products_in_tiles(path):
    chosen = selection(path, memory=SMALL)
    paths = {key: path.with_name(f"{key}.tif") for key in BOUNDS}
    with tiles_of(256):
        core.continue_raster(chosen, 500, paths["up"])
        core.gradient_rasters(chosen, {key: paths[key] for key in ("DX", "DZ")})
        core.pass_filter(chosen, core.Pass(shortest=1000), {"OUTPUT": paths["low"]})
        core.reduce_to_pole(chosen, core.Magnetism(*FIELD), paths["pole"])
    return {key: read(path) for key, path in paths.items()}


@cache  # since several flaws start from the same clean grid
def products(make, cells, shape):
    values = np.frombuffer(cells, "float32").reshape(shape)
    with tempfile.TemporaryDirectory() as folder:
        return make(write(Path(folder, "in.tif"), values, centred(shape), LOCAL))


def check_bounded(seed, flaw, shape, make):
    rng = np.random.default_rng(seed)
    x, y = centres(shape)
    dipoles = Dipoles.random(seed, 40, 70 * max(shape), (800, 8 * max(shape) + 1000))
    clean = np.where(flaws.outline(shape, rng), np.nan, dipoles(x, y, FIELD)).astype("float32")
    if flaw in ("cubic", "bilinear"):
        spoiled = flaws.resampled(clean, flaw).astype("float32")
        clean[np.isnan(spoiled)] = np.nan
    else:
        spoiled = getattr(flaws, flaw)(clean, rng, np.nanstd(clean) * 10 ** rng.uniform(-1, 1))
    size = np.nanmax(np.abs(spoiled - clean))
    before = products(make, clean.tobytes(), shape)
    after = products(make, spoiled.astype("float32").tobytes(), shape)
    for key, bound in BOUNDS.items():
        gain = np.pi / 100 if key.startswith("D") else 1
        # Outliers no longer tell of the sources beyond them, which costs a little too.
        lost = 0.5 * np.nanstd(before[key])
        if key == "pole":  # which leans on those sources the most, and errs even without a flaw
            lost += np.nanmax(np.abs(before[key] - dipoles(x, y)))
        moved = np.nanmax(np.abs(after[key] - before[key]))
        assert moved < bound * gain * size + lost, key


# Each example is ten maps, and a seed has no simpler form to shrink to.
FEW = settings(max_examples=2, phases=[Phase.generate])
FLAWS = ["stepped", "seamed", "cubic", "bilinear", "spiked"]


@pytest.mark.accuracy
@pytest.mark.parametrize("flaw", FLAWS)
@FEW
@given(seed=st.integers(0, 9999))
def test_a_flaw_anywhere_has_a_bounded_effect(flaw, seed):
    check_bounded(seed, flaw, (60, 72), products_of_one_fit)


@pytest.mark.accuracy
@pytest.mark.parametrize("flaw", ["stepped", "cubic", "spiked"])
@settings(FEW, max_examples=1)
@given(seed=st.integers(0, 9999))
def test_a_flaw_anywhere_has_a_bounded_effect_in_tiles(flaw, seed):
    check_bounded(seed, flaw, (40, 330), products_in_tiles)


@pytest.mark.accuracy
def test_a_sharp_source_draws_no_cross(jobs, tmp_path):
    iron = Dipoles(np.array([[330.0, -270, 120, 1e7]]))
    values = UNDER(X, Y, FIELD) + iron(X, Y, FIELD)
    path = write(tmp_path / "in.tif", values, centred(X.shape), LOCAL)
    whole = Dipoles(np.vstack([UNDER.rows, iron.rows]))
    truth = (whole(X + 0.01, Y, FIELD) - whole(X - 0.01, Y, FIELD)) / 0.02
    far = np.hypot(X - 330, Y + 270) > 900
    ours, plain = jobs.gradients(path, "DX")["DX"], np.gradient(values, 100, axis=1)
    assert np.abs(ours - truth)[far].max() < 0.1 * np.abs(plain - truth)[far].max()
    core.reduce_to_pole(selection(path), core.Magnetism(*FIELD), jobs.output)
    ripple = np.diff(read(jobs.output) - whole(X, Y), 2, axis=0)[far[1:-1]]
    assert np.abs(ripple).max() < 1e-3 * values.max()


@pytest.mark.accuracy
@pytest.mark.parametrize("memory", [None, SMALL])
def test_the_log_names_spikes_seams_and_where_they_are(jobs, tmp_path, monkeypatch, memory):
    smallest_tiles(monkeypatch)
    values = rough()[280:].copy()
    size = rough().std()
    values[20, 411] += 5 * size
    values[-1, 100:160] -= 0.3 * size
    path = write(tmp_path / "in.tif", values, centred(values.shape), LOCAL)
    core.continue_raster(selection(path, memory=memory), 500, jobs.output, progress=jobs.progress)
    (spike,) = (line for line in jobs.warnings if "spike" in line)
    assert "has 1 spike" in spike
    assert "at 11150 E, 4950 N" in spike
    (seam,) = (line for line in jobs.infos if "Odd values" in line)
    assert "E, -6950 N" in seam.split(";")[0]


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize("memory", [None, SMALL])
def test_a_collar_of_zeros_is_warned_of_with_the_remedy(jobs, tmp_path, monkeypatch, memory):
    smallest_tiles(monkeypatch)
    path = write(tmp_path / "in.tif", np.where(ragged((100, 400)), 0, rough()[:100, :400]))
    core.continue_raster(selection(path, memory=memory), 500, jobs.output, progress=jobs.progress)
    (warning,) = (line for line in jobs.warnings if "is filled with exactly 0," in line)
    assert "`Source.no_data`" in warning


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("value", [0, 1234])
@pytest.mark.parametrize("where", ["collar", "one line", "block", "inside an outline"])
def test_any_repeated_value_along_the_rim_is_found(where, value, rounded):
    values = np.round(10 * CROWDED(X, Y), 0 if rounded else 9) + 300
    if where == "inside an outline":
        values[ragged(X.shape)] = np.nan
    filled = {"one line": Y.min() == Y, "block": (X > 2500) & (Y > 2000)}
    values[filled.get(where, flaws.depths(values) <= 4) & np.isfinite(values)] = value
    found = filling_along_rim(values)
    assert found.value == values[found.row, found.col] == value


@pytest.mark.parametrize("kind", ["smooth", "rounded", "quiet and rounded", "nearest", "constant"])
def test_a_field_that_repeats_itself_is_no_filling(kind):
    values = {
        "smooth": CROWDED(X, Y),
        "rounded": np.round(CROWDED(X, Y)),
        "quiet and rounded": np.round(ISOLATED(X, Y)),
        "nearest": np.kron(CROWDED(X, Y)[::4, ::4], np.ones((8, 8))),
        "constant": np.zeros(X.shape),
    }[kind]
    assert filling_along_rim(values) is None


@pytest.mark.usefixtures("fixed_prior")
def test_a_continuation_far_outside_the_input_is_never_written(jobs, tmp_path, monkeypatch):
    monkeypatch.setattr(field, "continuation", lambda height: lambda k: 50 + 0 * k.radial)
    with pytest.raises(core.RectharmError, match="far outside its own"):
        jobs.up(write(tmp_path / "in.tif"))
    assert not list(jobs.folder.iterdir())


@pytest.mark.accuracy
def test_errors_of_gridding_are_damped_at_low_inclination(jobs, tmp_path):
    (x, y), low = centres((110, 130)), (-15, -20)
    bodies = Dipoles.random(5, 14, 4000, (400, 900))
    gridded = CubicSpline(x[0, 2::5], bodies(x, y, low)[:, 2::5], axis=1)(x[0])
    chosen = selection(write(tmp_path / "in.tif", gridded, centred(x.shape), LOCAL))
    errors = []
    for noise in (1e-3, None):  # a given noise is all that is damped for
        core.reduce_to_pole(
            chosen, core.Magnetism(*low), jobs.output, noise=noise, progress=jobs.progress
        )
        errors.append(shape_error(read(jobs.output), bodies(x, y)))
    assert errors[1] < 0.75 * errors[0]
    assert sum("made from flight lines" in line for line in jobs.infos) == 1
    assert "gridding between flight lines" in jobs.warnings[-1]
