import numpy as np
import pytest
import rasterio
from pyproj import CRS

from rectharm.core import Rectangle, RectharmError, Source

from fields import misfit

pytestmark = pytest.mark.usefixtures("shared_priors")


@pytest.mark.accuracy
def test_an_interior_rectangle_of_gabbs_agrees_with_the_whole(jobs, data):
    source = data / "gabbs-bouguer.tif"
    part = jobs.up(source, 500, Rectangle(395_950, 4_290_350, 402_950, 4_298_350))
    assert misfit(part, jobs.up(source, 500)[70:150, 70:140]) < 0.02


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_blanca_keeps_its_outline_and_its_own_crs(jobs, data):
    result = jobs.gradients(data / "blanca-magnetic.gxf", "DZ")["DZ"]
    with rasterio.open(data / "blanca-magnetic.gxf") as before:
        assert (np.isnan(result) == (before.read_masks(1) == 0)).all()
        with rasterio.open(jobs.folder / "DZ.tif") as after:
            assert CRS(after.crs.to_wkt()).to_epsg() == 26713  # NAD27 / UTM zone 13N
    assert not jobs.warnings


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("name", "crs", "rectangle"),
    [
        ("alaska-gravity.nc", None, None),
        ("azores-geoid.nc", "EPSG:4326", None),
        ("azores-bathymetry.nc", "EPSG:4326", Rectangle(-30, 37, -26, 40)),
        ("hawaii-geoid.nc", None, Rectangle(-163, 17, -153, 24)),
        ("earth-gravity-10arcmin.nc", None, Rectangle(170, -45, -170, -30)),
    ],
)
def test_going_up_smooths_a_real_grid_and_keeps_its_level(jobs, data, name, crs, rectangle):
    level, high = (jobs.up(Source(data / name, crs=crs), h, rectangle) for h in (0, 10e3))
    assert np.diff(high).std() < np.diff(level).std()
    fall = 3060 if name.startswith("earth") else 0  # absolute gravity, from 10 km to 20 km
    assert abs(high.mean() + fall - level.mean()) < 0.2 * level.std()
    assert np.corrcoef(high.ravel(), level.ravel())[0, 1] > 0.85


def test_the_azores_must_be_told_their_crs(jobs, data):
    with pytest.raises(RectharmError, match=r"degrees or metres.*`crs`"):
        jobs.up(data / "azores-geoid.nc")
