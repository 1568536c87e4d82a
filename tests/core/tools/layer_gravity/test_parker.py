"""Parker's series against sums over prisms, a point mass and a vertical line."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from prisms import G, prism_sum

from rectharm.core import RectharmError
from rectharm.core.tools.layer_gravity import parker
from rectharm.core.tools.layer_gravity.parker import Cells, Prisms, layer_field
from rectharm.core.tools.layer_gravity.prism_kernels import GRADIENT, GRAVITY, POTENTIAL

from fields import centres, misfit
from terrain import hills

KERNELS = {"gravity": GRAVITY, "potential": POTENTIAL, "gradient": GRADIENT}
SHAPE, DX, DY = (43, 61), 100.0, 130.0
X, Y = centres(SHAPE, DX, DY)
CELLS, SOME = Cells(SHAPE, DX, DY), np.s_[::7, ::10]  # the corners and edges among them
HILLS = hills(X, Y, 3000)


def field(top, bottom, density, height, product="gravity"):
    return layer_field(Prisms.of(top, bottom, density), CELLS, height, KERNELS[product])[0]


@pytest.mark.accuracy
@pytest.mark.parametrize("product", KERNELS)
@pytest.mark.parametrize(
    ("top", "bottom", "density", "height"),
    [
        (HILLS, 0.0, 2670.0, HILLS.max()),
        (HILLS - 4000, -2500.0, 1640.0, 0.0),
        (HILLS, HILLS - 0.5, 2000 + X / 10, 4000.0),
        (0.0, -35_000.0, np.where(X > Y, 300.0, np.nan), 0.0),
        (HILLS, 0.0, 2670.0, 50_000.0),
    ],
    ids=["on the peak", "about a level", "thin", "thick with gaps", "far"],
)
def test_it_is_the_sum_over_prisms(top, bottom, density, height, product):
    truth = prism_sum(X, Y, DX, DY, top, bottom, density, (X[SOME], Y[SOME]), height, product)
    error = field(top, bottom, density, height, product)[SOME] - truth
    assert np.abs(error).max() < 1e-3 * np.ptp(truth)


def test_one_deep_cell_is_a_point_mass():
    density, r = 1000.0 * ((X == 0) & (Y == 0)), np.sqrt(X**2 + Y**2 + 3000**2)
    mass = G * 1000 * DX * DY * 100
    assert misfit(field(-2950, -3050, density, 0), mass * 3000 / r**3) < 2e-3
    assert misfit(field(-2950, -3050, density, 0, "potential"), mass / r) < 2e-3


def test_a_long_column_in_the_corner_is_a_vertical_line_that_does_not_wrap():
    density, s = np.zeros(SHAPE), np.hypot(X - X[0, 0], Y - Y[0, 0])
    density[0, 0] = 1000
    truth = G * 1000 * DX * DY * (1 / np.hypot(s, 2000) - 1 / np.hypot(s, 20_000))
    assert field(-2000, -20_000, density, 0) == pytest.approx(truth, rel=2e-3)


@pytest.mark.accuracy
@given(st.integers(0, 1000), st.floats(0, 3000))
def test_two_layers_add_up_to_the_one_that_they_make(seed, clearance):
    a, b, c = np.random.default_rng(seed).uniform(-2000, 0, (3, *SHAPE))
    whole = field(a, c, 1000, clearance)
    parts = field(a, b, 1000, clearance) + field(b, c, 1000, clearance)
    assert np.abs(parts - whole).max() < 3e-3 * np.ptp(whole)


@pytest.mark.parametrize(("height", "word"), [(1000, "inside"), (-9000, "below")])
def test_an_observer_must_be_above(height, word):
    with pytest.raises(RectharmError, match=f"{word} the layer"):
        field(HILLS, 0, 2670, height)


def test_a_series_that_is_cut_short_is_an_error(monkeypatch):
    monkeypatch.setattr(parker, "MOST_TERMS", 4)
    with pytest.raises(RectharmError, match="not converged"):
        field(HILLS, 0, 2670, HILLS.max())
