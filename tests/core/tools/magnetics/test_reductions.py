"""Reductions and pseudogravity against dipoles, edges included."""

import datetime

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Proj, Transformer
from rasterio import Affine

from rectharm import core
from rectharm.core.tools.magnetics.igrf import igrf_field
from rectharm.core.tools.magnetics.varying_direction import blend

from dipoles import AROUND, UNDER, Dipoles, shape_error, unit
from fields import centres, ragged
from large import SMALL as LITTLE_MEMORY
from large import rough, selection, smallest_tiles
from rasters import LOCAL, centred, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

SHAPE = (80, 100)
X, Y = centres(SHAPE)
SMALL = UNDER(*centres((20, 24), 300, 300))
POLE, EQUATOR = core.reduce_to_pole, core.reduce_to_equator


@pytest.fixture
def run(jobs, tmp_path):
    def made(job, values, *magnetism, cells=None, crs="metres", rectangle=None, unit="", **more):
        local = crs == "metres"
        path = write(
            tmp_path / "in.tif", values, cells or centred(values.shape), LOCAL if local else crs
        )
        with rasterio.open(path, "r+") as file:
            file.units = [unit]
        selection = core.Selection(core.Source(path, crs=crs if local else None), rectangle)
        job(selection, core.Magnetism(*magnetism), jobs.output, progress=jobs.progress, **more)
        return read(jobs.output)

    return made


@pytest.mark.accuracy
@pytest.mark.parametrize(("field", "within"), [((-50, 35), 0.005), ((15, 35), 0.01)])
def test_dipoles_are_reduced_to_the_pole(run, field, within):
    error = shape_error(run(POLE, UNDER(X, Y, field), *field), UNDER(X, Y))
    print(f"pole {field}: {error:.2%}")
    assert error < within


@pytest.mark.accuracy
@pytest.mark.parametrize("inclination", [50, 15])
def test_sources_around_the_grid(run, inclination):
    field, (x, y) = (inclination, 20), centres((80, 80))
    error = shape_error(run(POLE, AROUND(x, y, field), *field), AROUND(x, y))
    print(f"around {field}: {error:.2%}")
    assert error < 0.18


@pytest.mark.accuracy
def test_sources_around_the_grid_matter_less_with_a_margin(run):
    field, (x, y) = (15, 20), centres((200, 200))
    square = core.Rectangle(-4000, -4000, 4000, 4000)
    result = run(POLE, AROUND(x, y, field), *field, rectangle=square)
    error = shape_error(result, AROUND(x, y)[60:140, 60:140])
    print(f"with a margin: {error:.2%}")
    assert error < 0.09


@pytest.mark.accuracy
def test_a_strip_is_sampled_finely_enough_across(run):
    """The ordinary guess beyond the edges errs by 26% here, and sources from 15 rows by 9%."""
    field, (x, y), rng = (15, -10), centres((30, 200)), np.random.default_rng(120)
    east, north = rng.uniform(-1, 1, (2, 8)) * [[7000], [1050]]
    depth = rng.uniform(300, 700, 8)
    dipoles = Dipoles(np.column_stack([east, north, depth, rng.uniform(0.3, 1, 8) * depth**3]))
    error = shape_error(run(POLE, dipoles(x, y, field).astype("float32"), *field), dipoles(x, y))
    print(f"strip {field}: {error:.2%}")
    assert error < 0.04


@pytest.mark.accuracy
def test_remanence(run):
    field, rocks = (60, 10), (-40, 140)
    values = UNDER(X, Y, field, rocks)
    pole = shape_error(run(POLE, values, *field, None, *rocks), UNDER(X, Y))
    equator = shape_error(run(EQUATOR, values, *field, None, *rocks), UNDER(X, Y, (0, 10)))
    print(f"remanent: {pole:.2%}, to the equator {equator:.2%}")
    assert max(pole, equator) < 0.005


@pytest.mark.accuracy
def test_dipoles_are_reduced_to_the_equator(run, jobs):
    field = (-8, 30)
    error = shape_error(run(EQUATOR, UNDER(X, Y, field), *field), UNDER(X, Y, (0, field[1])))
    print(f"equator {field}: {error:.2%}")
    assert error < 0.005
    assert not jobs.warnings


@pytest.mark.accuracy
@pytest.mark.parametrize(("job", "inclination"), [(POLE, -90), (EQUATOR, 0)])
def test_what_is_reduced_already_stays_with_its_noise_and_level(run, job, inclination):
    values = SMALL + 50_000 + np.random.default_rng(0).normal(size=SMALL.shape)
    assert np.abs(run(job, values, inclination, 0) - values).max() < 1e-3


