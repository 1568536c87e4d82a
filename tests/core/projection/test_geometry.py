"""One field, stored on many kinds of cells, has the same gradients per metre of ground."""

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Proj, Transformer
from rasterio import Affine
from rasterio.transform import from_bounds
from scipy import ndimage

from rectharm import core
from rectharm.core import Rectangle, RectharmError, Source
from rectharm.core.io import transform
from rectharm.core.io.lattice import Lattice
from rectharm.core.projection import by_rows, warp
from rectharm.core.projection.footprint import measure
from rectharm.core.runtime.progress import SILENT

from fields import ISOLATED, Masses, centres, misfit
from large import SMALL, selection, smallest_tiles
from marks import slow
from rasters import LOCAL, centred, coordinates, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

WIDE = Masses(ISOLATED.rows * [60, 60, 60, 3600])  # the same, spread over 500 km


class Ground:
    """The truth on any raster, for masses placed about a point of the globe."""

    def __init__(self, masses, lon, lat, crs):
        self.masses = masses
        self.plane = f"+proj=stere +lon_0={lon} +lat_0={lat} +ellps=WGS84"
        self.crs, self.to_plane = crs, Transformer.from_crs(crs, self.plane, always_xy=True)

    def write(self, path, transform, shape):
        x, y = transform * np.meshgrid(np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5)
        east, north = self.to_plane.transform(x, y)
        return write(path, np.nan_to_num(self.masses(east, north)), transform, self.crs)

    def around(self, path, half, shape=(90, 110)):
        box = self.to_plane.transform_bounds(-half, -half, half, half, direction="INVERSE")
        return self.write(path, from_bounds(*box, *shape[::-1]), shape)

    def truth(self, path, axes, height=0):
        return self.truths(path, [axes], height)[0]

    def truths(self, path, products, height=0):
        x, y = coordinates(path)
        here = np.array(self.to_plane.transform(x, y))
        step = 1e-4 * abs(x[0, 1] - x[0, 0] + y[0, 1] - y[0, 0])
        units = {"z": {"z": 1}}
        for axis, (dx, dy) in {"x": (step, 0), "y": (0, step)}.items():
            move = here - self.to_plane.transform(x - dx, y - dy)
            units[axis] = dict(zip("xy", move / (np.hypot(*move) + 1e-300)))
        found = []
        for axes in products:
            terms = [("", 1)]
            for axis in axes:
                parts = units[axis].items()
                terms = [(done + a, w * part) for done, w in terms for a, part in parts]
            found.append(sum(w * self.masses(*here, along, height) for along, w in terms))
        return found

    def check(self, jobs, source, rectangle=None, limit=0.005):
        results = jobs.gradients(source, "DX DY DXY DZZ", rectangle)
        truths = self.truths(jobs.folder / "DX.tif", ["x", "y", "xy", "zz"])
        for (key, result), truth in zip(results.items(), truths):
            assert misfit(result, truth) < limit, key


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("crs", "lat", "memory"),
    [("EPSG:4326", 70, None), ("EPSG:3857", -60, None), ("EPSG:4326", 70, SMALL)],
)
def test_a_large_grid_in_degrees_is_taken_row_by_row(tmp_path, monkeypatch, crs, lat, memory):
    monkeypatch.setattr(by_rows, "FEWEST_CELLS", 0)
    smallest_tiles(monkeypatch)
    ground = Ground(WIDE, 179 if lat > 0 else 10, lat, crs)
    west, south, east, north = ground.to_plane.transform_bounds(
        -3e5, -3e5, 3e5, 3e5, direction="INVERSE"
    )
    shape = (330, 340) if memory else (130, 150)
    upside_down = from_bounds(west, north, east + 360 * (east < west), south, *shape[::-1])
    source = ground.write(tmp_path / "in.tif", upside_down, shape)
    outputs = {key: tmp_path / f"{key}.tif" for key in ("DX", "DXY", "DZZ")}
    core.gradient_rasters(selection(source, memory=memory), outputs, height=5000)
    for key, path in outputs.items():  # without the curvature, DXY is out by 1%
        assert misfit(read(path), ground.truth(path, key[1:].lower(), 5000)) < 0.004, key
    with rasterio.open(path) as file:
        assert "Each row keeps its own size" in file.tags()["RECTHARM_PROJECTION"]


