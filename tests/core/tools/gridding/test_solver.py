"""The parts of the fit to scattered readings, against dense algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rectharm.core.runtime.progress import SILENT
from rectharm.core.tools.gridding.fit.design import Design, Layout
from rectharm.core.tools.gridding.fit.preconditioner import VecchiaPreconditioner
from rectharm.core.tools.gridding.fit.prior import EquivalentSources, SourceLayers
from rectharm.core.tools.gridding.fit.readings import (
    Readings,
    coarse_first,
    groups,
    typical_spacing,
)
from rectharm.core.tools.gridding.fit.solver import solve

from fields import misfit
from stations import SMOOTH, places


def readings_of(count, seed=0, vectors=False):
    x, y, z = places(count, seed)
    directions = np.random.default_rng(seed).normal(size=(count, 3)) if vectors else None
    return Readings(np.column_stack([x, y, z]), SMOOTH(x, y, height=z), np.ones(count), directions)


def layers(external=False):
    return SourceLayers(300.0 * external, external, np.array([200.0, 400.0]), np.array([1.0, 3.0]))


@pytest.mark.accuracy
@given(st.integers(0, 99), st.booleans(), st.booleans())
def test_the_transforms_multiply_by_the_closed_form_covariance(seed, vectors, external):
    readings = readings_of(60, seed, vectors)
    design = Design(readings, Layout.around(readings.plan, 200), layers(external), None, 1e-5)
    weights = np.random.default_rng(seed).normal(size=60)
    weights -= weights.mean()  # the series has no constant term
    dense = layers(external).covariance(readings[:, None], readings[None, :])
    assert misfit(design.forward(design.back(weights)), dense @ weights) < 0.02


def test_the_solution_is_that_of_dense_kriging():
    readings, others = readings_of(500), readings_of(100, 1)
    readings = readings[coarse_first(readings, 500)[0]]
    sources = EquivalentSources((layers(),), 0.0, 0.01, 0.0)
    found = solve(readings, sources, Layout.around(readings.plan, 200), SILENT).predict(
        others, SILENT
    )
    level, spread = readings.values.mean(), readings.values.var()
    system = sources.covariance(readings[:, None], readings[None, :]) + spread + 0.01 * np.eye(500)
    towards = sources.covariance(others[:, None], readings[None, :]) + spread
    assert misfit(found, level + towards @ np.linalg.solve(system, readings.values - level)) < 0.01


@pytest.mark.parametrize("count", [10, 33, 64])
def test_whitening_is_exact_where_every_earlier_reading_is_a_neighbour(count):
    readings, sources = readings_of(count), EquivalentSources((layers(),), 0.0, 0.0, 0.0)
    white = VecchiaPreconditioner.of(
        readings, sources, np.ones((count, 1)), np.full(count, 0.1), 32, SILENT
    )
    dense = sources.covariance(readings[:, None], readings[None, :]) + 1 + 0.1 * np.eye(count)
    np.testing.assert_allclose(white.inverse(dense @ readings.values), readings.values, atol=1e-8)


@pytest.mark.parametrize("spacing", [100, 400])
def test_the_spacing_of_flight_lines_is_found(spacing):
    x, y = np.meshgrid(np.arange(0, 20_000, 10), np.arange(0, 20_000, spacing))
    assert typical_spacing(np.column_stack([x.ravel(), y.ravel()])) == pytest.approx(
        spacing, rel=0.12
    )


@given(st.integers(0, 99), st.floats(10, 3000))
def test_merging_keeps_the_weighted_mean_and_the_weight(seed, size):
    readings = readings_of(200, seed).weakened(np.random.default_rng(seed).uniform(0.1, 1, 200))
    merged = readings.means(groups(readings.cubes(size)))
    assert sum(1 / merged.variances) == pytest.approx(sum(1 / readings.variances))
    assert merged.values @ (1 / merged.variances) == pytest.approx(
        readings.values @ (1 / readings.variances)
    )
