"""Merging parts of a closed-form field that were measured in different ways."""

import re
from functools import cache

import numpy as np
import pytest
from pyproj import Transformer

from rectharm import core
from rectharm.core.cli import main
from rectharm.core.tools.merge import blend, continued, layout, meeting, rasters
from rectharm.core.tools.merge.comparison import INDEPENDENT

import mosaics
from fields import Masses, centres, misfit
from rasters import UTM, Affine, coordinates, opened, read, write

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


def offset_of(jobs):
    (line,) = (line for line in jobs.infos if "gets an offset" in line)
    return float(line.split()[5])


def kinds(jobs):
    return [warning.kind for warning in jobs.warnings]


def tagged(path, **settings):
    rasterio = pytest.importorskip("rasterio")
    with rasterio.open(path, "r+") as file:
        file.update_tags(**{f"RECTHARM_{key}": value for key, value in settings.items()})
    return path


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
    assert offset_of(jobs) == pytest.approx(-120, abs=0.03 * found.std())
    assert (tmp_path / "r.html").read_text().count("<img") == 2
    assert [path.name for path in jobs.output.parent.iterdir()] == [jobs.output.name]


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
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
    np.testing.assert_array_equal(found[:, :40], read(west)[:, :40])
    assert np.ptp(found[:, 60:] - read(east)[:, 20:]) < 1e-4
    # Pasted, they would step by 3. Feathered over the 20 cells, the slope changes by 3 / 20.
    assert np.abs(np.diff(found - field(jobs.output), 2))[5:-5].max() < 0.15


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
    monkeypatch.setattr(blend, "TILE", 37)
    monkeypatch.setattr("rectharm.core.tools.merge.writing.COPIES", 1e9)
    assert misfit(merged(jobs, *parts), whole) < 1e-4


@pytest.mark.usefixtures("fixed_prior")
def test_grids_far_apart_are_kept_as_they_are_with_a_warning(jobs, part, capsys):
    west, east = part("w", -5000, -2000), part("e", 2000, 5000)
    assert main(["merge", str(west), str(east), str(jobs.output)]) == 0
    assert "touches no grid" in capsys.readouterr().err
    np.testing.assert_allclose(read(jobs.output)[:, 70:], read(east), atol=1e-5)


@pytest.mark.accuracy
@pytest.mark.parametrize("rise", [20, 300])
def test_abutting_grids_at_two_heights_get_their_true_offset(jobs, part, rise):
    west, east = part("w", -4000, 0), part("e", 0, 4000, 100, rise, lambda x, y, v: v + 40)
    found = merged(jobs, west, east, heights=[0, rise])
    truth = field(jobs.output, rise)
    assert offset_of(jobs) == pytest.approx(-40, abs=0.05 * truth.std())
    error = (found - truth)[10:-10]
    assert np.abs(error[:, 40] - error[:, 39]).max() < 0.03 * truth.std()
    assert not jobs.warnings


@pytest.mark.accuracy
def test_a_correction_in_blocks_is_that_of_the_whole(jobs, part, monkeypatch, fixed_prior):
    parts = part("w", -3000, 0), part("e", 0, 3000, 100, 200)
    whole = merged(jobs, *parts, heights=[0, 200])
    monkeypatch.setattr(continued, "CORE", 36)
    assert misfit(merged(jobs, *parts, heights=[0, 200]), whole) < 0.02


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("height", [300, -100])
def test_abutting_grids_that_are_both_continued_leave_no_step(jobs, part, height):
    found = merged(jobs, part("w", -3000, 0), part("e", 0, 3000), height=height)
    truth = field(jobs.output, height)
    assert np.abs(np.diff(found - truth)[10:-10, 20:40]).max() < 0.02 * truth.std()


