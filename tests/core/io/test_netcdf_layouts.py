"""GMT's older layout, and netCDF files that hold more than one variable."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.io import netcdf_file

from rectharm import core
from rectharm.core.io.crs.stated import stated_crs
from rectharm.core.io.netcdf import absolute_name
from rectharm.core.io.opening import files_behind, open_source
from rectharm.core.io.values import read_values

VALUES = np.arange(30.0).reshape(5, 6)  # the northern row first


def loaded(path, window=None):
    source = core.Source(path)
    with open_source(source) as dataset:
        window = window or core.Window(0, 0, *dataset.shape)
        return read_values(dataset, source, window, 0, core.Progress()), dataset.transform


def old_gmt(path, stored=VALUES, pixel=0, units=("x", "y", "z"), pairs=(), **attributes):
    """Cells of 3 x 2, of which the north-western one is centred on (10, 48)."""
    pairs = {
        "x_range": (10 - 1.5 * pixel, 25 + 1.5 * pixel),
        "y_range": (40 - pixel, 48 + pixel),
        "z_range": (0, 29),
        "spacing": (3, 2),
        "dimension": (6, 5),
        **dict(pairs),
    }
    with netcdf_file(path, "w") as file:
        file.createDimension("side", 2)
        file.createDimension("xysize", stored.size)
        for name, pair in pairs.items():
            file.createVariable(name, "i" if name == "dimension" else "d", ("side",))[:] = pair
        for name, text in zip(pairs, units):
            file.variables[name].units = text.ljust(80, "\0")
        z = file.createVariable("z", stored.dtype, ("xysize",))
        z[:] = stored.ravel()
        for name, value in attributes.items():
            setattr(z, name, value)
    return path


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("pixel", [0, 1])
def test_both_registrations_of_the_older_layout(tmp_path, pixel, stated):
    path = old_gmt(tmp_path / "a.grd", pixel=pixel, **{"node_offset": pixel} if stated else {})
    values, cells = loaded(path)
    np.testing.assert_array_equal(values, VALUES)
    assert tuple(cells.numbers) == (3, 0, 8.5, 0, -2, 49)
    np.testing.assert_array_equal(loaded(path, core.Window(1, 2, 3, 2))[0], VALUES[1:4, 2:4])


@pytest.mark.parametrize(("kind", "fill"), [("i1", -128), ("i2", -32768), ("f4", np.nan)])
def test_scale_offset_and_gaps_of_the_older_layout(tmp_path, kind, fill):
    stored = np.where(VALUES == 7, fill, VALUES - 9).astype(kind)
    more = {"scale_factor": 0.5, "add_offset": 100.0, "_FillValue": np.array(fill, kind)}
    truth = np.where(VALUES == 7, np.nan, (VALUES - 9) / 2 + 100)
    np.testing.assert_array_equal(loaded(old_gmt(tmp_path / "a.grd", stored, **more))[0], truth)


def test_the_older_layout_gives_its_units_and_is_protected(tmp_path):
    units = "longitude [degrees_east]", "latitude [degrees_north]", "Bouguer anomaly [mGal]"
    source = core.Source(old_gmt(tmp_path / "a.grd", units=units))
    with open_source(source) as dataset:
        assert "WGS 84" in stated_crs(dataset, source, core.Progress())
        assert dataset.bands[0].unit == "mGal"
        assert str(source.path) in files_behind(dataset, source)
    with open_source(core.Source(old_gmt(tmp_path / "b.grd"))) as dataset:
        assert dataset.bands[0].unit == ""


@pytest.mark.parametrize(
    "fault",
    [
        {"pairs": {"dimension": (6, 4)}},
        {"pairs": {"dimension": (5, 6)}},
        {"pairs": {"spacing": (0, 2)}},
        {"pairs": {"y_range": (48, 40)}},
        {"node_offset": 1},
        {"scale_factor": 0.0},
    ],
)
def test_an_older_header_that_contradicts_itself_is_refused(tmp_path, fault):
    with pytest.raises(core.RectharmError, match="damaged header"):
        loaded(old_gmt(tmp_path / "a.grd", **fault))


def test_an_older_grid_that_is_cut_short_is_refused(tmp_path):
    path = old_gmt(tmp_path / "a.grd")
    path.write_bytes(path.read_bytes()[:-24])
    with pytest.raises(core.RectharmError, match="cut short"):
        loaded(path)


def several(path, grids, axes=("lat", "lon")):
    """Each grid is a multiple of VALUES. Beside them are bounds, coordinates and text."""
    with netcdf_file(path, "w") as file:
        for name, values in zip(axes, (40 + 2 * np.arange(5), 10 + 3 * np.arange(6))):
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
        file.createDimension("two", 2)
        file.createDimension("letters", 12)
        file.createVariable("limits", "d", (axes[0], "two"))[:] = 0
        file.createVariable("remarks", "c", (axes[0], "letters"))[:] = "a"
        file.createVariable("longitude", "d", axes)[:] = 10
        for factor, name in enumerate(grids, 1):
            file.createVariable(name, "f", axes)[:] = factor * VALUES[::-1]
    return path


@pytest.mark.parametrize("name", ["a.nc", "a b/c d.nc", *["a:b/c:d e.nc"] * (os.name != "nt")])
def test_each_listed_grid_opens(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path(name).parent.mkdir(exist_ok=True)
    several(name, ["bouguer", "freeair"])
    for path in (name, tmp_path / name, f'NETCDF:"{name}":misspelt'):
        with pytest.raises(core.RectharmError, match="Give one of these") as refusal:
            loaded(path)
        listed = str(refusal.value).splitlines()[1:]
        assert [grid.rpartition(":")[2] for grid in listed] == ["bouguer", "freeair"]
        for factor, grid in enumerate(listed, 1):
            np.testing.assert_array_equal(loaded(grid)[0], factor * VALUES)
    anywhere = absolute_name(listed[0])
    monkeypatch.chdir(tmp_path.parent)
    np.testing.assert_array_equal(loaded(anywhere)[0], VALUES)
    with pytest.raises(core.RectharmError, match=f'^"{name}" does not exist'):
        loaded(listed[0])


@pytest.mark.parametrize("axes", [("lat", "lon"), ("y", "x")])
def test_one_grid_among_other_variables_opens(tmp_path, axes):
    values, cells = loaded(several(tmp_path / "a.nc", ["bouguer"], axes))
    np.testing.assert_array_equal(values, VALUES)
    assert tuple(cells.numbers) == (3, 0, 8.5, 0, -2, 49)


def test_a_file_with_no_grid_says_so(tmp_path):
    with pytest.raises(core.RectharmError, match="holds no grid"):
        loaded(several(tmp_path / "a.nc", []))
