"""Grids with outliers, seams and resampled edges, and the fit's checks of itself."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rectharm import core
from rectharm.core import Grid, Progress, fit_grid, standard_errors
from rectharm.core.harmonics.errors import simulation
from rectharm.core.harmonics.extrapolation import divergence, outliers
from rectharm.core.harmonics.extrapolation.spikes import inspect
from rectharm.core.numerics import fisher_scoring

from fields import CROWDED, Masses, centres, misfit, ragged
from flaws import resampled

X, Y = centres()
#: So deep that the prior is very smooth, and magnifies the most.
DEEP = Masses.random(4, 60, 7000, (800, 2000))
UP = core.continuation(500)


def fitted(values, **more):
    warnings = []
    return fit_grid(Grid(values, 100, 100), Progress(warn=warnings.append), **more), warnings


@cache
def clean_fit(dtype):
    return fitted(DEEP(X, Y).astype(dtype))[0]


@pytest.mark.accuracy
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("cell", [(0, 0), (79, 99), (2, 41), (40, 98)])
def test_one_outlier_on_the_rim_is_found_and_hardly_moves_the_map(cell, dtype):
    values = DEEP(X, Y).astype(dtype)
    clean = clean_fit(dtype)
    size = values.std()
    values[cell] += size
    model, warnings = fitted(values)
    worst = np.abs(model.distrusted.errors).argmax()
    assert (model.distrusted.rows[worst], model.distrusted.cols[worst]) == cell
    assert model.distrusted.errors[worst] == pytest.approx(size, rel=0.15)
    assert np.abs(model.evaluate(UP) - clean.evaluate(UP)).max() < 0.4 * size
    np.testing.assert_allclose(model.evaluate(), values, atol=1e-4 * size)
    assert not warnings


@pytest.mark.accuracy
@pytest.mark.parametrize("columns", [1, 2, 3])
def test_a_seam_along_the_edge_is_not_carried_on_as_a_slope(columns):
    values = DEEP(X, Y)
    step = 0.2 * values.std()
    values[:, -columns:] += step
    assert misfit(fitted(values)[0].evaluate(UP), DEEP(X, Y, height=500)) < 0.15


@pytest.mark.accuracy
def test_a_dyke_under_the_rim_is_not_taken_for_a_seam():
    x, y = centres((48, 48))
    across = x - x.min() - 30
    dyke = 300 * 300 * np.exp(-0.3j) / (300 + 1j * across)
    rocks = Masses.random(5, 30, 4000, (500, 2000))
    model, _ = fitted((dyke.real + rocks(x, y)).astype("float32"))
    truth = rocks(x, y, "z") - (dyke / (300 + 1j * across)).real
    assert misfit(model.evaluate(core.vertical_derivative()), truth) < 0.15


@pytest.mark.accuracy
@pytest.mark.parametrize("method", ["cubic", "bilinear", "lanczos"])
def test_a_resampled_grid_continues_about_as_well_as_the_original(method):
    result = fitted(resampled(DEEP(X, Y), method))[0].evaluate(UP)
    assert misfit(result, DEEP(X, Y, height=500)) < 0.15


@pytest.mark.accuracy
def test_a_dropout_inside_spoils_neither_the_prior_nor_the_edges():
    values = CROWDED(X, Y) + 50_000
    values[40, 48] = 0
    model, _ = fitted(values)
    assert model.prior.noise_variance < 1e-4
    assert model.noise_variance == pytest.approx(50_000**2 / values.size, rel=0.01)
    far = np.hypot(X - X[40, 48], Y - Y[40, 48]) > 3000
    east = core.horizontal_derivative(1, 0)
    assert misfit(model.evaluate(east), CROWDED(X, Y, "x"), far) < 0.1


@pytest.mark.accuracy
def test_a_sharp_source_inside_does_not_blunt_the_slope_at_the_edges():
    masses = Masses(np.vstack([DEEP.rows, [330, -270, 70, 500 * 70**2]]))
    edges = np.s_[:, [0, -1]]
    slope = fitted(masses(X, Y))[0].evaluate(core.horizontal_derivative(1, 0))
    assert misfit(slope[edges], masses(X, Y, "x")[edges]) < 0.01


@pytest.mark.accuracy
def test_an_outlier_among_scattered_gaps_is_not_magnified_in_them():
    x, y = centres((250, 270))
    clean = DEEP(x / 2, y / 2)
    gaps = np.random.default_rng(0).random(x.shape) < 0.4
    values = np.where(gaps, np.nan, clean)
    values[100:140, 120] += clean.std()
    assert np.abs(fitted(values)[0].evaluate() - clean)[30:-30, 30:-30].max() < 1.5 * clean.std()


@pytest.mark.parametrize("kind", ["smooth", "white noise", "rounded", "step"])
def test_ordinary_grids_have_no_spikes(kind):
    values = {
        "smooth": CROWDED(X, Y),
        "white noise": np.random.default_rng(0).normal(size=(300, 300)),
        "rounded": np.round(CROWDED(X, Y) / 10),
        "step": DEEP(X, Y) + 1000 * (X > Y),
    }[kind]
    assert not len(inspect(Grid(values, 1, 1)).spikes)


@pytest.mark.accuracy
def test_the_error_map_grows_at_an_outlier(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)
    x, y = centres((40, 50), 200, 200)
    values = np.where(ragged(x.shape), np.nan, DEEP(x, y))
    gain = core.vertical_derivative()
    cell = 20, int(np.isfinite(values[20]).argmax())
    sigmas = []
    for size in (0, np.nanstd(values)):
        values[cell] += size
        grid = Grid(values, 200, 200)
        model = fit_grid(grid)
        sigmas.append(standard_errors(grid, model, [gain])[0][cell])
    assert sigmas[1] > 2 * sigmas[0]
    assert abs(model.evaluate(gain) - DEEP(x, y, "z"))[cell] < 2 * sigmas[1]


@pytest.fixture
def unscreened(monkeypatch):
    """An outlier in a corner, with the tests for outliers turned off."""
    for name, value in (("ALARM", np.inf), ("DOWNWEIGHTED", 1e30), ("REJECTED", 2e30)):
        monkeypatch.setattr(outliers, name, value)
    values = DEEP(X, Y)
    prior = clean_fit("float64").prior
    values[0, 0] += values.std()
    return values, prior


def test_a_diverging_extrapolation_is_made_again_with_a_fallback_prior(unscreened):
    values, prior = unscreened
    model, (warning,) = fitted(values, prior=prior)
    assert "times their range" in warning
    assert "extrapolated cautiously" in warning
    assert misfit(model.evaluate(UP), DEEP(X, Y, height=500)) < 0.2


def test_an_extrapolation_that_always_diverges_is_refused(monkeypatch, fixed_prior):
    monkeypatch.setattr(divergence, "UPWARD", -1)
    with pytest.raises(core.RectharmError, match=r"even with a cautious prior.*dummy values"):
        fitted(DEEP(X, Y))


def test_a_prior_that_ran_out_of_steps_is_not_trusted(monkeypatch):
    monkeypatch.setattr(fisher_scoring, "MOST_STEPS", 2)
    model, (warning,) = fitted(DEEP(X, Y))
    assert "spectrum did not settle" in warning
    assert misfit(model.evaluate(UP), DEEP(X, Y, height=500)) < 0.2
    assert not fitted(DEEP(X, Y), prior=replace(model.prior, settled=True))[1]