@pytest.mark.parametrize(
    ("crs", "cells", "suited"),
    [
        ("EPSG:4326", Affine(0.01, 0, 10, 0, -0.01, 60), True),
        ("EPSG:4326", Affine(0.01, 0, 10, 0, -0.01, 89), False),  # its margin passes the pole
        ("EPSG:4326", Affine(0.01, 1e-4, 10, 1e-4, -0.01, 60), False),
        ("EPSG:3035", Affine(1e3, 0, 5e6, 0, -1e3, 5e6), False),
    ],
)
def test_only_cells_that_are_alike_along_each_row_go_by_rows(crs, cells, suited):
    lattice = Lattice((1100, 1100), transform.Affine(*cells[:6]), crs)
    assert by_rows.goes_by_rows(lattice, measure(lattice)) == suited


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        slow("EPSG:4326", 10, 60),
        slow("EPSG:3857", 10, -60),
        slow("EPSG:2227", -121, 37),  # US feet
        slow("EPSG:3031", 100, -85),  # polar stereographic, far from its meridian
        ("EPSG:3413", 0, 90),
        slow("EPSG:3035", 35, 68),  # equal-area, so not conformal
        ("+proj=sinu +lon_0=0 +ellps=WGS84", 30, 40),  # sheared, and with no EPSG code
    ],
)
@pytest.mark.parametrize(
    ("masses", "half"), [slow(ISOLATED, 4500), (WIDE, 270e3)], ids=["9km", "540km"]
)
def test_gradients_are_per_metre_of_ground_along_the_crs(
    jobs, tmp_path, crs, lon, lat, masses, half
):
    ground = Ground(masses, lon, lat, crs)
    ground.check(jobs, ground.around(tmp_path / "in.tif", half))
    assert not jobs.warnings


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_heights_are_metres_on_a_resampled_raster(jobs, tmp_path):
    ground = Ground(WIDE, 10, 60, "EPSG:4326")
    source = ground.around(tmp_path / "in.tif", 300e3)
    for height in (20e3, -8e3):
        assert misfit(jobs.up(source, height), ground.truth(source, "", height)) < 0.02
    assert "stereographic" in jobs.infos[0]


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_resampling_there_and_back_keeps_a_rough_field(jobs, tmp_path):
    rough = Masses.random(0, 400, 300e3, (8e3, 40e3))
    source = Ground(rough, 10, 60, "EPSG:4326").around(tmp_path / "in.tif", 300e3)
    assert misfit(jobs.up(source, 0), read(source)) < 0.003


@pytest.mark.parametrize(
    "turn",
    [
        Affine.scale(1, -1),
        slow(Affine.scale(-1, 1)),
        slow(Affine.rotation(30)),
        slow(Affine.rotation(90)),
        Affine.shear(20, 0),
    ],
    ids=["south-up", "east-first", "rotated", "on its side", "sheared"],
)
@pytest.mark.parametrize("crs", [slow(None), "metres"])
def test_turned_grids_are_not_flipped(jobs, tmp_path, turn, crs):
    ground = Ground(ISOLATED, 10, 60, LOCAL)
    source = ground.write(tmp_path / "in.tif", turn * centred((88, 90), 110, 90), (88, 90))
    ground.check(jobs, Source(source, crs=crs))
    with rasterio.open(source) as before, rasterio.open(jobs.folder / "DX.tif") as after:
        assert after.transform == before.transform


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("first", "columns", "lon", "box"),
    [
        slow(0, 1440, 200, (-165, 35, -155, 45)),  # 0 to 360, asked for in the west
        slow(0, 1440, 0, (-5, 35, 5, 45)),  # across its own seam
        (-180, 1440, 180, (175, 35, -175, 45)),  # across the antimeridian
        slow(-180.125, 1441, 180, (175, 35, 185, 45)),  # the same, with the first column repeated
        (160, 200, 180, (175, 35, -175, 45)),  # not global
    ],
)
def test_rectangles_across_a_seam(jobs, tmp_path, first, columns, lon, box):
    ground = Ground(Masses(WIDE.rows * [3, 3, 3, 9]), lon, 40, "EPSG:4326")
    source = ground.write(tmp_path / "in.tif", Affine(0.25, 0, first, 0, -0.25, 60), (160, columns))
    ground.check(jobs, source, Rectangle(*box), 0.01)
    assert read(jobs.folder / "DX.tif").shape in ((40, 40), (40, 41))


