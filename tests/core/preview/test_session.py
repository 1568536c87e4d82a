"""Pictures against closed-form fields and against the jobs, and drafts against pictures."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio import Affine

from rectharm import core
from rectharm.core.datatypes.look import Look
from rectharm.core.io.access import backend
from rectharm.core.preview import thinning, views
from rectharm.core.preview.choices import CHOICES, Settings, scales
from rectharm.core.preview.session import COLOURS, Session
from rectharm.core.preview.views import Screen

import fields
from rasters import LOCAL, centred, read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

SHAPE, CELL = (500, 600), 20.0
CELLS = centred(SHAPE, CELL, CELL)
NUMBERS = {"height": 300, "lift": 60, "regional": 800, "wavelength": 2000, "order": 0.5}


def opened(path, rectangle=None):
    session = Session()
    return session, session.open(core.Selection(core.Source(path), rectangle))


def shares(picture, scale=None):
    """Each pixel's place on a linear colour bar with its ends, or with another picture's."""
    steps = np.frombuffer(picture.pixels, np.uint8).reshape(picture.screen.shape)
    values = np.interp(steps + 0.5, np.linspace(0, COLOURS, len(picture.stops)), picture.stops)
    return on_bar(np.where(steps == COLOURS, np.nan, values), scale or picture)


def on_bar(values, picture):
    return np.clip((values - picture.stops[0]) / (picture.stops[-1] - picture.stops[0]), 0, 1)


def rms(difference):
    return np.sqrt(np.nanmean(difference**2))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    values = fields.ISOLATED(*fields.centres(SHAPE, CELL, CELL)).astype("float32")
    return write(tmp_path_factory.mktemp("preview") / "in.tif", values, CELLS, LOCAL)


@pytest.fixture(scope="module")
def session(path):
    return opened(path)[0]


@pytest.mark.parametrize("product", [key for key in CHOICES if not CHOICES[key].reduced])
def test_a_near_draft_is_within_a_percent_of_the_exact_picture(session, product):
    screen = Screen((120, 150), (CELLS * Affine.translation(200, 180))[:6])
    wanted = Settings(product, **NUMBERS)
    exact = session.exact(wanted, screen)
    assert rms(shares(session.draft(wanted, screen), exact) - shares(exact)) < 0.01


def test_a_truncated_draft_shows_the_closed_form_field(session, monkeypatch):
    monkeypatch.setattr(views, "DRAFT_SAMPLES", 60_000)
    picture = session.draft(Settings("DZ", lift=100), Screen(SHAPE, CELLS[:6]))
    truth = -fields.ISOLATED(*fields.centres(SHAPE, CELL, CELL), "z", 100)
    assert rms(shares(picture) - on_bar(truth, picture)) < 0.01


@pytest.mark.accuracy
def test_a_job_with_the_margin_gives_the_picture_of_a_rectangle(path, tmp_path):
    rectangle = core.Rectangle(-5900, 3000, -4000, 4900)
    session, summary = opened(path, rectangle)
    selection = core.Selection(core.Source(path), rectangle, summary.margin)
    result = core.continue_raster(selection, 1500, tmp_path / "up.tif")["OUTPUT"]
    screen = Screen((95, 95), (CELL, 0, -5900, 0, -CELL, 4900))
    picture = session.exact(Settings("FIELD", height=1500, look=Look(equalised=False)), screen)
    assert (picture.stops[0], picture.stops[-1]) == pytest.approx((result.low, result.high))
    assert np.abs(shares(picture) - on_bar(read(result.path), picture)).max() < 0.51 / COLOURS


@pytest.mark.accuracy
@pytest.mark.parametrize("south_up", [False, True])
def test_in_degrees_with_gaps_the_draft_follows_north_and_keeps_the_gaps(tmp_path, south_up):
    shape, cells = (160, 200), Affine(0.2, 0, 170, 0, -0.075, 76)
    values = fields.ISOLATED(*fields.centres(shape, 40, 40)).astype("float32")
    values[fields.ragged(shape)] = np.nan
    stored = (values[::-1], cells * Affine(1, 0, 0, 0, -1, 160)) if south_up else (values, cells)
    session, _ = opened(write(tmp_path / "a.tif", *stored, "EPSG:4326", np.nan))
    request = Settings("DX", lift=20_000), Screen(shape, cells[:6], "EPSG:4326")
    draft, exact = session.draft(*request), session.exact(*request)
    assert (np.isnan(shares(draft)) == np.isnan(values)).all()
    assert rms(shares(draft, exact) - shares(exact)) < 0.015


def test_a_screen_that_misses_the_data_says_so_and_still_has_the_gain(session):
    picture = session.draft(Settings("LOW", wavelength=900), Screen((9, 9), (1, 0, 1e6, 0, -1, 0)))
    assert not picture.pixels
    assert "out of view" in picture.notes[0]
    waves, gains = np.array(picture.gain[::-1]).T
    assert np.interp(900, waves, gains) == pytest.approx(0.5, abs=0.005)


def test_a_raster_too_big_for_memory_is_refused_with_a_remedy(path):
    with pytest.raises(core.RectharmError, match="smaller rectangle"):
        Session().open(core.Selection(core.Source(path), memory=1))


@pytest.mark.accuracy
@pytest.mark.parametrize(("south_up", "overviews"), [(False, False), (True, False), (True, True)])
def test_a_thinned_fit_shows_the_closed_form_field_in_its_place(
    tmp_path, monkeypatch, south_up, overviews
):
    monkeypatch.setattr(thinning, "AT_ONCE", 20_000)
    monkeypatch.setattr(thinning, "THINNED", 20_000)
    x, y = fields.centres(SHAPE, CELL, CELL)
    values, cells = fields.ISOLATED(x, y), CELLS
    if south_up:
        values, cells = values[::-1], CELLS * Affine(1, 0, 0, 0, -1, SHAPE[0])
    source, session = core.Source(write(tmp_path / "in.tif", values, cells, LOCAL)), Session()
    if overviews:
        backend().add_overviews(tmp_path / "in.tif", [2], {})
        with backend().open(tmp_path / "in.tif") as file:
            assert file.read_overview(1, core.Window(0, 0, 8, 12), (2, 3)).shape == (2, 3)
    summary = session.open(core.Selection(source, memory=1), quick=True)
    assert summary.step == 5
    assert summary.scales["height"].knee == pytest.approx(CELL)
    picture = session.exact(Settings("FIELD", height=200), Screen(SHAPE, CELLS[:6]))
    assert rms(shares(picture) - on_bar(fields.ISOLATED(x, y, height=200), picture)) < 0.005


def test_data_that_thinning_would_miss_is_fitted_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(thinning, "AT_ONCE", 400)
    monkeypatch.setattr(thinning, "THINNED", 400)
    values = np.full((100, 100), np.nan)
    values[40:50] = fields.ISOLATED(*fields.centres((10, 100)))
    source = core.Source(write(tmp_path / "in.tif", values, CELLS, LOCAL))
    assert Session().open(core.Selection(source), quick=True).step == 1


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0.1, 1e4), st.integers(4, 20_000), st.floats(0, 1))
def test_a_slider_returns_to_the_place_that_gave_its_value(cell, cells, share):
    for scale in scales(cell, cell * cells).values():
        assert scale.share(scale.value(share)) == pytest.approx(share, abs=0.06)


def test_a_corner_of_a_reduced_map_is_that_of_the_whole_job(tmp_path):
    shape = 24, 30
    cells = centred(shape, 400, 400)
    values = fields.ISOLATED(*fields.centres(shape, 400, 400))
    path = write(tmp_path / "in.tif", values, cells, LOCAL)
    core.reduce_to_pole(path, core.Magnetism(50, 20), tmp_path / "pole.tif")
    screen = Screen((10, 12), (cells * Affine.translation(15, 8))[:6])
    picture = opened(path)[0].draft(Settings("POLE", inclination=50, declination=20), screen)
    written = read(tmp_path / "pole.tif")[8:18, 15:27]
    assert picture.exact
    assert rms(shares(picture) - on_bar(written, picture)) < 0.005
