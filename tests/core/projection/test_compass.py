"""East is east on the ground, whichever way the axes of the CRS point."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pytest
from pyproj import CRS, Transformer

from rectharm import core
from rectharm.core.datatypes.look import Look
from rectharm.core.io.crs.compass import Compass
from rectharm.core.pipeline.field import Field
from rectharm.core.preview.choices import Settings
from rectharm.core.preview.session import Session
from rectharm.core.preview.views import Screen

import priors
from dipoles import Dipoles, shape_error, unit
from rasters import Affine, coordinates, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

SHAPE, CELL, DEPTH = (20, 24), 125.0, 350.0
SOURCE = 120.0, -70.0


@dataclass(frozen=True)
class Place:
    """`axes` has the metres east and north in one of x, and then in one of y."""

    crs: str
    centre: tuple
    axes: tuple
    shear: float = 0.0

    @property
    def transform(self):
        corner = Affine.translation(-SHAPE[1] / 2, -SHAPE[0] / 2)
        return Affine(CELL, self.shear * CELL, self.centre[0], 0, -CELL, self.centre[1]) * corner

    @property
    def cells(self):
        return self.transform * tuple(np.indices(SHAPE)[::-1] + 0.5)

    def ground(self, x=None, y=None):
        x, y = self.cells if x is None else (x, y)
        return np.tensordot(np.transpose(self.axes), [x - self.centre[0], y - self.centre[1]], 1)

    @property
    def geographic(self):
        return CRS(self.crs).geodetic_crs.to_wkt()

    def degrees(self, x, y):
        return Transformer.from_crs(self.crs, self.geographic, always_xy=True).transform(x, y)

    @cached_property
    def true_north(self):
        """Degrees clockwise from the grid's."""
        lon, lat = self.degrees(*self.centre)
        back = Transformer.from_crs(self.geographic, self.crs, always_xy=True)
        ahead, here = (self.ground(*back.transform(lon, lat + step)) for step in (0.01, 0))
        return np.degrees(np.arctan2(*(ahead - here)))


PLACES = {
    "Lo": Place("EPSG:2053", (80e3, 2.9e6), ((-1, 0), (0, -1))),
    "Krovak": Place("EPSG:5513", (1.05e6, 740e3), ((0, -1), (-1, 0))),
    "Krovak resampled": Place("EPSG:5513", (1.05e6, 740e3), ((0, -1), (-1, 0)), 0.1),
    "northing first": Place("EPSG:31467", (3.56e6, 5.5e6), ((1, 0), (0, 1))),
}


def field(east, north, axes="", up=0.0):
    """The potential of a point mass, and its derivatives by central differences."""
    if not axes:
        return 1e4 / np.sqrt((east - SOURCE[0]) ** 2 + (north - SOURCE[1]) ** 2 + (DEPTH + up) ** 2)
    e, n, z = (0.5 * (axes[0] == axis) for axis in "xyz")
    return field(east + e, north + n, axes[1:], up + z) - field(
        east - e, north - n, axes[1:], up - z
    )


@pytest.fixture(scope="module", params=PLACES)
def place(request):
    return PLACES[request.param]


@pytest.fixture(scope="module")
def raster(place, tmp_path_factory):
    folder = tmp_path_factory.mktemp("compass")

    @cache
    def made(axes):
        values = field(*place.ground(), axes)
        return write(folder / f"d{axes}.tif", values, place.transform, place.crs)

    return made


@pytest.fixture(scope="module")
def fitted(raster):
    with priors.first_guess():
        return core.fit(raster("z"), progress=core.Progress())


def test_derivatives_and_components(place, fitted):
    at = place.ground()
    for axes in ("x", "y", "xx", "xy", "xz", "yy", "yz"):
        assert shape_error(fitted.derivative(axes).values, field(*at, axes + "z")) < 0.05, axes
    along = 0.5 * field(*at, "xz") + 0.75**0.5 * field(*at, "yz")
    assert shape_error(fitted.directional_derivative(30).values, along) < 0.02
    for made, axis in zip(fitted.horizontal_components(), "xy"):
        assert shape_error(made.values, field(*at, axis)) < 0.15


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize("place", ["Krovak", "Krovak resampled"], indirect=True)
def test_a_filter_removes_the_stripes_of_its_azimuth(place, tmp_path):
    east, north = place.ground()
    stripes = np.cos((east * np.cos(np.pi / 6) - north / 2) * 2 * np.pi / 500)
    path = write(tmp_path / "stripes.tif", stripes, place.transform, place.crs)
    fit = core.fit(path, progress=core.Progress())
    assert fit.without_stripes(30).values.std() < 0.4 * stripes.std()
    assert fit.without_stripes(-30).values.std() > 0.9 * stripes.std()


def test_the_gain_of_an_error_map_is_turned_as_the_product_is(place, fitted):
    seen = Field(fitted._fitted.grid_fit)
    x, y = (float(np.mean(a + 2 * b)) for a, b in zip(seen.axes.east, seen.axes.north))
    gain = seen.through(lambda k: 1j * (x * k.x + y * k.y), 1).gain()
    made = seen.fit.native_model.evaluate(gain)
    at = place.ground()
    assert shape_error(made, field(*at, "xz") + 2 * field(*at, "yz")) < 0.15


