"""The jobs that continue and differentiate a raster, against point masses."""

import pytest

from rectharm import core

from fields import ISOLATED, misfit
from rasters import read
from terrain import X, Y, local

pytestmark = pytest.mark.accuracy


def test_a_field_is_continued_by_the_height_that_is_given(tmp_path):
    made = core.continue_raster(local(tmp_path / "in.tif", ISOLATED(X, Y)), 200, tmp_path / "a.tif")
    assert misfit(read(made["OUTPUT"].path), ISOLATED(X, Y, height=200)) < 0.02


def test_gradients_are_taken_at_the_height_and_with_z_down(tmp_path):
    path = local(tmp_path / "in.tif", ISOLATED(X, Y))
    outputs = {key: tmp_path / f"{key}.tif" for key in ("DX", "DY", "DZ")}
    core.gradient_rasters(path, outputs, height=100, z_down=True)
    for output, axis, sign in zip(outputs.values(), "xyz", (1, 1, -1)):
        assert misfit(read(output), sign * ISOLATED(X, Y, axis, 100)) < 0.03