@pytest.mark.accuracy
def test_absolute_gravity_falls_by_the_normal_gradient_once(jobs, part, fixed_prior):
    def absolute(name, west, east, height):
        path = part(name, west, east, 200)
        with opened(path) as file:
            cells = Affine(*file.transform.numbers)
        return write(path, 981_000 - 0.3085 * height + field(path, height) / 10, cells)

    found = merged(
        jobs, absolute("w", -5000, 1000, 0), absolute("e", -1000, 5000, 200), heights=[0, 200]
    )
    assert offset_of(jobs) == pytest.approx(0, abs=0.15)
    assert np.abs(found - (981_000 - 61.7 + field(jobs.output, 200) / 10)).mean() < 0.15


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(("wide", "settings"), [(200, {}), (1200, {"GUESSED_RIM_M": "1200"})])
def test_a_guessed_rim_gives_way_and_moves_no_measured_ground(jobs, part, wide, settings):
    west = part("w", -5000, 1000, spoil=lambda x, y, v: v + 10 * (x > 1000 - wide))
    east = part("e", -1000, 5000, spoil=lambda x, y, v: v + 7)
    error = merged(jobs, tagged(west, **settings), east) - field(jobs.output)
    assert np.abs(error[:, :40]).max() < 1e-5
    assert np.abs(error).max() < 0.25  # a plain feather would leave 0.75 or more
    with opened(jobs.output) as file:
        assert file.tags().get("RECTHARM_GUESSED_RIM_M") == settings.get("GUESSED_RIM_M")


@pytest.mark.usefixtures("fixed_prior")
def test_a_gap_of_one_cell_between_grids_is_closed(jobs, part):
    found = merged(jobs, part("w", -2000, 0), part("e", 100, 2000, spoil=lambda x, y, v: v + 5))
    assert misfit(found, field(jobs.output)) < 0.002


@pytest.mark.usefixtures("fixed_prior")
def test_quiet_ground_is_not_another_field(jobs, part):
    rng = np.random.default_rng(0)

    def quiet(x, y, values):
        return values * (abs(x) > 1500) + 0.3 * rng.normal(size=x.shape)

    east = part("e", -1000, 3000, spoil=lambda *given: quiet(*given) + 50)
    merged(jobs, part("w", -3000, 1000, spoil=quiet), east)
    assert offset_of(jobs) == pytest.approx(-50, abs=0.1)
    assert kinds(jobs) == ["weak-data"]


@pytest.mark.accuracy
def test_random_surveys_are_joined_better_than_by_the_plain_method(jobs, tmp_path):
    seen = cache(lambda height: FIELD(*centres((48, 60)), "", height))
    draws = [mosaics.draw(seen, np.random.default_rng([8, number])) for number in range(4)]
    ratios = [draw.ratio(draw.merged(tmp_path, jobs.progress)) for draw in draws]
    assert np.exp(np.mean(np.log(ratios))) < 0.85
    assert max(ratios) < 1.2


@pytest.mark.accuracy
def test_a_row_of_grids_needs_no_fit_and_few_open_files(jobs, part, monkeypatch, fixed_prior):
    monkeypatch.setattr(rasters, "MOST_OPEN", 2)
    for module in (meeting, continued):
        monkeypatch.setattr(module, "fit_grid", None)
    starts = range(-4000, 4000, 1000)
    parts = [part(x, x, x + 1200, spoil=lambda _, y, v, x=x: v + 4000 + x) for x in starts]
    assert misfit(merged(jobs, *parts), field(jobs.output)) < 1e-3
    assert sum("overlap" in line for line in jobs.infos) == len(parts) - 1


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("reach", "spoil", "words"),
    [
        (1000, lambda x, y, v: -v, "overlap.* opposite signs"),
        (0, lambda x, y, v: -v, "abut.* opposite signs"),
        (1000, lambda x, y, v: 10 * v, "overlap.* differ in size"),
        (0, lambda x, y, v: 10 * v, "abut.* differ in size"),
        (1000, lambda x, y, v: 20 * np.sin(x / 170) * np.cos(y / 230), "not show the same field"),
        (1000, lambda x, y, v: np.where(x < -700, -9999, v), "exactly -9999 .* `nodata`"),
    ],
)
def test_what_cannot_be_merged_is_refused(jobs, part, monkeypatch, reach, spoil, words):
    monkeypatch.setattr("rectharm.core.tools.merge.checks.TRIED_RISES", (2,))
    with pytest.raises(core.RectharmError, match=words):
        merged(jobs, part("w", -2000, reach), part("e", -reach, 2000, spoil=spoil))
    assert not list(jobs.output.parent.iterdir())


