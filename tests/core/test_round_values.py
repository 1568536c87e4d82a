"""The ticks of axes and colour bars."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rectharm.core.numerics.round_values import bar_ticks, even_ticks


@given(st.floats(-6e4, 6e4), st.floats(1e-3, 1e4), st.floats(0.5, 12))
def test_an_axis_has_three_even_ticks_however_short_it_is(low, width, most):
    ticks = even_ticks(low, low + width, most)
    assert 3 <= len(ticks) <= max(most + 1, 8)
    assert low - 1e-6 * width <= ticks[0] < ticks[-1] <= low + width * (1 + 1e-6)
    assert np.diff(ticks) == pytest.approx(ticks[1] - ticks[0], 1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_an_equalised_bar_has_round_ticks_that_stay_apart(seed):
    values = np.random.default_rng(seed).standard_cauchy(2000) * 10.0 ** (seed - 2)
    stops = np.percentile(values, np.linspace(0.5, 99.5, 33))
    ticks = bar_ticks(stops.tolist(), 0.1)
    assert len(ticks) >= 5
    assert ticks == [float(f"{tick:.2g}") for tick in ticks]
    assert np.diff(np.interp(ticks, stops, np.linspace(0, 1, 33))).min() >= 0.1 - 1e-9
