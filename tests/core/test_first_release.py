"""What scripts for the first release did, beyond the names that the record of its interface has."""

from dataclasses import dataclass

import numpy as np
import pytest

from rectharm import core

import stations
from rasters import read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")


def test_a_subclass_of_progress_is_heard(jobs, tmp_path):
    fractions = []

    @dataclass(frozen=True)
    class Labelled(core.Progress):
        label: "NoSuchName" = ""  # noqa: F821 - as under TYPE_CHECKING

    class Plain(core.Progress):
        pass

    for kind in (Labelled, Plain):
        core.continue_raster(
            write(tmp_path / "in.tif"), 50, jobs.output, progress=kind(fractions.append)
        )
    assert fractions.count(1) >= 2


def test_a_subclass_of_any_record_is_checked_by_our_fields(jobs, tmp_path):
    class Second(core.Source):
        def __init__(self, path):
            super().__init__(path, band=np.int64(2))

    with pytest.raises(core.RectharmError, match="has no band 2"):
        core.continue_raster(Second(write(tmp_path / "in.tif")), 50, jobs.output)


def test_a_pass_has_its_words():
    assert core.Pass(500).words == "low pass 500 m"


@pytest.mark.accuracy
def test_heights_may_be_an_array(jobs):
    x, y, z = stations.places(60)
    readings, grids = core.Column("g", stations.SMOOTH(x, y, height=z)), []
    for heights in (z, core.Column("z", z)):
        points = core.Points(x, y, "metres", heights)
        core.fit_points(points, readings, jobs.output, core.Gridding(cell_size=500))
        grids.append(read(jobs.output))
    np.testing.assert_array_equal(*grids)
    with pytest.raises(core.RectharmError, match="59 values for 60 points"):
        core.fit_points(core.Points(x, y, "metres", z[1:]), readings, jobs.output)


@pytest.mark.accuracy
@pytest.mark.usefixtures("two_draws")
def test_an_error_map_of_one_band_leaves_out_the_tilt_and_says_so(jobs, tmp_path):
    path, one, both = write(tmp_path / "in.tif"), jobs.folder / "e.asc", jobs.folder / "e.tif"
    jobs.gradients(path, "DZ TILT", error=both)
    assert not jobs.warnings
    jobs.gradients(path, "DZ TILT", error=one)
    assert "no error of the tilt" in jobs.warnings[0]
    np.testing.assert_allclose(read(one), read(both), rtol=1e-4)


def test_dir_lists_the_public_names():
    assert dir(core) == sorted(core.__all__)
