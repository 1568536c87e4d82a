"""The edges of a model, which depend on the fit's real prior."""

import numpy as np
import pytest
from rock_blocks import Block, total_gravity

from rectharm import core

from fields import centres
from rasters import LOCAL, centred, read, write

SHAPE = 24, 28


@pytest.mark.accuracy
def test_a_body_beyond_the_edge_does_not_pile_up_in_the_outer_cells(jobs):
    inside = Block((200, 600), (-100, 300), (100, 400), 300)
    outside = Block((1500, 3500), (-3000, 3000), (600, 2000), 300)
    gravity = total_gravity([inside, outside], *centres(SHAPE, 100, 100), 50)
    grid = write(jobs.folder / "in.tif", gravity, centred(SHAPE), LOCAL, unit="mGal")
    core.invert_voxels(grid, jobs.output, clearance=50, depth=800, thickness=100, noise=0.01)
    top = np.abs(read(jobs.output))
    assert top[:, -1].mean() < 0.1 * top.max()
