"""The parts of the sea floor's prediction, against closed forms."""

import math

import numpy as np
import pytest

from rectharm.core.harmonics.evaluation.padded_domain import PaddedDomain
from rectharm.core.runtime.progress import SILENT
from rectharm.core.tools.bathymetry.bands import Spectra
from rectharm.core.tools.bathymetry.covariance import Covariance
from rectharm.core.tools.bathymetry.drift import DriftMaps
from rectharm.core.tools.bathymetry.estimation import _Objective
from rectharm.core.tools.bathymetry.inversion import Inversion
from rectharm.core.tools.bathymetry.isostasy import fitted_thickness, uncompensated
from rectharm.core.tools.bathymetry.neighbourhoods import Neighbourhoods
from rectharm.core.tools.bathymetry.prediction import Prediction
from rectharm.core.tools.bathymetry.scores import Scores

DOMAIN = PaddedDomain((24, 24), (32, 32), 2000.0, 3000.0)


def root_share(k, thickness):
    """The root's gravity over the relief's, for a thin plate with 7 km of crust."""
    rigidity = 8.889e21 * (thickness / 10e3) ** 3  # N m, for E = 100 GPa and a ratio of 0.25
    return np.exp(-k * 7000) / (1 + rigidity * k**4 / (550 * 9.806))


def test_the_root_of_an_elastic_plate_hides_the_gravity_of_long_waves():
    k = 2 * np.pi / np.array([2000e3, 200e3, 20e3])
    np.testing.assert_allclose(uncompensated(k, 10e3), 1 - root_share(k, 10e3), rtol=2e-3)
    assert (uncompensated(k, math.inf) == 1).all()


def test_the_elastic_thickness_is_found_from_the_gravity_and_the_regional():
    domain = PaddedDomain((24, 24), (32, 32), 20e3, 20e3)
    relief = domain.transform(np.random.default_rng(0).normal(size=domain.period))
    smooth = np.exp(-((domain.k * 30e3) ** 2))
    sheet = relief * (1 - root_share(domain.k, 12e3))
    assert fitted_thickness(sheet, smooth * relief, smooth, domain) == pytest.approx(12e3, rel=0.12)


def test_a_hill_in_air_is_lower_than_the_trough_of_the_same_gravity_is_deep():
    wave = np.cos(2 * np.pi * np.arange(32) / 16) * np.ones((32, 1))
    gravity = DOMAIN.transform(0.07423 * 10 * wave)  # mGal, of a slab of 10 m and 1770 kg/m³
    k = np.geomspace(1e-6, 1e-2, 50)
    no_noise = Spectra(k, np.zeros(50), np.full(50, -50.0))
    inversion = Inversion(DOMAIN, gravity, np.zeros((32, 32)), no_noise, 1e6, sparse=False)
    relief, _ = inversion.solve(1770, math.inf, SILENT)
    assert relief.min() == pytest.approx(-10, rel=0.01)
    assert relief.max() == pytest.approx(10 * 1770 / 2800, rel=0.01)


@pytest.fixture(scope="module")
def drift_maps():
    regional, relief, long_waves = np.random.default_rng(0).normal(0, 100, (3, 32, 32))
    found = Prediction(DOMAIN, regional, relief, 1770, math.inf, 8e3, 1, None, False, long_waves)
    return DriftMaps(found, 60e3)


def test_a_sounding_is_placed_in_metres_on_oblong_cells(drift_maps):
    sites = drift_maps.at(np.array([2.0]), np.array([5.0])).sites
    assert (sites.x[0], sites.y[0]) == (10_000, -6000)


def test_the_gradient_of_the_likelihood_is_that_of_finite_differences(drift_maps):
    rng = np.random.default_rng(1)
    rows, cols = rng.uniform(0, 23, (2, 30))
    drift = drift_maps.at(rows, cols)
    near = Neighbourhoods(drift.sites.x, drift.sites.y, 2000)
    trials = near.trials(np.arange(30), np.full(30, 5000))
    covariance = Covariance.spanning(2000, 80e3, with_gravity=True)
    objective = _Objective(covariance, drift, rng.normal(0, 100, 30), trials, SILENT)
    at = np.append(objective.first_logs + 0.5, rng.normal(size=len(objective.expected)))

    def cost(unknowns):
        return objective.cost_and_gradient(unknowns)[0]

    differences = [(cost(at + step) - cost(at - step)) / 2e-3 for step in 1e-3 * np.eye(len(at))]
    np.testing.assert_allclose(objective.cost_and_gradient(at)[1], differences, 1e-4, 1e-6)


def test_scores_count_only_the_cells_that_the_reference_has():
    truth = np.array([-100, -200, np.nan])
    scores = Scores.of(truth + np.array([1, 7, 9]), truth - 10, truth)
    assert scores == Scores(count=2, rmse=5, bias=4, regional_rmse=10)