@pytest.mark.accuracy
def test_noise_leaves_no_stripes(run):
    """Stripes along north are what survives the mean of each column."""
    values, truth = UNDER(X, Y, (15, 0)), UNDER(X, Y)
    noise = 0.01 * values.std() * np.random.default_rng(1).normal(size=SHAPE)
    result = run(POLE, values + noise, 15, 0)
    stripes = np.abs((result - truth).mean(axis=0) - (result - truth).mean()).max() / truth.max()
    print(f"noisy: {shape_error(result, truth):.2%}, stripes {stripes:.2%}")
    assert shape_error(result, truth) < 0.05
    assert stripes < 0.01


@pytest.mark.accuracy
def test_inclination_zero_is_finite_and_warned_of(run, jobs):
    values = UNDER(X, Y, (0, 0)).astype("float32")
    error = shape_error(run(POLE, values, 0, 0), UNDER(X, Y))
    print(f"level: {error:.2%}")
    assert np.isfinite(read(jobs.output)).all()
    assert error < 0.13
    assert "no method can restore" in jobs.warnings[0]
    assert any("damped" in line for line in jobs.infos)


@pytest.mark.accuracy
def test_gaps_are_kept(run):
    values = np.where(ragged(SHAPE), np.nan, UNDER(X, Y, (50, 10)))
    result = run(POLE, values, 50, 10)
    assert (np.isnan(result) == np.isnan(values)).all()
    print(f"ragged: {shape_error(result, UNDER(X, Y)):.2%}")
    assert shape_error(result, UNDER(X, Y)) < 0.01


@pytest.mark.parametrize("slope", [0.0, 0.1])
def test_a_regional_plane_is_kept(run, slope):
    x, y = centres(SMALL.shape)
    plane = 50_000 + slope * (x - 2 * y)
    assert np.abs(run(POLE, plane, 20, 10) - plane).max() < 0.01


@pytest.mark.accuracy
def test_tiles_agree_with_memory_away_from_the_edges(tmp_path, monkeypatch):
    smallest_tiles(monkeypatch)
    path, maps = write(tmp_path / "in.tif", rough(), centred(rough().shape), LOCAL), []
    for memory in (LITTLE_MEMORY, None):
        output = tmp_path / f"{memory}.tif"
        POLE(selection(path, memory=memory), core.Magnetism(60, 20), output)
        with rasterio.open(output) as file:
            assert ("RECTHARM_TILES" in file.tags()) == bool(memory)
            maps.append(file.read(1)[100:-100, 100:-100])
    # The two guess differently beyond the edges, which only the longest waves carry this far in.
    slopes = max(shape_error(*np.diff(maps, axis=axis)) for axis in (1, 2))
    print(f"tiles: {shape_error(*maps):.2%}, in slope {slopes:.2%}")
    assert shape_error(*maps) < 0.07
    assert slopes < 0.01


@pytest.mark.accuracy
def test_pseudogravity_is_the_gravity_of_the_same_bodies(run, jobs):
    result = run(core.pseudogravity, 1e-3 * UNDER(X, Y, (50, 10)), 50, 10, ratio=250, unit="µT")
    error = shape_error(result, UNDER.gravity(X, Y, 250))
    print(f"pseudogravity: {error:.2%}")
    assert error < 0.015
    with rasterio.open(jobs.output) as file:
        assert file.units == ("mGal",)


def on_ground(crs, lon, lat, cell, turn=0):
    """Cells around a place, and their metres east and north of it."""
    middle = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(lon, lat)
    cells = Affine.translation(*middle) * Affine.rotation(turn) * centred(SHAPE, *cell)
    x, y = cells * np.meshgrid(np.arange(SHAPE[1]) + 0.5, np.arange(SHAPE[0]) + 0.5)
    degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    return cells, Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")(*degrees)


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("crs", "lon", "lat", "cell", "turn"),
    [
        ("EPSG:32633", 20, 65, (100, -100), 70),
        ("EPSG:4326", 180, -70, (0.0026, 0.0009), 0),
        ("EPSG:3031", 110, -70, (100, 100), 0),
    ],
)
def test_declination_is_from_true_north(run, crs, lon, lat, cell, turn):
    cells, (x, y) = on_ground(crs, lon, lat, cell, turn)
    field, rocks = (50, 25), (-60, 200)
    result = run(POLE, UNDER(x, y, field, rocks), *field, None, *rocks, cells=cells, crs=crs)
    print(f"{crs} {turn}: {shape_error(result, UNDER(x, y)):.2%}")
    assert shape_error(result, UNDER(x, y)) < 0.01


