"""Cells that an alpha band or a mask hides are gaps."""

import numpy as np
import pytest
import rasterio
from rasterio.enums import ColorInterp

from rectharm import core
from rectharm.core.io.opening import open_source
from rectharm.core.io.read_cells import read_cells
from rectharm.core.io.values import read_values

from rasters import write

TRUTH = 20_000.0 + np.arange(120).reshape(10, 12)
OPACITY = np.ones(TRUTH.shape)
OPACITY[:, :2], OPACITY[:, 2] = 0, 0.6
WHOLE, GAPS = core.Window(0, 0, *TRUTH.shape), OPACITY < 1


def with_alpha(path, kind="float32", opaque=255, nodata=None):
    values = TRUTH * OPACITY
    values[5, 5] = nodata or values[5, 5]
    write(path, np.array([values, OPACITY * opaque]).astype(kind), nodata=nodata, ALPHA="YES")
    with rasterio.open(path) as file:
        assert file.colorinterp[1] == ColorInterp.alpha
    return path


def loaded(path, window=WHOLE, band=1):
    source, warnings = core.Source(path, band), []
    with open_source(source) as dataset:
        values = read_values(dataset, source, window, 0, core.Progress(warn=warnings.append))
    return values, warnings


@pytest.mark.parametrize("nodata", [None, 9])
@pytest.mark.parametrize(
    ("kind", "opaque"),
    [("float32", 255), ("float64", 1), ("int16", 32767), ("uint16", 65535), ("uint16", 255)],
)
def test_only_opaque_cells_are_data(tmp_path, kind, opaque, nodata):
    values, warnings = loaded(with_alpha(tmp_path / "a.tif", kind, opaque, nodata))
    truth = np.where(GAPS, np.nan, TRUTH)
    truth[5, 5] = np.nan if nodata else truth[5, 5]
    np.testing.assert_array_equal(values, truth)
    assert ["partly transparent in 10 cells" in warning for warning in warnings] == [True]


def test_a_tile_with_no_opaque_cell_has_no_data(tmp_path):
    assert np.isnan(loaded(with_alpha(tmp_path / "a.tif"), core.Window(0, 0, 10, 3))[0]).all()


def test_chosen_cells_have_the_same_gaps(tmp_path):
    source = core.Source(with_alpha(tmp_path / "a.tif"))
    with open_source(source) as dataset:
        values = read_cells(dataset, source, *np.indices(TRUTH.shape), 0, core.Progress())
    np.testing.assert_array_equal(np.isnan(values), GAPS)


def test_the_alpha_band_is_not_a_field(tmp_path):
    with pytest.raises(core.RectharmError, match=r"alpha band.*Choose band 1"):
        loaded(with_alpha(tmp_path / "a.tif"), band=2)


def test_the_own_mask_of_a_virtual_band_counts_beside_its_no_data_value(tmp_path):
    with_alpha(tmp_path / "a.tif", nodata=9)
    source = (
        '<SimpleSource><SourceFilename relativeToVRT="1">a.tif</SourceFilename>'
        "<SourceBand>{}</SourceBand></SimpleSource>"
    )
    (tmp_path / "a.vrt").write_text(
        '<VRTDataset rasterXSize="12" rasterYSize="10"><GeoTransform>0,9,0,0,0,-9</GeoTransform>'
        f'<VRTRasterBand dataType="Float32" band="1"><NoDataValue>9</NoDataValue>{source.format(1)}'
        f'<MaskBand><VRTRasterBand dataType="Byte">{source.format(2)}</VRTRasterBand></MaskBand>'
        "</VRTRasterBand></VRTDataset>"
    )
    gaps = GAPS | (TRUTH[5, 5] == TRUTH)
    np.testing.assert_array_equal(loaded(tmp_path / "a.vrt")[0], np.where(gaps, np.nan, TRUTH))


@pytest.mark.parametrize("flags", [0, 2], ids=["of the band", "of the dataset"])
def test_a_mask_in_a_side_file_counts_and_is_missed_if_damaged(tmp_path, flags):
    path, side = write(tmp_path / "a.tif", TRUTH, nodata=TRUTH[5, 5]), tmp_path / "a.tif.msk"
    with rasterio.open(write(side, (255 * ~GAPS).astype("uint8")), "r+") as file:
        file.update_tags(INTERNAL_MASK_FLAGS_1=flags)
    np.testing.assert_array_equal(np.isnan(loaded(path)[0]), GAPS | (TRUTH[5, 5] == TRUTH))
    side.write_bytes(side.read_bytes()[:6])
    with pytest.raises(core.RectharmError, match=r"a\.tif\.msk"):
        loaded(path)
