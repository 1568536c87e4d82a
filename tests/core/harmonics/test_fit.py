import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rectharm import core
from rectharm.core import Grid, fit_grid
from rectharm.core.harmonics.extrapolation.small_gaps import has_scattered_gaps
from rectharm.core.harmonics.fit import plan_levels

from fields import CROWDED, ISOLATED, Masses, centres, misfit, ragged

STEPS = {
    "x": core.horizontal_derivative(1, 0),
    "y": core.horizontal_derivative(0, 1),
    "z": core.vertical_derivative(),
}


def derivative(model, axes):
    return model.evaluate(core.chain(*(STEPS[axis] for axis in axes)))


@pytest.fixture(scope="module")
def crowded():
    return fit_grid(Grid(CROWDED(*centres()), 100, 100))


@pytest.fixture(scope="module")
def isolated():
    return fit_grid(Grid(ISOLATED(*centres()) - 180, 100, 100))


@pytest.mark.accuracy
@pytest.mark.parametrize("axes", ["x", "y", "z", "xx", "xy", "xz", "yy", "yz", "zz"])
def test_derivatives_of_isolated_masses_are_right_up_to_the_edge(isolated, axes):
    x, y = centres()
    limit = {"z": 0.025, "xz": 0.01, "yz": 0.01}.get(axes, 0.0005)  # z alone reads far outside
    assert misfit(derivative(isolated, axes), ISOLATED(x, y, axes)) < limit


@pytest.mark.accuracy
def test_upward_continuation_of_isolated_masses(isolated):
    x, y = centres()
    result = isolated.evaluate(core.continuation(800)) + 180
    assert misfit(result, ISOLATED(x, y, height=800)) < 0.09


@pytest.mark.accuracy
def test_the_gradient_is_right_on_the_outermost_cells_with_sources_under_them(crowded):
    edge = np.pad(np.zeros((78, 98), bool), 1, constant_values=True)
    assert misfit(derivative(crowded, "x"), CROWDED(*centres(), "x"), edge) < 0.01


@pytest.mark.accuracy
def test_second_derivatives_sum_to_zero(crowded):
    parts = [derivative(crowded, axes) for axes in ("xx", "yy", "zz")]
    assert np.abs(sum(parts)).max() < 1e-10 * parts[2].std()


@pytest.mark.accuracy
@pytest.mark.parametrize("gaps", ["outline", "speckle", "lines"])
def test_gaps_do_not_ring(gaps):
    x, y = centres()
    missing = {
        "outline": ragged(x.shape),
        "speckle": np.random.default_rng(0).random(x.shape) < 0.4,
        "lines": np.indices(x.shape)[0] % 2 > 0,
    }[gaps]
    model = fit_grid(Grid(np.where(missing, np.nan, CROWDED(x, y)), 100, 100))
    # Lines 200 m apart alias the shallowest sources a little, whatever the method.
    # The outline cuts through shallow anomalies, whose outermost rows are then distrusted.
    for axes, limit in (("x", 0.003), ("zz", {"lines": 0.1, "outline": 0.06}.get(gaps, 0.03))):
        assert misfit(derivative(model, axes), CROWDED(x, y, axes), ~missing) < limit


@pytest.mark.accuracy
@pytest.mark.parametrize(("share", "limit"), [(0.01, 0.005), (0.4, 0.03)])
def test_a_large_grid_with_scattered_gaps(share, limit):
    x, y = centres((250, 270))
    missing = (np.random.default_rng(0).random(x.shape) < share) | ragged(x.shape)
    model = fit_grid(Grid(np.where(missing, np.nan, CROWDED(x, y)), 100, 100))
    assert has_scattered_gaps(~missing)
    assert misfit(model.evaluate(), CROWDED(x, y), ~ragged(x.shape)) < limit / 20
    assert misfit(derivative(model, "zz"), CROWDED(x, y, "zz"), ~missing) < limit


@pytest.mark.accuracy
def test_a_large_ragged_grid_in_single_precision_is_as_accurate_as_a_small_one():
    masses = Masses.random(3, 120, 40_000, (600, 8000))
    x, y = centres((601, 701))
    missing = ragged(x.shape)
    model = fit_grid(Grid(np.where(missing, np.nan, masses(x, y)).astype("float32"), 100, 100))
    assert model.series.coefficients.dtype == np.complex64
    assert misfit(derivative(model, "y"), masses(x, y, "y"), ~missing) < 0.001
    assert misfit(derivative(model, "zz"), masses(x, y, "zz"), ~missing) < 0.005