@pytest.mark.accuracy
def test_a_rotated_local_grid_has_north_along_y(run, jobs):
    cells = Affine.rotation(40) * centred(SHAPE)
    x, y = Affine.rotation(40) * (X, Y)
    assert shape_error(run(POLE, UNDER(x, y, (50, 5)), 50, 5, cells=cells), UNDER(x, y)) < 0.005
    assert any("local grid" in line for line in jobs.infos)


@pytest.mark.parametrize(
    "date", ["1900-01-01", "1967-08-09", "1998-07-21", "2030-01-01", "2026-12-19"]
)
def test_the_igrf_is_that_of_an_independent_synthesis(date):
    ppigrf, when = pytest.importorskip("ppigrf"), datetime.datetime.fromisoformat(date)
    lon, lat = np.meshgrid(np.linspace(-180, 360, 14), np.linspace(-89.999, 89.999, 13))
    theirs = np.array(ppigrf.igrf(lon, lat, 0, when))[:, 0]
    np.testing.assert_allclose(igrf_field(when, lon, lat), theirs, atol=0.05)


@pytest.mark.accuracy
@pytest.mark.parametrize(("lon", "lat"), [(-45, -22), (0, 90)])
def test_the_igrf_varies_across_a_large_survey(run, lon, lat):
    crs = CRS(proj="stere", lon_0=lon, lat_0=lat, ellps="WGS84")
    x, y, values, project = 100 * X, 100 * Y, 0, Proj(crs)
    bodies = Dipoles.random(3, 8, 250e3, (25e3, 40e3))
    for row in bodies.rows:
        place = project(*row[:2], inverse=True)
        east, north, up = igrf_field(datetime.datetime(2010, 3, 1), *np.array(place))
        turn = project.get_factors(*place).meridian_convergence
        down, around = np.degrees([np.arctan2(-up, np.hypot(east, north)), np.arctan2(east, north)])
        values = values + Dipoles(row[None])(x, y, (down, around - turn))
    cells = centred(SHAPE, 1e4, 1e4)
    result = run(POLE, values, None, None, "2010-03-01", cells=cells, crs=crs.to_wkt())
    print(f"IGRF: {shape_error(result, bodies(x, y)):.2%}")
    assert shape_error(result, bodies(x, y)) < (0.03 if lat < 90 else 0.01)


@pytest.mark.parametrize(
    ("date", "crs", "words"),
    [(1890, LOCAL, "covers 1900"), ("2999-01-01", LOCAL, "covers"), (2001.5, "metres", "on Earth")],
)
def test_what_the_igrf_does_not_cover_is_refused(run, date, crs, words):
    with pytest.raises(core.RectharmError, match=words):
        run(POLE, SMALL, None, None, date, crs=crs)


@pytest.mark.parametrize(
    ("magnetism", "words"),
    [
        ((), "or the date"),
        ((50,), "Give both"),
        ((95, 0), "-90 to 90"),
        ((50, np.nan), "true north"),
        ((50, 0, 2001), "not both"),
        ((50, 0, None, 20), "of the magnetisation"),
        ((None, None, "3/4/2001"), "cannot be read"),
    ],
)
def test_bad_directions_are_refused(run, jobs, magnetism, words):
    with pytest.raises(core.RectharmError, match=words):
        run(POLE, SMALL, *magnetism)
    assert not jobs.output.exists()


@given(st.floats(-90, 90), st.floats(-180, 180), st.booleans())
def test_a_blend_is_the_direction_whatever_else_the_survey_holds(down, around, to_equator):
    downs, arounds = np.radians([[down, down / 2], [around, around + 9]]).astype("float32")
    among = {node: w[0] for node, w in blend(downs, arounds, to_equator) if w[0] > 1e-4}
    alone = {node: w[0] for node, w in blend(downs[:1], arounds[:1], to_equator) if w[0] > 1e-4}
    assert among == alone
    assert len(alone) <= 4
    mean = sum(
        w * np.array(unit(*np.degrees([n.inclination, n.azimuth]))) for n, w in alone.items()
    )
    assert mean == pytest.approx(unit(down, around), abs=0.01)
