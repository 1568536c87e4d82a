"""Error maps from blocks and the shapes of the rim, against a simulation of every cell."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from rectharm import core
from rectharm.core.harmonics.errors import simulation
from rectharm.core.harmonics.errors import standard_errors as uncertainty
from rectharm.core.harmonics.errors.rim import shells
from rectharm.core.numerics.coarse_cells import bilinear, block_means

from fields import ragged
from large import rough


@pytest.mark.accuracy
def test_blocks_give_the_map_of_all_cells_among_gaps_and_by_a_spike(monkeypatch):
    values = rough()[:200, :260] + np.random.default_rng(0).normal(0, 0.002, (200, 260))
    values[100, 130] += 20
    values[ragged(values.shape)] = values[60:64, 100:150] = np.nan
    grid = core.Grid(values, 100, 100)
    gains = [core.continuation(500), core.vertical_derivative()]
    model = core.fit_grid(grid)
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)
    every = core.standard_errors(grid, model, gains)
    monkeypatch.setattr(uncertainty, "MOST_CELLS", 0)
    monkeypatch.setattr(uncertainty, "BLOCKS", 1500)
    for found, full in zip(core.standard_errors(grid, model, gains), every):
        assert (np.isnan(found) == np.isnan(values)).all()
        low, usual, high = np.nanpercentile(found / full, [2, 50, 98])
        assert low > 0.5
        assert 0.8 < usual < 1.4
        assert high < 3
    of_spike = 20 * 2.404 / 100  # the mean of |k| over the waves that the cells hold
    assert found[100, 130] == pytest.approx(of_spike, rel=0.1)
    assert full[100, 130] == pytest.approx(of_spike, rel=0.5)


@given(st.integers(0, 1000))
def test_each_cell_of_a_gap_is_in_the_one_shell_of_its_depth(seed):
    gaps = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(50, 60)), 4) > 0
    gaps[[0, -1]] = gaps[:, [0, -1]] = False
    depths = ndimage.distance_transform_cdt(gaps)
    for octave, kinds in enumerate(shells(gaps, 3)):
        assert (np.sum(kinds, axis=0) == (depths >> octave == 1)).all()


@given(st.integers(0, 1000), st.integers(1, 9), st.integers(1, 9))
def test_means_of_blocks_and_values_between_them(seed, tall, wide):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(13, 17))
    rows, cols = np.sort(rng.uniform(-3, 20, (2, 5)))
    places = np.meshgrid(rows, cols, indexing="ij")
    expected = ndimage.map_coordinates(values, places, order=1, mode="nearest")
    assert bilinear(values, rows, cols) == pytest.approx(expected)
    values[-1, -2] = np.nan
    last = values[12 // tall * tall :, 16 // wide * wide :]
    assert block_means(values, (tall, wide))[-1, -1] == pytest.approx(np.nanmean(last))
