"""GXF headers as programs write them, and as accidents leave them."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rectharm.core import RectharmError
from rectharm.core.io.gxf import reading as gxf

HEAD = "#POINTS\n3\n#ROWS\n2\n#PTSEPARATION\n50\n#RWSEPARATION\n25\n#XORIGIN\n1025\n"
PLAIN = HEAD + "#GRID\n1 2 3\n4 5 6\n"
PACKED = HEAD + '#GTYPE\n2\n#GRID\n%&%\'%(\n""%(%)\n'


def read(folder, text):
    (folder / "a.gxf").write_text(text, "utf-8")
    return gxf.read_gxf(str(folder / "a.gxf"))


@pytest.mark.parametrize(
    "written",
    ['\n"50"', " 50", "=50", "\n\n50", "\n5\\\n0", " in metres\n50\na comment", "\n5.0D+01,"],
)
def test_a_value_is_found_wherever_it_is_written(tmp_path, written):
    grid = read(tmp_path, PLAIN.replace("\n50", written))
    assert grid.transform.numbers == (50, 0, 1000, 0, -25, 37.5)


@pytest.mark.parametrize(
    "written", ["", "\nfifty", "\n50,5", "\n0", " 50\n60", "\nnan", "\n50\n#PTSE\n6"]
)
def test_a_doubtful_spacing_is_refused_by_its_label(tmp_path, written):
    with pytest.raises(RectharmError, match="#PTSEPARATION"):
        read(tmp_path, PLAIN.replace("\n50", written))


def test_a_high_level_keeps_its_decimals(tmp_path):
    grid = read(tmp_path, '#TRANSFORM\n"0.01",978900,mGal\n' + PLAIN)
    np.testing.assert_allclose(grid.values[1] - 978900, [0.01, 0.02, 0.03], rtol=1e-6)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_CELLS", "MOST_HEADER_BYTES"])
def test_limits_of_size(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(gxf, limit, 5)
    with pytest.raises(RectharmError, match=r"limit|first"):
        read(tmp_path, PACKED)


@settings(max_examples=120)
@given(
    st.sampled_from([PLAIN, PACKED]),
    st.integers(0, len(PACKED)),
    st.integers(0, 6),
    st.one_of(st.text('#9.-e"\\ \n!~*\0é', max_size=5), st.sampled_from(["9" * 9, "e999"])),
)
def test_damage_gives_a_grid_or_a_message(tmp_path_factory, text, at, lost, added):
    broken = text[:at] + added + text[at + lost :]
    with contextlib.suppress(RectharmError):
        grid = read(tmp_path_factory.getbasetemp(), broken)
        assert grid.values.size <= 1e4
        assert np.isfinite(grid.transform.numbers).all()
        if "\n50\n" in broken and "\n25\n" in broken:
            assert (grid.transform.a, grid.transform.e) == (50, -25)
