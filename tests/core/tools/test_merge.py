"""Merging parts of a closed-form field that were measured in different ways."""

import re

import numpy as np
import pytest
from pyproj import Transformer

from rectharm import core
from rectharm.core.cli import main
from rectharm.core.tools.merge import jobs as merging
from rectharm.core.tools.merge.datums import INDEPENDENT

from fields import Masses, misfit
from rasters import UTM, Affine, coordinates, read, write

FIELD = Masses.random(4, 120, 7000, (400, 1500))
EAST, NORTH = 500e3, 6650e3


def field(path, height=0.0, axes="", crs=UTM):
    x, y = Transformer.from_crs(crs, UTM, always_xy=True).transform(*coordinates(path))
    return FIELD(x - EAST, y - NORTH, axes, height)


@pytest.fixture
def part(tmp_path):
    def made(name, west, east, cell=100, height=0.0, spoil=lambda x, y, values: values):
        cells = Affine(cell, 0, EAST + west, 0, -cell, NORTH + 3000)
        path = write(
            tmp_path / f"{name}.tif", np.zeros((6000 // cell, (east - west) // cell)), cells
        )
        x, y = coordinates(path)
        return write(
            path,
            spoil(x - EAST, y - NORTH, field(path, height)).astype("float32"),
            cells,
            nodata=np.nan,
        )

    return made


def merged(jobs, *paths, **settings):
    core.merge_grids(paths, jobs.output, progress=jobs.progress, **settings)
    return read(jobs.output)


def seam_in_1vd(jobs, height=0.0):
    """Its error across the middle, as a share of the signal."""
    slope, truth = core.fit(read(jobs.output), 100).derivative("z"), field(jobs.output, height, "z")
    return (slope - truth)[10:-10, 35:65].std() / truth.std()


@pytest.mark.accuracy
def test_heights_cells_and_datums_are_joined_with_no_seam(jobs, part, tmp_path):
    west, east = part("w", -5000, 600), part("e", -600, 5000, 200, 300, lambda x, y, v: v + 120)
    found = merged(jobs, west, east, heights=[0, 300], report=tmp_path / "r.html")
    assert found.shape == (60, 100)
    # Continuing even a whole survey this small errs by 5%, for want of what lies around it.
    assert misfit(found[10:-10, 10:-10], field(jobs.output, 300)[10:-10, 10:-10]) < 0.08
    assert seam_in_1vd(jobs, 300) < 0.08
    (line,) = (line for line in jobs.infos if "gets an offset" in line)
    assert float(line.split()[5]) == pytest.approx(-120, abs=0.03 * found.std())
    assert (tmp_path / "r.html").read_text().count("<img") == 2
    assert [path.name for path in jobs.output.parent.iterdir()] == [jobs.output.name]


@pytest.mark.accuracy
def test_a_chain_of_abutting_grids_takes_the_first_ones_datum(jobs, part):
    ends = [(-5000, -1000), (2000, 5000), (-1000, 2000)]
    parts = [part(n, *each, spoil=lambda x, y, v, n=n: v + 50 * n) for n, each in enumerate(ends)]
    assert misfit(merged(jobs, *parts), field(jobs.output)) < 0.003
    assert sum("abut" in line for line in jobs.infos) == 2


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_tilt_goes_if_asked_and_otherwise_leaves_no_seam(jobs, part):
    west, east = (
        part("w", -5000, 1000),
        part("e", -1000, 5000, spoil=lambda x, y, v: v + (x - y) / 900),
    )
    assert misfit(merged(jobs, west, east, tilt=True), field(jobs.output)) < 0.002
    tilts = re.search(r"tilt of (\S+) to its east and (\S+) to its north", str(jobs.infos)).groups()
    assert [float(tilt) for tilt in tilts] == pytest.approx([-6000 / 900, 6000 / 900], rel=0.01)
    found = merged(jobs, west, east)
    np.testing.assert_array_equal(found[:, :35], read(west)[:, :35])
    assert (
        np.abs(np.diff(found - field(jobs.output), 2))[5:-5].max() < 0.06
    )  # pasted, they would step by 3


@pytest.mark.accuracy
def test_a_detailed_survey_keeps_its_detail_inside_a_regional_in_degrees(jobs, part, tmp_path):
    cells = Affine(0.008, 0, 14.86, 0, -0.004, 60.05)
    wide = write(tmp_path / "wide.tif", np.zeros((32, 36)), cells, "EPSG:4326")
    write(wide, field(wide, 600, crs=4326) + 9, cells, "EPSG:4326")
    fine, error = part("fine", -3000, 3000), tmp_path / "error.tif"
    found = merged(jobs, fine, wide, heights=[0, 600], height=0, error=error)
    x, y = coordinates(jobs.output)
    inside, truth = np.maximum(abs(x - EAST), abs(y - NORTH)) < 1500, field(jobs.output)
    assert misfit(found, truth, inside) < 0.002
    assert np.nanmean(read(error)[inside]) < 0.1 * np.nanmean(read(error)[~inside])
    assert np.mean((np.abs(found - truth) < 2 * read(error))[np.isfinite(found)]) > 0.85


@pytest.mark.accuracy
def test_the_quieter_grid_rules_an_overlap_and_holes_stay(jobs, part, tmp_path):
    def noisy(x, y, values):
        values = values + 0.5 * np.random.default_rng(0).normal(size=x.shape)
        return np.where(np.hypot(x + 4000, y) < 500, np.nan, values)

    found = merged(
        jobs,
        part("w", -5000, 3000, spoil=noisy),
        part("e", -2000, 5000),
        error=tmp_path / "error.tif",
    )
    assert (found - field(jobs.output))[:, 48:].std() < 0.03
    assert np.isnan(found).sum() == 80
    assert np.nanmedian(read(tmp_path / "error.tif")[:, :20]) == pytest.approx(0.5, rel=0.15)
    offset_error = float(re.search(r"± ([\d.]+\d)", str(jobs.infos))[1])
    assert offset_error == pytest.approx(0.5 / np.sqrt(INDEPENDENT), rel=0.15)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_tiles_give_the_same_grid(jobs, part, monkeypatch):
    parts = part("w", -5000, 600), part("e", -600, 5000, 200, spoil=lambda x, y, v: v + y / 2000)
    whole = merged(jobs, *parts)
    monkeypatch.setattr(merging, "TILE", 37)
    monkeypatch.setattr("rectharm.core.tools.merge.writing.COPIES", 1e9)
    assert misfit(merged(jobs, *parts), whole) < 1e-4


@pytest.mark.usefixtures("fixed_prior")
def test_grids_far_apart_are_kept_as_they_are_with_a_warning(jobs, part, capsys):
    west, east = part("w", -5000, -2000), part("e", 2000, 5000)
    assert main(["merge", str(west), str(east), str(jobs.output)]) == 0
    assert "touches no grid" in capsys.readouterr().err
    np.testing.assert_allclose(read(jobs.output)[:, 70:], read(east), atol=1e-5)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("factor", "settings", "words"),
    [(-1, {}, "opposite signs"), (10, {}, "differ in size"), (1, {"heights": [5]}, "one for each")],
)
def test_what_cannot_be_merged_is_refused(jobs, part, factor, settings, words):
    east = part("e", -1000, 5000, spoil=lambda x, y, v: factor * v)
    with pytest.raises(core.RectharmError, match=words):
        merged(jobs, part("w", -5000, 1000), east, **settings)
    assert not list(jobs.output.parent.iterdir())