@pytest.mark.accuracy
@pytest.mark.parametrize("place", ["Lo", "Krovak"], indirect=True)
def test_deflections(place, raster, tmp_path):
    outputs = {key: tmp_path / f"{key}.tif" for key in ("EAST", "NORTH")}
    core.deflections(core.Selection(core.Source(raster(""))), outputs)
    for path, axis in zip(outputs.values(), "xy"):
        assert shape_error(read(path), -206_265 * field(*place.ground(), axis)) < 0.02


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize("place", ["Lo", "Krovak"], indirect=True)
def test_reductions_and_magnetic_components(place, tmp_path):
    dipole, at = Dipoles(np.array([[*SOURCE, DEPTH, 1e8]])), place.ground()
    earth = 55, 25 + place.true_north
    path = write(tmp_path / "tmi.tif", dipole(*at, earth), place.transform, place.crs)
    said = []
    fit = core.fit(path, progress=core.Progress(info=said.append))
    assert shape_error(fit.reduced_to_pole(55, 25).values, dipole(*at)) < 0.03
    assert shape_error(fit.reduced_to_equator(55, 25).values, dipole(*at, (0, earth[1]))) < 0.05
    for made, along in zip(fit.magnetic_components(55, 25), ((0, 90), (0, 0), (-90, 0))):
        assert shape_error(made.values, dipole(*at, along, earth)) < 0.05
    turn = next(line for line in said if "True north is" in line).split("True north is ")[1]
    assert float(turn.split()[0].rstrip("°")) == pytest.approx(place.true_north, abs=0.1)


def test_worms_have_the_higher_field_on_their_right(place, fitted):
    east, north = place.ground(*max(fitted.worms([100]).shapes, key=len).T)
    right = np.diff(north), -np.diff(east)
    rise = sum(step * field(east[1:], north[1:], axis + "z") for step, axis in zip(right, "xy"))
    assert len(rise) > 8
    assert (rise >= 0).all()


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize("place", ["Lo", "Krovak"], indirect=True)
def test_saved_models(place, raster, tmp_path):
    model, (x, y) = tmp_path / "a.rha", (v[5:15:3, 6:18:3].ravel() for v in place.cells)
    core.fit_raster(core.Selection(core.Source(raster("z"))), model)
    core.evaluate_model(model, tmp_path / "dx.tif", product="DX")
    assert shape_error(read(tmp_path / "dx.tif"), field(*place.ground(), "xz")) < 0.02
    slopes = [field(*place.ground(x, y), axis + "z") for axis in "xy"]
    for points, product, azimuth in (
        (core.Points(x, y), "DY", 0),
        (core.Points(*place.degrees(x, y), place.geographic), "DX", 90 + place.true_north),
    ):
        found = core.sample_model(model, points, product=product)
        assert shape_error(found.columns[found.shown], np.dot(unit(0, azimuth)[:2], slopes)) < 0.02


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("place", ["Lo", "Krovak resampled"], indirect=True)
def test_a_draft_of_the_preview(place, raster):
    session = Session()
    session.open(core.Selection(core.Source(raster("z"))))
    screen = Screen(SHAPE, tuple(getattr(place.transform, name) for name in "abcdef"))
    for product, axis in (("DX", "x"), ("DY", "y")):
        pixels = np.frombuffer(
            session.draft(Settings(product, look=Look(equalised=False)), screen).pixels, np.uint8
        )
        assert np.corrcoef(pixels, field(*place.ground(), axis + "z").ravel())[0, 1] > 0.85


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize("place", ["Krovak"], indirect=True)
def test_three_components_are_continued(place, raster, tmp_path):
    level = write(tmp_path / "level.tif", np.zeros(SHAPE), place.transform, place.crs)
    outputs = {key: tmp_path / f"{key}.tif" for key in ("EAST", "NORTH")}
    up, east, north, surface = map(core.Source, (*map(raster, "zxy"), level))
    core.continue_vectors(core.Selection(up), east, north, core.Surface(surface), 100, outputs)
    for path, axis in zip(outputs.values(), "xy"):
        assert shape_error(read(path), field(*place.ground(), axis, 100)) < 0.1


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("place", "true_north"),
    [("Lo", False), ("Krovak", True)],
    indirect=["place"],
)
def test_three_components_are_gridded(place, true_north, tmp_path):
    def components(x, y):
        slopes = [field(*place.ground(x, y), axis, 300) for axis in "xyz"]
        turn = place.true_north * true_north
        return [
            np.tensordot(unit(*way), slopes, 1) for way in ((0, 90 + turn), (0, turn), (-90, 0))
        ]

    x, y = (v[::3, ::3].ravel() for v in place.cells)
    columns = {k: core.Column(k, v) for k, v in zip(("EAST", "NORTH", "UP"), components(x, y))}
    outputs = {key: tmp_path / f"{key}.tif" for key in columns}
    gridding = core.Gridding(cell_size=200, wavelength=700, noise=1e-5)
    core.fit_vectors(
        core.Points(x, y, place.crs), columns, outputs, gridding, true_north=true_north
    )
    for path, truth in zip(outputs.values(), components(*coordinates(outputs["UP"]))):
        assert shape_error(read(path), truth) < 0.1


@pytest.mark.parametrize("place", ["Krovak"], indirect=True)
def test_a_message_names_the_axes(raster, tmp_path):
    selection = core.Selection(core.Source(raster("z")), core.Rectangle(0, 0, 10, 10))
    with pytest.raises(core.RectharmError, match="1051500 S, 738750 to 741250 W"):
        core.continue_raster(selection, 100, tmp_path / "up.tif")


@pytest.mark.parametrize("code", [3031, 3413, 3995, 32661, 32761, 5482, 4326, 5514, 2193])
def test_polar_and_ordinary_axes_are_east_and_north(code):
    for version in ("WKT2_2019", "WKT1_GDAL"):
        assert Compass.of(CRS(code).to_wkt(version)) == Compass("E", "N")