@pytest.mark.accuracy
@pytest.mark.parametrize("top", [90, 90.05], ids=["cells meet at the pole", "a row is on it"])
@pytest.mark.parametrize(
    "rectangle", [Rectangle(-180, 87, 180, 90), Rectangle(-2e5, -2e5, 2e5, 2e5, "EPSG:3413")]
)
def test_rectangles_around_a_pole(jobs, tmp_path, top, rectangle):
    ground = Ground(WIDE, 0, 90, "EPSG:4326")
    source = ground.write(tmp_path / "in.tif", Affine(1, 0, -180, 0, -0.1, top), (120, 360))
    for key, result in jobs.gradients(source, "DX DY DZ", rectangle).items():
        assert result.shape[1] == 360
        assert np.isfinite(result).all()
        truth = ground.truth(jobs.folder / f"{key}.tif", key[1].lower())
        assert misfit(result[1:], truth[1:]) < 0.015, key


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_rectangle_in_another_crs_and_partly_off_the_layer(jobs, tmp_path):
    source = write(tmp_path / "in.tif", ISOLATED(*centres()), centred((80, 100)), LOCAL)
    lon, lat = Proj(LOCAL)(1000, 2000, inverse=True)
    part = jobs.up(source, rectangle=Rectangle(lon, lat, 20, 70, "EPSG:4326"))
    assert part.shape == (20, 40)
    np.testing.assert_allclose(part, jobs.up(source)[:20, 60:], atol=1e-9)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_continent_is_warned_of_and_a_hemisphere_refused(jobs, tmp_path):
    lon, lat = np.meshgrid(np.arange(180), np.arange(90))
    source = write(
        tmp_path / "in.tif",
        np.sin(lon / 5) * np.cos(lat / 4),
        Affine(2, 0, -180, 0, -2, 90),
        "EPSG:4326",
    )
    jobs.up(source, 50e3, Rectangle(-30, -20, 30, 20))
    assert "continental" in jobs.warnings[0]
    assert "9.1%" in jobs.warnings[0] or "8.7%" in jobs.warnings[0]
    for rectangle in (None, Rectangle(-90, -90, 90, 90)):
        with pytest.raises(RectharmError, match=r"hemisphere.*smaller rectangle"):
            jobs.up(source, rectangle=rectangle)


@pytest.mark.parametrize("kind", ["float32", "float64"])
@settings(max_examples=10, derandomize=True, deadline=None)
@given(angle=st.floats(0, 7), reach=st.floats(0.1, 3))
def test_resampling_is_scipys_quintic_spline_inside_and_beyond_the_edges(kind, angle, reach):
    values = (5e4 + np.random.default_rng(0).normal(size=(70, 80))).astype(kind)

    def turned(rows, cols):
        place = 19 + 24j + reach * np.exp(1j * angle) * (rows - 10 + 1j * (cols - 12))
        return place.real, place.imag

    rows, cols = np.arange(20), np.arange(25)
    found = warp.resample(values, warp.Positions(turned, (20, 25)), rows, cols, SILENT)
    at = np.array(turned(rows[:, None], cols)) + warp.APRON
    expected = ndimage.map_coordinates(values.astype(float) - 5e4, at, order=5, mode="mirror")
    assert np.abs(found - 5e4 - expected).max() < {"float32": 3e-3, "float64": 1e-8}[kind]
