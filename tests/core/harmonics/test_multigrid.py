"""The steps of a fit, one at a time."""

import weakref
from dataclasses import replace

import numpy as np

from rectharm.core import Grid, Window, fit_grid
from rectharm.core.harmonics import fit
from rectharm.core.harmonics.evaluation.volume import FLAT, Part, Volume
from rectharm.core.harmonics.extrapolation.kriging import FactorCache, Kriging
from rectharm.core.harmonics.extrapolation.multigrid import BORDER, CoarseFit, Level, Residual
from rectharm.core.harmonics.extrapolation.patches import extrapolate
from rectharm.core.harmonics.extrapolation.small_gaps import SIDE, with_small_gaps_filled
from rectharm.core.harmonics.extrapolation.spikes import Outliers
from rectharm.core.harmonics.prior.model import Prior
from rectharm.core.runtime.progress import SILENT

from fields import CROWDED, centres

DEPTHS = np.array([400.0, 1500.0])
PRIOR = Prior(DEPTHS, np.array([100.0, 1000.0]), np.array([[0.2, 0.3], [0, 0]]), 1e-5, 1e-4)
GRID = Grid(CROWDED(*centres((24, 30), 100, 70)) + 500, 100, 70)


def test_kriging_agrees_with_the_textbooks_system_of_equations():
    rng = np.random.default_rng(0)
    rows, cols = np.divmod(rng.permutation(8 * 9)[:30], 9)
    values = rng.normal(size=30)
    noise = rng.uniform(0, 2, 30)
    kriging = Kriging(PRIOR, 100, 70, (8, 9), Window(-2, 3, 5, 11))
    systems = kriging.systems(rows[None], cols[None], noise)
    found = kriging.predict(systems, systems.weights_of(values[None, None]))[0, 0]

    def covariance(down, across):
        return -PRIOR.variogram(
            100.0 * (across[..., None] - cols), -70.0 * (down[..., None] - rows)
        )

    matrix = np.pad(covariance(rows, cols), (0, 1), constant_values=1)
    matrix += np.diag([*(noise + PRIOR.noise_variance), -1])
    *weights, level = np.linalg.solve(matrix, [*values, 0])
    np.testing.assert_allclose(
        found, covariance(*np.mgrid[-2:3, 3:14]) @ weights + level, atol=1e-7
    )


def test_an_outlier_on_the_rim_reaches_the_coarser_level_corrected():
    values = GRID.values.copy()
    values[0, 14] += 100
    level = Level.finest(replace(GRID, values=values), 0.0)
    known = np.isfinite(level.padded.values)
    extrapolation = extrapolate(level.padded, known, None, PRIOR, FactorCache(), SILENT)
    coarser = level.coarser(known, extrapolation, Outliers.none())
    inside = Window(BORDER, BORDER, *coarser.shape).slices
    np.testing.assert_allclose(coarser.padded.values[inside], GRID.values[::2, ::2], atol=1)
    assert coarser.variances[inside][0, 7] > 0


def test_a_volume_has_the_data_at_their_own_points():
    model = fit_grid(GRID, prior=PRIOR)
    volume = Volume((Part(replace(model, plane=FLAT), 0.0),), model.plane)
    rows, cols = np.indices(GRID.shape, float).reshape(2, -1)
    found = volume.at("", rows, cols, np.zeros(len(rows)))
    np.testing.assert_allclose(found, GRID.values.ravel(), atol=1e-3)


def test_a_coarse_fit_gives_the_same_model_each_time():
    coarse = fit._checked_fit(GRID, PRIOR, SILENT)
    for _ in range(2):
        model = coarse.residual(SILENT).fitted(SILENT)
        np.testing.assert_allclose(model.evaluate(), GRID.values, atol=1e-9)


def test_an_extended_grid_has_the_values_of_the_whole_fit():
    at = Window(-45, 5, 80, 40)
    expected = fit_grid(GRID, prior=PRIOR).evaluate(at=at)
    model, values = fit.extend_grid(GRID, at, SILENT, PRIOR)
    np.testing.assert_allclose(model.evaluate(at=at), expected, atol=1e-9)
    near = np.s_[30:]  # further out, the series repeats
    np.testing.assert_allclose(values[near] + model.plane.level, expected[near], atol=1e-9)


def test_the_padded_grid_is_freed_before_the_last_transform(monkeypatch):
    """It would add a sixth to the peak of memory."""
    residual = CoarseFit.residual
    fitted = Residual.fitted
    grids = []

    def note_grid(self, progress):
        grids.append(weakref.ref(self.level.padded.values))
        return residual(self, progress)

    def check_freed(self, progress):
        assert grids[-1]() is None
        return fitted(self, progress)

    monkeypatch.setattr(CoarseFit, "residual", note_grid)
    monkeypatch.setattr(Residual, "fitted", check_freed)
    fit_grid(GRID, prior=PRIOR)
    assert grids


def test_small_gaps_are_filled_in_a_copy():
    true = np.pad(GRID.values, SIDE, constant_values=np.nan)
    values = true.copy()
    values[SIDE + 3 : SIDE + 20 : 4, SIDE + 3 : SIDE + 27 : 5] = np.nan
    known = np.isfinite(values)
    values.flags.writeable = known.flags.writeable = False
    filled = with_small_gaps_filled(replace(GRID, values=values), known, PRIOR, SILENT)
    np.testing.assert_allclose(filled.values, true, atol=0.05)
