"""Surroundings, against closed-form fields whose sources lie all around the survey."""

import numpy as np
import pytest
from pyproj import Transformer

from rectharm import core
from rectharm.core.preview.choices import Settings
from rectharm.core.preview.session import Session
from rectharm.core.preview.views import Screen
from rectharm.core.reading import second_raster

import draws
from dipoles import AROUND, shape_error
from fields import CROWDED, centres, misfit
from rasters import LOCAL, UTM, Affine, centred, coordinates, read, write
from terrain import local

pytestmark = pytest.mark.usefixtures("shared_priors")

X, Y = centres((48, 56), 125, 125)
WIDE = centres((80, 80), 500, 500)
TRUTH = CROWDED(X, Y, "", 800)


@pytest.fixture
def selected(tmp_path):
    def select(around=None, values=None, height=0.0, units=("", ""), **more):
        around = CROWDED(*WIDE) + 37 if around is None else around
        survey = local(tmp_path / "survey.tif", CROWDED(X, Y) if values is None else values, 125)
        wider = core.Source(local(tmp_path / "wider.tif", around, 500), unit=units[1])
        source = core.Source(survey, unit=units[0])
        return core.Selection(source, surroundings=wider, surroundings_height=height, **more)

    return select


def up(jobs, selection, **more):
    core.continue_raster(selection, 800, jobs.output, progress=jobs.progress, **more)
    return read(jobs.output)


@pytest.mark.accuracy
def test_surroundings_cut_the_error_to_a_tenth_and_their_datum_is_logged(jobs, selected):
    selection = selected()
    assert misfit(up(jobs, selection), TRUTH) < 0.1 * misfit(up(jobs, selection.source), TRUTH)
    assert any("is 37" in line and "below its surroundings" in line for line in jobs.infos)
    assert not jobs.warnings


@pytest.mark.accuracy
def test_a_survey_in_utm_inside_a_higher_grid_in_degrees(jobs, tmp_path):
    middle = Affine.translation(500e3, 6650e3)
    survey = write(tmp_path / "a.tif", CROWDED(X, Y), middle * centred(X.shape, 125, 125), UTM)
    cells = Affine(0.012, 0, 14.52, 0, -0.006, 60.23)
    wider = write(tmp_path / "b.tif", np.zeros((80, 80)), cells, "EPSG:4326")
    x, y = Transformer.from_crs(4326, UTM, always_xy=True).transform(*coordinates(wider))
    write(wider, CROWDED(x - 500e3, y - 6650e3, "", 2000) - 500, cells, "EPSG:4326")
    around = {"surroundings": core.Source(wider), "surroundings_height": 2000}
    error = misfit(up(jobs, core.Selection(core.Source(survey), **around)), TRUTH)
    assert error < 0.05 < misfit(up(jobs, survey), TRUTH) / 4


@pytest.mark.accuracy
def test_a_survey_in_degrees_inside_a_grid_in_utm(jobs, tmp_path):
    cells = Affine(0.002, 0, 14.944, 0, -0.001, 60.01) * Affine.shear(8, 0)
    survey = write(tmp_path / "a.tif", np.zeros(X.shape), cells, "EPSG:4326")
    x, y = Transformer.from_crs(4326, UTM, always_xy=True).transform(*coordinates(survey))
    write(survey, CROWDED(x - 500e3, y - 6650e3), cells, "EPSG:4326")
    cells = Affine.translation(500e3, 6650e3) * centred((80, 80), 500, 500)
    wider = core.Source(write(tmp_path / "b.tif", CROWDED(*WIDE), cells, UTM))
    found = up(jobs, core.Selection(core.Source(survey), surroundings=wider))
    assert any("resampled to" in line for line in jobs.infos)
    assert misfit(found, CROWDED(x - 500e3, y - 6650e3, "", 800)) < 0.02


@pytest.mark.accuracy
def test_the_survey_keeps_its_values_and_a_hole_takes_the_surroundings(jobs, selected):
    hole = np.hypot(X, Y) < 1800
    selection = selected(values=np.where(hole, np.nan, CROWDED(X, Y)))
    core.fill_gaps(selection, jobs.output)
    assert misfit(read(jobs.output), CROWDED(X, Y), hole) < 0.1
    assert misfit(up(jobs, selection), TRUTH, ~hole) < 0.02
    core.continue_raster(selection, 0, jobs.output)
    assert misfit(read(jobs.output), CROWDED(X, Y), ~hole) < 1e-5