@pytest.mark.parametrize(
    ("shape", "dx", "dy"),
    [((6, 8), 100, 100), ((8, 900), 100, 100), ((900, 5), 100, 100), ((160, 50), 150, 40)],
)
def test_tiny_elongated_and_oblong_grids(shape, dx, dy):
    x, y = centres(shape, dx, dy)
    model = fit_grid(Grid(CROWDED(x, y), dx, dy))
    for axis in "xy":
        assert misfit(derivative(model, axis), CROWDED(x, y, axis)) < 0.02


@pytest.mark.accuracy
def test_a_strip_too_long_to_pad_fully_still_fits():
    x, y = centres((6, 60_000))
    values = np.sin(x / 700) * np.cos(y / 900)
    model = fit_grid(Grid(values.astype("float32"), 100, 100))
    assert np.prod(model.series.period) <= 1 << 24
    assert misfit(derivative(model, "x"), np.cos(x / 700) * np.cos(y / 900) / 700) < 0.005


@pytest.mark.parametrize("dtype", ["float32", "float64", "int16"])
@pytest.mark.parametrize("level", [0, -183])
def test_a_constant_stays_constant(dtype, level):
    model = fit_grid(Grid(np.full((20, 31), level, dtype), 50, 50))
    np.testing.assert_allclose(model.evaluate(core.continuation(400)), level, atol=1e-9)
    np.testing.assert_allclose(derivative(model, "z"), 0, atol=1e-12)


@pytest.mark.accuracy
@given(st.integers(4, 90), st.integers(4, 90), st.floats(-0.05, 0.05), st.booleans())
def test_a_plane_stays_a_plane(rows, cols, slope, with_gaps):
    x, y = centres((rows, cols), 100, 60)
    plane = 50_000 + slope * x - 0.02 * y
    missing = ragged(x.shape) & with_gaps & (min(rows, cols) > 10)
    model = fit_grid(Grid(np.where(missing, np.nan, plane), 100, 60))
    assert misfit(model.evaluate(core.continuation(500)), plane, ~missing) < 1e-4
    np.testing.assert_allclose(derivative(model, "y")[~missing], -0.02, atol=1e-5)
    np.testing.assert_allclose(derivative(model, "z")[~missing], 0, atol=1e-5)


@given(st.integers(2, 70), st.integers(2, 70), st.floats(0, 0.95), st.integers(0, 99))
def test_the_fit_passes_through_any_data(rows, cols, share, seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((rows, cols)) < share, np.nan, rng.normal(size=(rows, cols)))
    values[0, 0] = 1
    known = np.isfinite(values)
    result = fit_grid(Grid(values, 3, 5)).evaluate()
    np.testing.assert_allclose(result[known], values[known], atol=1e-9)
    assert np.abs(result).max() < 30


@pytest.mark.accuracy
def test_the_units_of_field_and_length_do_not_matter():
    values = CROWDED(*centres((24, 30), 300, 300))
    plain = derivative(fit_grid(Grid(values, 300, 300)), "z")
    for unit, metre in itertools.product([1e-9, 1e-3, 1e6], [1e-3, 1.0, 1e3]):
        scaled = derivative(fit_grid(Grid(values * unit, 300 * metre, 300 * metre)), "z")
        assert misfit(scaled * metre / unit, plain) < 1e-3, (unit, metre)


@given(st.integers(200, 20_000))
def test_any_size_gets_a_fast_period_of_about_twice_its_side(cells):
    period = plan_levels((cells, cells))[1][0]
    assert 1.9 * cells <= period <= 2.25 * cells
    for prime in (2, 3, 5):
        while period % prime == 0:
            period //= prime
    assert period == 1


def test_a_grid_with_no_data_is_refused():
    with pytest.raises(core.RectharmError, match="no data"):
        fit_grid(Grid(np.full((9, 9), np.nan), 1, 1))


@pytest.mark.accuracy
@pytest.mark.parametrize("strength", [10, 100])
def test_a_strong_regional_trend_does_not_leak_into_the_vertical_gradient(strength):
    x, y = centres()
    trend = strength * ISOLATED(x, y).std() * (x + y / 2) / x.std()
    model = fit_grid(Grid(ISOLATED(x, y) + trend, 100, 100))
    assert misfit(derivative(model, "z"), ISOLATED(x, y, "z")) < 0.04
