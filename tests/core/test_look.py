"""Colour stops, shading, names and guesses, which the plugin's look rests on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rectharm import core
from rectharm.core.datatypes.look import KINDS
from rectharm.core.datatypes.names import file_name, layer_name
from rectharm.core.io.colour_range import colour_stops, likely_kind, sunlight
from rectharm.core.io.text.roles import guess_columns
from rectharm.core.preview.profiles import read_section
from rectharm.core.runtime.progress import SILENT
from rectharm.core.runtime.wording import figures

from fields import centres
from rasters import LOCAL, centred, write


@given(
    st.lists(st.sampled_from([0, 1, -3, 5e4, 1e-9, np.nan]), min_size=1),
    st.sampled_from(list(KINDS)),
)
def test_stops_rise_however_many_cells_share_a_value(values, kind):
    assert np.diff(colour_stops(np.array(values, float), kind, True)).min() > 0


def test_an_equalised_derivative_keeps_zero_in_the_middle_and_little_of_it_is_pale():
    values = np.random.default_rng(0).standard_cauchy(20_000) + 0.3
    stops = colour_stops(values, "signed", True)
    assert stops[16] == 0
    assert np.mean((values > stops[14]) & (values < stops[18])) == pytest.approx(1 / 8, abs=0.01)


@given(st.floats(0, 360), st.floats(20, 70))
def test_a_slope_that_faces_the_sun_is_brighter_than_level_ground(azimuth, altitude):
    x, y = centres((5, 6), 30, 10)
    toward = x * np.sin(np.radians(azimuth)) + y * np.cos(np.radians(azimuth))
    lit, level, dark = (sunlight(s * toward, 30, 10, azimuth, altitude).mean() for s in (-1, 0, 1))
    assert lit > level > dark
    assert level == pytest.approx(0.5)


def test_only_a_unit_makes_a_raster_a_derivative():
    units = ["", "nT", "m/s2", "kg/m³", "nT/m", "mGal/km", "degree", "1/m^2"]
    assert [likely_kind(np.array([-1.0, 1]), unit) for unit in units] == ["field"] * 4 + [
        "signed"
    ] * 4
    assert likely_kind(np.array([0.0, 1]), "nT/m") == "magnitude"


@pytest.mark.parametrize(
    ("description", "short"),
    [
        ("reduced to the pole, 1VD", "RTP 1VD"),
        ("d/dz, up 0.5 m", "d/dz (z up) up 0.5 m"),
        ("d²/dxdz (z down)", "d²/dxdz (z down)"),
        ("vertical derivative of order 1", "d/dz (z up)"),
        ("vertical derivative of order 2.5 (z down)", "2.5VD"),
        ("error of residual (up 500 m)", "residual 500 m error"),
    ],
)
def test_names_are_short_and_say_the_sign(description, short):
    assert layer_name("total gradient, 1", description) == f"total gradient, 1 {short}"


def test_file_names_and_figures():
    assert [file_name(name) for name in ("../a: b?", "CON", "…")] == ["a_b", "CON_", "map"]
    assert figures([49_997.31, 50_001.5, 50_020]) == ["49997", "50002", "50020"]
    assert figures([-2e-8, 0, 3.1e-8]) == ["-2e-08", "0", "3.1e-08"]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("flight_line longitude latitude height_orthometric_m total_field_anomaly_nt", (4, 3, 0)),
        ("longitude latitude total_field_anomaly_nt altitude_m line_type line_number", (2, 3, 5)),
        ("FID X Y RADAR_ALT GPS_ALT MAG_RAW DIURNAL TMI LINE", (7, 4, 8)),
        ("Station_ID lonWGS84 latWGS84 zWGS84 OG FAA SBA", (5, 3, None)),
        ("east north kappa", (2, None, None)),
    ],
)
def test_the_columns_of_real_tables_are_guessed(header, expected):
    names, found = header.split(), guess_columns(header.split())
    roles = (found.get(role) for role in ("FIELD", "HEIGHT_FIELD", "LINE_FIELD"))
    assert tuple(role and names.index(role) for role in roles) == expected


def test_a_section_puts_rasters_of_different_cells_and_extents_on_one_line(tmp_path):
    def plane(name, shape, cell):
        x, y = centres(shape, cell, cell)
        return core.Source(write(tmp_path / name, 2 * x - y, centred(shape, cell, cell), LOCAL))

    wide, small = plane("a.tif", (20, 20), 100), plane("b.tif", (21, 21), 20)
    line = core.Line([(-600, 0), (0, 0), (300, 400)])
    section = read_section(line, [(wide, None), (small, wide)], SILENT)
    x, y = np.array([section.x, section.y])
    assert section.distances[-1] == pytest.approx(1100)
    np.testing.assert_allclose(section.traces[0].values, 2 * x - y, atol=1e-3)
    inside = np.maximum(abs(x), abs(y)) <= 200
    np.testing.assert_allclose(
        section.traces[1].values, np.where(inside, 2 * x - y, np.nan), atol=1e-3
    )