def test_each_grid_needs_a_height_if_any_has_one(jobs):
    with pytest.raises(core.RectharmError, match="one for each"):
        merged(jobs, "a.tif", "b.tif", heights=[5])


@pytest.mark.accuracy
def test_swapped_and_forgotten_heights_are_named(jobs, part, fixed_prior):
    parts = part("w", -3000, 1000, 200), part("e", -1000, 3000, 200, 800)
    with pytest.raises(core.RectharmError, match="heights seem to be swapped"):
        merged(jobs, *parts, heights=[800, 0])
    with pytest.raises(core.RectharmError, match=r'"e" looks .* about 800 m higher than "w"'):
        merged(jobs, *parts)


@pytest.mark.accuracy
def test_the_command_declares_a_dummy_which_is_otherwise_named_once(jobs, part, fixed_prior):
    east = part("e", -1000, 3000, 200, spoil=lambda x, y, v: np.where(x > 2600, -9999, v))
    west = part("w", -3000, 1000, 200)
    merged(jobs, west, east, height=100)
    assert kinds(jobs).count("dummy") == 1
    assert main(["merge", str(west), str(east), str(jobs.output), "--nodata", "-9999"]) == 0
    assert np.isnan(read(jobs.output)[:, -2:]).all()
    exported = jobs.folder / "e.grd"
    assert main(["exportgeosoft", str(east), str(exported), "--nodata", "-9999"]) == 0
    core.import_geosoft(exported, jobs.output)
    assert np.isnan(read(jobs.output)[:, -2:]).all()


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_missing_crs_is_asked_for_and_can_be_given(jobs, part, tmp_path):
    cells = Affine(0.004, 0, 14.98, 0, -0.002, 60.01)
    path = write(tmp_path / "degrees.tif", np.zeros((20, 20)), cells, None)
    write(path, field(path, crs=4326) + 9, cells, None)
    west = part("w", -3000, 1000, 200)
    with pytest.raises(core.RectharmError, match=r'"degrees" has no CRS.* `crs`'):
        merged(jobs, west, path)
    merged(jobs, west, path, crs="EPSG:4326")
    assert offset_of(jobs) == pytest.approx(-9, abs=0.1)


@pytest.mark.parametrize(
    ("crs", "north", "words"), [("EPSG:32719", 6e6, r"lies 1\d,\d+ km from"), (None, 9e3, "no CRS")]
)
def test_a_grid_that_lies_elsewhere_is_refused(jobs, part, tmp_path, crs, north, words):
    far = write(tmp_path / "far.tif", None, Affine(100, 0, 4e5, 0, -100, north), crs)
    with pytest.raises(core.RectharmError, match=words):
        merged(jobs, part("w", -2000, 0), far)


def test_the_size_of_a_huge_result_is_said_before_any_work(jobs, part, monkeypatch):
    monkeypatch.setattr(layout, "HUGE", 1000)

    def stop(warning):
        raise core.RectharmError(warning)

    parts = [part("w", -2000, 0), part("e", 0, 2000)]
    with pytest.raises(core.RectharmError, match="40 x 60 cells of 100 m"):
        core.merge_grids(parts, jobs.output, progress=core.Progress(warn=stop))


@pytest.mark.usefixtures("fixed_prior")
def test_a_reduced_grid_beside_an_unreduced_one_is_warned_of(jobs, part):
    merged(jobs, part("w", -2000, 500), tagged(part("e", -500, 2000), REDUCED_TO="pole"))
    assert kinds(jobs) == ["mismatch"]
    assert '"e" is reduced to the pole' in jobs.warnings[0]
