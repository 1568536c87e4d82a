"""Spectra, depths, coherence and admittance, against fields whose answers are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio import Affine

from rectharm import core
from rectharm.core.numerics.grid import Grid
from rectharm.core.tools.spectra.depths import Slopes
from rectharm.core.tools.spectra.estimates import CROSS_GROWTH, POWER_GROWTH, cross_of, power_of
from rectharm.core.tools.spectra.radial_average import Rings

from fields import centres, ragged
from rasters import LOCAL, centred, write

SIDE = 200
SHAPE = (SIDE, SIDE)
SLAB = 2 * np.pi * 6.674e-11 * 1700 * 1e5  # mGal per metre of relief, at 1700 kg/m³


def filtered(seed, gain):
    """White noise on cells of 100 m through a gain, cut from a wider field so as not to repeat."""
    f = 2 * np.pi * np.fft.fftfreq(2 * SIDE, 100)
    k = np.maximum(np.hypot(f[:, None], f[: SIDE + 1]), f[1])
    white = np.random.default_rng(seed).normal(size=(2 * SIDE, 2 * SIDE))
    return np.fft.irfft2(np.fft.rfft2(white) * gain(k))[:SIDE, :SIDE]


def layers(seed):
    deep = filtered([seed, 0], lambda k: 3000 * np.exp(-1500 * k))
    shallow = filtered([seed, 1], lambda k: 10 * np.exp(-300 * k))
    return deep + shallow + filtered([seed, 2], lambda k: 0.02)


def saved(path, values, gaps=False):
    values = np.where(ragged(values.shape) & gaps, np.nan, values)
    return core.Source(write(path, values, centred(values.shape), LOCAL))


def segments_of(folder, values, gaps=False, **more):
    source = saved(folder / "a.tif", values, gaps)
    return core.power_spectrum(core.Selection(source), **more).segments


@pytest.mark.accuracy
@pytest.mark.parametrize("gaps", [False, True])
def test_two_layers_and_the_noise_are_told_apart(tmp_path, gaps):
    deep, shallow, noise = segments_of(tmp_path, layers(0), gaps)
    assert deep.depth == pytest.approx(1500, abs=3 * deep.error)
    assert deep.error < 200
    assert shallow.depth == pytest.approx(300, rel=0.04)
    assert noise.kind == "noise"
    assert np.exp(noise.intercept / 2) / 100 == pytest.approx(0.02, rel=0.06)


@pytest.mark.accuracy
def test_errors_of_depths_match_their_scatter():
    rings = Rings(np.ones(SHAPE, bool), 100, 100, np.pi / 100, POWER_GROWTH)
    found = [Slopes(power_of(Grid(layers(s), 100, 100), rings)).automatic() for s in range(20)]
    assert {tuple(s.kind for s in f) for f in found} == {("sources", "sources", "noise")}
    for index, truth in enumerate((1500, 300)):
        depth, error = np.transpose([(f[index].depth, f[index].error) for f in found])
        print(f"{truth} m: {depth.mean():.0f} ± {depth.std():.1f}, stated {error.mean():.1f}")
        assert depth.mean() == pytest.approx(truth, rel=0.04)
        assert 0.6 < depth.std() / error.mean() < 1.5


@pytest.mark.accuracy
@pytest.mark.parametrize("gaps", [False, True])
def test_a_point_mass_has_one_depth(tmp_path, gaps):
    x, y = centres(SHAPE)
    values = 400 / np.hypot(np.hypot(x + 900, y - 500), 400) ** 3 * 1e6 + 1e-3 * x
    found = [s.depth for s in segments_of(tmp_path, values, gaps) if s.kind == "sources"]
    print(f"point mass at 400 m, gaps {gaps}: {found}")
    assert found == pytest.approx([400], rel=0.02)


@pytest.mark.accuracy
def test_a_point_mass_on_cells_in_degrees(tmp_path):
    x, y = centres(SHAPE, 0.02, 0.01)
    lon, lat, middle = np.radians(x), np.radians(60 + y), np.radians(60)
    half = np.sin((lat - middle) / 2) ** 2 + np.cos(lat) * np.cos(middle) * np.sin(lon / 2) ** 2
    values = 1e12 / np.hypot(2 * 6.389e6 * np.arcsin(np.sqrt(half)), 3000) ** 3
    values += filtered(0, lambda k: 0.1)
    path = write(tmp_path / "a.tif", values, Affine(0.02, 0, -2, 0, -0.01, 61), "EPSG:4326")
    mass, noise = core.power_spectrum(core.Selection(core.Source(path))).segments
    assert (mass.depth, noise.kind) == (pytest.approx(3000, rel=0.02), "noise")


@pytest.mark.accuracy
def test_the_exponent_corrects_fractal_sources_and_leaves_the_floor_flat(tmp_path):
    values = filtered(1, lambda k: k**-1.5 * np.exp(-300 * k)) + filtered(2, lambda k: 1)
    assert segments_of(tmp_path, values)[0].depth > 450
    layer, noise, own = segments_of(tmp_path, values, exponent=3, longest=5000, shortest=500)
    assert [layer.depth, own.depth] == pytest.approx([300, 300], rel=0.06)
    assert noise.kind == "noise"
    assert 500 <= own.shortest < own.longest <= 5000


@pytest.mark.accuracy
@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(60, 120), st.integers(60, 120), st.floats(0.5, 2), st.floats(-6, 6))
def test_white_noise_is_only_a_floor_at_its_own_level(rows, cols, dy, digits):
    values = 10**digits * np.random.default_rng(rows).normal(size=(rows, cols))
    rings = Rings(np.ones((rows, cols), bool), 1, dy, np.pi / max(dy, 1), POWER_GROWTH)
    (floor,) = Slopes(power_of(Grid(values, 1, dy), rings)).automatic()
    assert floor.kind == "noise"
    assert np.exp(floor.intercept) == pytest.approx(100**digits * dy, rel=0.25)


@pytest.mark.accuracy
@pytest.mark.parametrize(("gaps", "step"), [(False, 1), (True, 1), (False, 2)])
def test_admittance_of_relief_at_depth(tmp_path, gaps, step):
    def shape(k):
        return k**-1.0 * np.exp(-((k / 0.01) ** 4))

    relief = filtered(3, shape)[::step, ::step]
    gravity = filtered(3, lambda k: shape(k) * SLAB * np.exp(-300 * k)) + filtered(4, lambda k: 0.3)
    cells = Affine(100 * step, 0, -9950 - 50 * step, 0, -100 * step, 9950 + 50 * step)
    second = core.Source(write(tmp_path / "b.tif", relief, cells, LOCAL))
    cross = core.cross_spectra(core.Selection(saved(tmp_path / "a.tif", gravity, gaps)), second)
    band = (cross.k > 1.2e-3) & (cross.k < 6e-3)
    ratio = cross.admittance[band] / (SLAB * np.exp(-300 * cross.k[band]))
    print(f"admittance, gaps {gaps}, step {step}: out by {np.std(ratio):.1%}, {ratio.mean():.3f}")
    assert ratio == pytest.approx(1, abs=0.1)
    assert ratio.mean() == pytest.approx(1, abs=0.025)
    assert (cross.coherence > cross.significant)[band].all()
    assert cross.k.max() < np.pi / (100 * step)


@pytest.mark.accuracy
@pytest.mark.parametrize("gaps", [False, True])
def test_significance_and_errors_hold_for_independent_noise(gaps):
    rng, shape = np.random.default_rng(5), (64, 80)
    rings = Rings(~(ragged(shape) & gaps), 1, 1, np.pi, CROSS_GROWTH)
    passed, scores = [], []
    for _ in range(150):
        a, b = rng.normal(size=(2, *shape))
        apart = cross_of(Grid(a, 1, 1), Grid(b, 1, 1), rings)
        mixed = cross_of(Grid(a + b, 1, 1), Grid(b, 1, 1), rings)
        passed.append(apart.coherence > apart.significant)
        scores.append(
            [
                (mixed.admittance - 1) / mixed.admittance_error,
                (mixed.coherence - 0.5) / mixed.coherence_error,
            ]
        )
    covered = np.mean(np.abs(scores) < 1, axis=(0, 2))
    print(f"gaps {gaps}: {np.mean(passed):.1%} significant; within one error {covered}")
    assert 0.03 < np.mean(passed) < 0.07
    assert covered == pytest.approx(0.68, abs=0.07)
