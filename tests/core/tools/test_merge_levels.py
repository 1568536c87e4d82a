"""The heights that our own grids state."""

import pytest
import rasterio

from rectharm import core
from rectharm.core.tools.merge.levels import levels_of

from rasters import write

GRIDDED = {"RECTHARM_GUESSED_RIM_M": "300"}


def grids(folder, *tags):
    sources = []
    for number, own in enumerate(tags):
        path = write(folder / f"{number}.tif")
        with rasterio.open(path, "r+") as file:
            file.update_tags(**own)
        sources.append(core.Source(path))
    return sources


def at(height, tags=GRIDDED):
    return {**tags, "RECTHARM_HEIGHT_M": str(height)}


@pytest.mark.parametrize(
    ("tags", "heights", "height", "levels", "warned"),
    [
        ((at(100), at(300)), (), None, [100, 300], False),
        ((at(100), at(300)), (5, 6), None, [5, 6], False),
        ((at(100), at(100)), (), 100, [0, 0], True),
        ((at(100), at(300), {}), (), None, [0, 0, 0], True),
        ((at(200, {}), {}), (), None, [0, 0], False),  # one was continued up to the other
        ((at("draped"), at("draped")), (), None, [0, 0], False),
    ],
)
def test_stated_heights_are_used_or_pointed_out(jobs, tags, heights, height, levels, warned):
    assert levels_of(grids(jobs.folder, *tags), heights, height, jobs.progress) == levels
    assert bool(jobs.warnings) == warned


@pytest.mark.usefixtures("fixed_prior")
def test_a_fitted_file_is_at_the_height_at_which_it_was_gridded(tmp_path):
    gridded, continued = grids(tmp_path, at(100), at(100, {}))
    assert (core.fit(gridded).level, core.fit(continued).level) == (100, 0)
