"""The invented survey, and the lines that are flown over it."""

import numpy as np
import pytest
from scipy import ndimage

from rectharm import core

from rasters import bounds, read


def test_the_noise_is_a_percentage_of_the_fields_deviation(tmp_path):
    clean, noisy = (
        read(core.write_synthetic(tmp_path / "a.tif", cells=64, noise=noise, gaps=False).path)
        for noise in (0, 10)
    )
    assert (noisy - clean).std() == pytest.approx(0.1 * clean.std(), rel=0.05)


@pytest.mark.accuracy
def test_the_lines_run_east_over_the_default_survey(tmp_path):
    path = core.write_synthetic(tmp_path / "a.tif", noise=0, gaps=False).path
    readings = core.synthetic_lines(spacing=1000)
    x, y = np.concatenate(readings.shapes).T
    west, _, _, north = bounds(path)
    truth = ndimage.map_coordinates(read(path), [(north - y) / 50 - 0.5, (x - west) / 50 - 0.5])
    errors = np.abs(readings.columns["tmi_nt"] - truth)
    assert np.count_nonzero(errors > 50) == 3  # the spikes
    for line, northing in ((1000, north - 125), (1010, north - 1125)):
        assert y[readings.columns["line"] == line] == pytest.approx(northing, abs=16)