@pytest.mark.accuracy
def test_reduction_to_the_pole_gains_too(jobs, selected):
    selection = selected(AROUND(*WIDE, (35, 10)), AROUND(X, Y, (35, 10)))
    errors = []
    for each in (selection, selection.source):
        core.reduce_to_pole(each, core.Magnetism(35, 10), jobs.output)
        errors.append(shape_error(read(jobs.output), AROUND(X, Y)))
    assert errors[0] < 0.5 * errors[1]


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_tiles_and_the_preview_use_them(jobs, selected, tmp_path):
    x, y = centres((300, 320), 20, 20)
    survey = core.Source(local(tmp_path / "fine.tif", CROWDED(x, y), 20))
    selection = core.Selection(survey, memory=150, surroundings=selected().surroundings)
    assert misfit(up(jobs, selection), CROWDED(x, y, "", 800)) < 0.02
    assert any("tiles" in line for line in jobs.infos)
    session, screen = Session(), Screen(X.shape, centred(X.shape, 125, 125)[:6])
    session.open(selected())
    for draw in (session.draft, session.exact):
        stops = draw(Settings("FIELD", height=800), screen).stops
        assert stops[8::8][:3] == pytest.approx(
            list(np.percentile(TRUTH, [25, 50, 75])), abs=0.06 * TRUTH.std()
        )


@pytest.mark.accuracy
def test_the_error_map_shrinks_and_still_holds_the_errors(jobs, selected, tmp_path):
    selection, sigmas = selected(), []
    for each in (selection.source, selection):
        with draws.at_most(12):
            error = up(jobs, each, error=tmp_path / "e.tif") - TRUTH
        sigmas.append(read(tmp_path / "e.tif"))
    assert sigmas[1].mean() < 0.4 * sigmas[0].mean()
    assert np.mean(np.abs(error) < 2 * sigmas[1]) > 0.9


@pytest.mark.accuracy
def test_noisy_surroundings_are_no_worse_than_none(jobs, selected):
    noise = 0.7 * CROWDED(X, Y).std() * np.random.default_rng(0).normal(size=WIDE[0].shape)
    selection = selected(CROWDED(*WIDE) + noise)
    assert misfit(up(jobs, selection), TRUTH) < misfit(up(jobs, selection.source), TRUTH)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"around": -CROWDED(*WIDE)}, "opposite signs"),
        ({"around": 10 * CROWDED(*WIDE)}, "differ in size: the first is 0.1"),
        ({"around": np.random.default_rng(0).normal(size=(80, 80))}, "do not show the same field"),
        ({"units": ("mGal", "nT")}, "one quantity in one unit"),
        ({"around": np.full((80, 80), np.nan)}, "no data where"),
        ({"height": np.nan}, "number of metres"),
    ],
)
def test_surroundings_that_disagree_are_refused(jobs, selected, given, words):
    with pytest.raises(core.RectharmError, match=words):
        up(jobs, selected(**given))
    assert not jobs.output.exists()


@pytest.mark.usefixtures("fixed_prior")
def test_they_are_never_ignored_or_replaced(jobs, selected):
    selection = selected(units=("gamma", "nT"))
    with pytest.raises(core.RectharmError, match="cannot use surroundings"):
        core.fit_raster(selection, jobs.output.with_suffix(".rha"))
    with pytest.raises(core.RectharmError, match="is the input"):
        core.continue_raster(selection, 5, selection.surroundings.path)


def test_a_fine_raster_is_read_in_pieces_and_averaged(tmp_path, monkeypatch):
    monkeypatch.setattr(second_raster, "AT_ONCE", 40_000)
    x, y = centres((600, 700), 10, 10)
    source = core.Source(
        local(tmp_path / "a.tif", 3 * x - y + 50 * np.cos(np.pi * (x + 5) / 10), 10)
    )
    onto = second_raster.Lattice(
        (24, 30), second_raster.Affine(*centred((24, 30), 200, 200)[:6]), LOCAL
    )
    x, y = centres((24, 30), 200, 200)
    np.testing.assert_allclose(second_raster.read_overlay(source, onto).values, 3 * x - y, atol=12)
