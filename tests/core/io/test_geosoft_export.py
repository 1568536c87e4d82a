"""Grids that go back to Oasis montaj, and the CRSs that arrive with contractors' grids."""

import struct

import numpy as np
import pytest
from pyproj import CRS, Transformer
from rasterio import Affine

from rectharm.core import RectharmError, Source, export_geosoft, import_geosoft
from rectharm.core.cli import main
from rectharm.core.io.crs.stated import stated_crs
from rectharm.core.io.geosoft import reading as geosoft
from rectharm.core.io.opening import open_source
from rectharm.core.runtime.progress import SILENT, Progress

from rasters import write

VALUES = np.array([[1, 2, np.nan], [4, 8, 16]], np.float32)
CELLS = Affine(100, 0, 5e5, 0, -50, 6e6)


@pytest.fixture
def raster(tmp_path):
    return write(tmp_path / "a.tif", VALUES, CELLS, nodata=np.nan)


def crs_of(path, stated=None):
    with open_source(source := Source(path, crs=stated)) as dataset:
        return CRS(stated_crs(dataset, source, SILENT))


@pytest.mark.parametrize(
    ("turn", "mirror"), [(0, (1, -1)), (0, (-1, 1)), (30, (1, 1)), (90, (1, -1)), (-135, (-1, 1))]
)
def test_every_value_stays_in_its_place(tmp_path, turn, mirror):
    cells = Affine.translation(5e5, 6e6) * Affine.rotation(turn) * Affine.scale(*mirror)
    cells *= Affine.scale(100, -50)
    raster = write(tmp_path / "a.tif", VALUES, cells, nodata=np.nan)
    grid = geosoft.read_grid(export_geosoft(raster, tmp_path / "a.grd"))
    for row, col in np.argwhere(np.isfinite(VALUES)):
        down, across = np.argwhere(grid.values == VALUES[row, col])[0] + 0.5
        place = cells * (col + 0.5, row + 0.5)
        assert grid.transform * (across, down) == pytest.approx(place, abs=1e-6)


def test_the_command_writes_dummies_statistics_and_the_unit(raster, tmp_path):
    (stale := tmp_path / "a.grd.gi").write_text("an earlier grid's CRS")
    assert main(["exportgeosoft", str(raster), str(tmp_path / "a.grd"), "--unit", "µT <"]) == 0
    data = (tmp_path / "a.grd").read_bytes()
    assert struct.unpack_from("<i4fd", data, 156) == pytest.approx((5, 1, 16, 4, 6.2, 37.2))
    assert struct.unpack("<6f", data[512:]) == pytest.approx((4, 8, 16, 1, 2, -1e32))
    assert import_geosoft(tmp_path / "a.grd", tmp_path / "b.tif").unit == "µT <"
    assert not stale.exists()


def test_the_header_is_that_of_oasis_montaj(data, tmp_path):
    real = data / "geosoft" / "om_float.grd"
    ours, theirs = export_geosoft(real, tmp_path / "a.grd").read_bytes(), real.read_bytes()
    assert (ours[:168], ours[184:]) == (theirs[:168], theirs[184:])
    moments = [struct.unpack_from("<fd", file, 172) for file in (ours, theirs)]
    assert moments[0] == pytest.approx(moments[1])


@pytest.mark.parametrize(
    "crs", ["EPSG:20253", "EPSG:2232", "+proj=laea +lat_0=50 +ellps=intl +towgs84=1,2,3,4,5,6,7"]
)
def test_the_crs_comes_back(raster, tmp_path, crs):
    path = export_geosoft(raster, tmp_path / "a.grd", crs=CRS(crs).to_wkt())
    carry = Transformer.from_crs(crs, crs_of(path))
    assert carry.transform(5e5, 1e6) == pytest.approx((5e5, 1e6), abs=0.01)


def test_a_failure_leaves_both_earlier_files(raster, tmp_path):
    export_geosoft(raster, tmp_path / "a.grd")
    sheared = write(tmp_path / "b.tif", VALUES, CELLS * Affine.shear(5))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for source, name, words in (
        (sheared, "a.grd", "sheared"),
        (tmp_path / "a.grd", "a.grd", "input"),
        (raster, "c.tif", "End the name"),
    ):
        with pytest.raises(RectharmError, match=words):
            export_geosoft(source, tmp_path / name)

    def fail(_):  # at the warning about the CRS, after the grid is written
        raise RectharmError("stop")

    with pytest.raises(RectharmError, match="stop"):
        export_geosoft(raster, tmp_path / "a.grd", crs="EPSG:3577", progress=Progress(warn=fail))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_an_ordinary_grd_is_surfers_and_a_geosoft_grid_has_a_limit(raster, tmp_path, monkeypatch):
    grid, log = export_geosoft(raster, tmp_path / "a.grd"), []
    import_geosoft(grid, tmp_path / "b.grd", progress=Progress(info=log.append))
    assert "Surfer" in log[0]
    monkeypatch.setattr(geosoft, "MOST_CELLS", 5)
    with pytest.raises(RectharmError, match="limit"):
        geosoft.read_grid(grid)


@pytest.mark.parametrize(
    ("datum", "projection", "code"),
    [("GDA94", "SUTM54", 28354), ("AGD66", "TMAMG53", 20253), ("ARC1960", "SUTM36", 21036)],
)
def test_er_mappers_names(tmp_path, datum, projection, code):
    (tmp_path / "a").write_bytes(VALUES.tobytes())
    (tmp_path / "a.ers").write_text(
        "DatasetHeader Begin\nDataSetType = ERStorage\nDataType = Raster\nByteOrder = LSBFirst\n"
        f'CoordinateSpace Begin\nDatum = "{datum}"\nProjection = "{projection}"\n'
        "CoordinateType = EN\nCoordinateSpace End\nRasterInfo Begin\nCellType = IEEE4ByteReal\n"
        "NrOfLines = 2\nNrOfCellsPerLine = 3\nNrOfBands = 1\nRegistrationCoord Begin\n"
        "Eastings = 500000\nNorthings = 6009000\nRegistrationCoord End\nRasterInfo End\n"
        "DatasetHeader End\n"
    )
    assert crs_of(tmp_path / "a.ers").to_epsg() == code


def test_an_unknown_gxf_projection_is_named_and_can_be_overruled(tmp_path):
    (path := tmp_path / "a.gxf").write_text(
        '#POINTS\n2\n#ROWS\n1\n#XORIGIN\n5e5\n#MAP_PROJECTION\n"a"\nb,6378137,0.08,0\n"Bonne",1,2\n'
        "#GRID\n1 2\n"
    )
    with pytest.raises(RectharmError, match=r'"a\.gxf".*"Bonne" is not known'):
        crs_of(path)
    assert crs_of(path, "EPSG:32633").to_epsg() == 32633
