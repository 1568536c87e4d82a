"""Terrain corrections against closed forms: a cone, a plateau and a coast."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from rectharm import core
from rectharm.core.tools.terrain import dem as dems
from rectharm.core.tools.terrain.kernels import cap

from fields import centres
from rasters import Affine, write
from terrain import hills, unplaced

SLAB = 2 * np.pi * 6.6743e-6  # mGal for each metre and kg/m³
QUIET = core.Progress(warn=lambda _: None)


def reduced(x, y, heights, dem, outer=None, airborne=False, **more):
    x, y, heights = np.broadcast_arrays(*np.atleast_1d(x, y, heights))
    how = core.Reduction(latitude=None if "crs" in more else 45, airborne=airborne)
    gravity = 980_600 - 0.3 * heights
    more = {"crs": "metres", "dem": dem, "outer_dem": outer, "progress": QUIET, **more}
    return core.reduce_gravity(x, y, gravity, heights, reduction=how, **more)


def attraction(found):
    return found["free_air"] - found["complete_bouguer"]


@pytest.fixture
def plain(tmp_path):
    return unplaced(tmp_path / "plain.tif", np.zeros((60, 60)), 8000)


def test_the_summit_of_a_cone(tmp_path, plain):
    radius = np.hypot(*centres((221, 221), 10, 10))
    cone = unplaced(tmp_path / "cone.tif", np.maximum(500 - radius / 2, 0), 10)
    exact = SLAB * 2670 * 500 * (1 - np.sin(np.arctan(0.5)))
    assert attraction(reduced(0, 0, 500, cone, plain)) == pytest.approx(exact, abs=0.1)


@pytest.mark.parametrize("above", [0, 400])
def test_the_middle_of_a_round_plateau_from_the_ground_and_the_air(tmp_path, plain, above):
    radius = np.hypot(*centres((201, 201), 25, 25))
    plateau = unplaced(tmp_path / "top.tif", 300 * np.clip((2000 - radius) / 25 + 0.5, 0, 1), 25)
    exact = SLAB * 2670 * (300 + np.hypot(2000, above) - np.hypot(2000, 300 + above))
    found = reduced(0, 0, 300 + above, plateau, plain, airborne=bool(above))
    assert attraction(found) == pytest.approx(exact, abs=0.05)


def test_an_endless_plateau_has_only_bullards_curvature_and_floats(tmp_path):
    found = reduced(0, 0, 1000, unplaced(tmp_path / "high.tif", np.full((60, 60), 1000), 40_000))
    assert found["terrain"] == pytest.approx(0, abs=1e-6)
    assert found["free_air"] - found["simple_bouguer"] == pytest.approx(111.97, abs=0.01)
    assert found["curvature"] == pytest.approx(1.464 - 0.3533, abs=0.005)  # LaFehr's series
    assert found["isostatic"] == pytest.approx(found["free_air"], abs=0.05 * 112)


@pytest.mark.parametrize(("dry", "contrast"), [(False, 2670 - 1030), (True, 2670)])
def test_a_beach_beside_a_straight_coast(tmp_path, dry, contrast):
    """The sea is a trough 200 m deep and 3 km wide, which starts 300 m from the station."""
    x = centres((400, 400), 50, 50)[0]
    coast = unplaced(tmp_path / "coast.tif", np.where((x > 0) & (x < 3000), -200, 0), 50)

    def across(x):
        return np.arcsinh(1e4 / x) - np.arcsinh(1e4 / np.hypot(x, 200))

    exact = SLAB / np.pi * contrast * integrate.quad(across, 300, 3300)[0]
    assert reduced(-300, 0, 0, coast, dry=dry)["terrain"] == pytest.approx(exact, rel=0.03)


def test_a_ship_has_the_sea_replaced_with_rock(tmp_path):
    found = reduced(0, 0, 0, unplaced(tmp_path / "sea.tif", np.full((60, 60), -3000), 8000))
    assert found["simple_bouguer"] - found["free_air"] == pytest.approx(SLAB * 1640 * 3000)
    assert found["terrain"] == pytest.approx(0, abs=1e-6)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(1, 8000), st.floats(0, 3000))
def test_the_cap_is_the_sum_of_its_shells(top, above):
    r = 6371e3 + top + above

    def shell(a):
        rim = np.sqrt(r * r + a * a - 2 * a * r * np.cos(166_735 / 6371e3))
        return SLAB * (a / r) ** 2 * (1 + (a - r * np.cos(166_735 / 6371e3)) / rim)

    exact = integrate.quad(shell, 6371e3, 6371e3 + top)[0]
    assert cap(0.0, top, np.array(top + above)) == pytest.approx(exact, rel=1e-5)


def test_a_dem_in_degrees_across_180_or_read_in_pieces_gives_the_same(tmp_path, monkeypatch):
    ground = hills(*centres((120, 120), 60, 60)).astype("float32")
    x, y, heights = np.array([-570.0, 630.0]), np.array([30.0, -270.0]), ground[[59, 64], [50, 70]]
    flat = unplaced(tmp_path / "flat.tif", ground, 60)
    expected = reduced(x, y, heights, flat)["terrain"]
    across, along = 1 / 78_846.8, 1 / 111_131.8  # degrees in a metre at 45° S
    cells = Affine(60 * across, 0, 180 - 3600 * across, 0, -60 * along, -45 + 3600 * along)
    degrees = write(tmp_path / "degrees.tif", ground, cells, "EPSG:4326")
    longitude = (x * across + 360) % 360 - 180
    found = reduced(longitude, y * along - 45, heights, degrees, crs="EPSG:4326")
    assert found["terrain"] == pytest.approx(expected, abs=0.01)
    monkeypatch.setattr(dems, "KEPT", 500)
    monkeypatch.setattr(dems, "PIECE", 32)
    assert reduced(x, y, heights, flat)["terrain"] == pytest.approx(expected, abs=1e-9)


def test_voids_stored_as_zero_are_filled_and_an_outer_dem_in_feet_is_refused(tmp_path):
    ground = np.full((60, 60), 1000.0)
    ground[24:28, 24:28] = 0
    fine = unplaced(tmp_path / "fine.tif", ground, 50)
    outer = unplaced(tmp_path / "outer.tif", np.full((40, 40), 1000), 1000)
    assert reduced(0, 0, 1000, fine, outer)["terrain"] == pytest.approx(0, abs=1e-6)
    feet = unplaced(tmp_path / "feet.tif", np.full((40, 40), 3281), 1000)
    with pytest.raises(core.RectharmError, match='"feet" seems to be in feet'):
        reduced(0, 0, 1000, fine, feet)
