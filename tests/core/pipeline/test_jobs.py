import base64
import re
import tracemalloc

import numpy as np
import pytest
import rasterio
from rasterio import Affine

from rectharm import core
from rectharm.core import Rectangle, RectharmError, Selection, Source
from rectharm.core.cli import main
from rectharm.core.datatypes.products import GRADIENTS
from rectharm.core.io.opening import open_source
from rectharm.core.reading.plan import plan_reading

import draws
from fields import CROWDED, ISOLATED, centres, misfit, ragged
from large import rough
from rasters import CELLS, LOCAL, centred, read, sample_values, write

pytestmark = pytest.mark.usefixtures("shared_priors")

X, Y = centres()


@pytest.fixture
def isolated(tmp_path):
    return write(tmp_path / "isolated.tif", ISOLATED(X, Y), centred(X.shape), LOCAL)


@pytest.fixture
def small(tmp_path):
    return write(tmp_path / "small.tif")


@pytest.mark.accuracy
@pytest.mark.parametrize("height", [0, 200, -100])
def test_every_gradient_comes_from_one_fit_at_any_height(jobs, isolated, height):
    found = jobs.gradients(isolated, " ".join(GRADIENTS), height=height)
    true = {k: ISOLATED(X, Y, k[1:].lower(), height) for k in GRADIENTS if k.startswith("D")}
    true["THG"] = np.hypot(true["DX"], true["DY"])
    true["TGA"] = np.hypot(true["THG"], true["DZ"])
    for key, truth in true.items():
        assert misfit(found[key], truth) < (0.04 if key in ("DZ", "TGA") else 0.015), key
    strong = true["TGA"] > 0.1 * true["TGA"].max()
    tilt = np.degrees(np.arctan2(-true["DZ"], true["THG"]))
    assert np.abs(found["TILT"] - tilt)[strong].max() < 3
    assert sum("noise is about" in line for line in jobs.infos) == 1


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_z_down_flips_odd_vertical_derivatives_only(jobs, small):
    keys = "DX DZ DXZ DYZ DZZ TGA TILT"
    up, down = jobs.gradients(small, keys), jobs.gradients(small, keys, z_down=True)
    for key in keys.split():
        np.testing.assert_allclose(down[key], -up[key] if key in ["DZ", "DXZ", "DYZ"] else up[key])


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("dtype", ["float32", "float64", "int16", "int32"])
def test_a_result_lies_on_the_inputs_cells_with_its_gaps_and_settings(jobs, tmp_path, dtype):
    missing = ragged((40, 50))
    source = write(
        tmp_path / "in.tif",
        np.where(missing, -999, 100 * sample_values()).astype(dtype),
        nodata=-999,
    )
    with rasterio.open(source, "r+") as file:
        file.set_band_unit(1, "nT")
    box = Rectangle(496_000, 6_000_000, 498_000, 6_003_500)
    result = jobs.gradients(source, "DZZ", box, height=50)["DZZ"]
    assert (np.isnan(result) == missing[5:, 10:30]).all()
    with rasterio.open(jobs.folder / "DZZ.tif") as file:
        assert file.transform == CELLS * Affine.translation(10, 5)
        assert file.crs.to_epsg() == 32633
        assert file.dtypes == ("float64" if dtype == "float64" else "float32",)
        assert file.block_shapes == [(256, 256)]
        assert file.units == ("nT/m^2",)
        assert file.tags()["RECTHARM_HEIGHT_M"] == "50.0"
    assert [path.name for path in jobs.folder.iterdir()] == ["DZZ.tif"]


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_data_around_the_rectangle_is_used_unless_the_margin_is_zero(jobs, tmp_path):
    source = write(tmp_path / "in.tif", CROWDED(X, Y), centred(X.shape), LOCAL)
    box, inside = Rectangle(-1000, -1000, 1000, 1000), np.s_[30:50, 40:60]
    np.testing.assert_allclose(jobs.up(source, rectangle=box), jobs.up(source)[inside], atol=1e-9)
    alone = write(tmp_path / "alone.tif", CROWDED(X, Y)[inside], centred((20, 20)), LOCAL)
    np.testing.assert_allclose(jobs.up(source, rectangle=box, margin=0), jobs.up(alone), atol=1e-4)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_only_the_window_is_read(jobs, small, tmp_path):
    vast = tmp_path / "vast.vrt"
    vast.write_text(
        f"""<VRTDataset rasterXSize="900000" rasterYSize="900000">
        <GeoTransform>0, 100, 0, 0, 0, -100</GeoTransform>
        <VRTRasterBand dataType="Float32" band="1"><NoDataValue>nan</NoDataValue><SimpleSource>
        <SourceFilename>{small}</SourceFilename><SrcRect xOff="0" yOff="0" xSize="50" ySize="40"/>
        <DstRect xOff="5000" yOff="5000" xSize="50" ySize="40"/></SimpleSource></VRTRasterBand>
        </VRTDataset>"""
    )
    part = jobs.up(vast, rectangle=Rectangle(500e3, -504e3, 505e3, -500e3))
    assert misfit(part, jobs.up(small)) < 0.05
    with pytest.raises(RectharmError, match=r"needs [\d,]+ MB of disk.* smaller rectangle"):
        jobs.up(vast)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_the_memory_estimate_bounds_what_is_used(tmp_path):
    source = Source(tmp_path / "in.tif")
    write(source.path, np.pad(rough(), ((0, 1080), (0, 900)), "reflect"))  # 1500 cells a side
    outputs = {key: tmp_path / f"{key}.tif" for key in ("DX", "DZZ", "TILT")}
    with open_source(source) as dataset:
        plan = plan_reading(dataset, Selection(source), 0, 0, core.Progress())
    estimate = plan.bytes_needed(plan.frame(), 5) / 2**20
    tracemalloc.start()
    core.gradient_rasters(Selection(source, memory=estimate + 1), outputs)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    assert estimate / 4 < peak < estimate


@pytest.mark.accuracy
def test_downward_damping_is_logged_and_too_deep_is_warned_of(jobs, tmp_path):
    values = CROWDED(X, Y) + 0.1 * np.random.default_rng(0).normal(size=X.shape)
    source = write(tmp_path / "in.tif", values)
    jobs.up(source, -200)
    assert re.search(r"noise is about 0\.(09\d|1)\.", jobs.infos[1])
    assert re.search(r"damped to hold down its noise\. Wavelengths under \d+ m", jobs.infos[-1])
    assert not jobs.warnings
    jobs.up(source, -1500)
    assert "further down than this grid supports" in jobs.warnings[0]


@pytest.mark.accuracy
def test_noise_is_filtered_on_the_level_only_when_asked(jobs, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.29, X.shape)
    source = write(tmp_path / "in.tif", CROWDED(X, Y) + noise, centred(X.shape), LOCAL)
    truth = CROWDED(X, Y, "x", 50)
    plain = misfit(jobs.gradients(source, "DX", height=50)["DX"], truth)
    assert "damped" not in jobs.infos[-1]
    assert misfit(jobs.gradients(source, "DX", height=50, noise=0.29)["DX"], truth) < plain / 2
    assert "damped" in jobs.infos[-1]


@pytest.mark.parametrize("slope", [0, 0.01])
def test_a_plane_goes_down_unchanged(jobs, tmp_path, slope):
    plane = (7 + slope * X).astype("float32")
    np.testing.assert_allclose(jobs.up(write(tmp_path / "in.tif", plane), -300), plane, atol=1e-3)
    assert "damped to hold down" in jobs.infos[-1]
    assert not jobs.warnings


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"height": np.nan}, "height is nan"),
        ({"height": np.inf}, "height is inf"),
        ({"height": -1e5}, "Nothing of .* survives 100000 m down"),
        ({"height": -100, "noise": 1e6}, "Nothing of .* survives"),
        ({"noise": -1}, "noise is -1"),
        ({"margin": np.nan}, "margin is nan"),
        ({"rectangle": Rectangle(0, 0, 9, 9)}, r'outside "small" \(it covers 495000 to 500000 E'),
        ({"rectangle": Rectangle(0, 0, 9, np.nan)}, "not all numbers"),
        ({"rectangle": Rectangle(0, 0, 9, 9, "EPSG:0")}, "is not known"),
        ({"rectangle": Rectangle(496e3, 6001e3, 496.2e3, 6003e3)}, "too few cells.* 2 x 20"),
        ({"rectangle": Rectangle(496e3, 6001e3, 496e3, 6001e3)}, "too few cells"),
    ],
)
def test_bad_settings_are_named_and_leave_nothing(jobs, small, settings, complaint):
    with pytest.raises(RectharmError, match=complaint):
        jobs.up(small, **settings)
    assert not list(jobs.folder.iterdir())


def test_a_rectangle_with_no_data_or_a_single_row_of_it_is_refused(jobs, tmp_path):
    values = sample_values()
    values[:20] = np.nan
    source = write(tmp_path / "in.tif", values, nodata=np.nan)
    with pytest.raises(RectharmError, match="no data in the rectangle"):
        jobs.up(source, rectangle=Rectangle(495e3, 6002e3, 500e3, 6004e3))
    with pytest.raises(RectharmError, match="too few cells"):
        jobs.up(source, rectangle=Rectangle(495e3, 6001.9e3, 500e3, 6004e3))


@pytest.mark.usefixtures("fixed_prior")
def test_gradients_need_an_output_and_a_trend_has_no_error_map(jobs, small):
    with pytest.raises(RectharmError, match="at least one output"):
        jobs.gradients(small, "")
    with pytest.raises(RectharmError, match="no error map for the regional"):
        core.separate_regional(
            small, {"REGIONAL": jobs.output}, order=1, error=jobs.folder / "e.tif"
        )


@pytest.mark.accuracy
def test_the_error_map_has_a_band_for_each_linear_gradient_and_grows_at_the_edge(jobs, small):
    with draws.at_most(6):
        jobs.gradients(small, "DZ TILT DX", error=jobs.folder / "error.tif")
    with rasterio.open(jobs.folder / "error.tif") as file:
        assert file.descriptions == ("error of d/dx", "error of d/dz", "error of tilt")
        sigma = file.read(2)
    assert sigma[:, 0].mean() > 2 * sigma[15:25, 20:30].mean() > 0


@pytest.mark.usefixtures("fixed_prior")
def test_the_report_is_self_contained_and_keeps_names_as_text(jobs, tmp_path):
    name = "<script>alert('$x_$')</script> & Größe"
    path = write(tmp_path / "<b>in.tif", crs=None)
    with rasterio.open(path, "r+") as file:
        file.set_band_unit(1, r"<i>$\bad$")
    jobs.up(Source(path, name=name), -100, report=jobs.folder / "report.html")
    page = (jobs.folder / "report.html").read_text(encoding="utf-8")
    assert not re.search("<script|<b>|<i>|http", re.sub('src="data:[^"]*"', "", page))
    assert "&lt;script&gt;alert(&#x27;$x_$&#x27;)&lt;/script&gt; &amp; Größe" in page
    for fact in (
        "Noise",
        "Projection",
        "Distortion",
        "damped to hold down",
        "m down before",
        "no CRS",
    ):
        assert fact in page
    pictures = re.findall('src="data:image/png;base64,([^"]*)"', page)
    assert [base64.b64decode(picture)[1:4] for picture in pictures] == [b"PNG"] * 3


@pytest.mark.usefixtures("fixed_prior")
def test_progress_rises_to_the_end_and_a_cancel_at_any_point_changes_nothing(jobs, small):
    fractions = []
    core.continue_raster(
        Selection(Source(small)), 100, jobs.output, progress=core.Progress(fractions.append)
    )
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    earlier = jobs.output.read_bytes()
    for point in (0, 0.3, 0.7, 1):
        seen = [0]
        progress = core.Progress(seen.append, is_cancelled=lambda: seen[-1] >= 0.85 * point)  # noqa: B023
        with pytest.raises(core.Cancelled):
            core.continue_raster(Selection(Source(small)), 900, jobs.output, progress=progress)
        assert list(jobs.folder.iterdir()) == [jobs.output]
        assert jobs.output.read_bytes() == earlier


@pytest.mark.parametrize("magnetic", [True, False])
def test_a_synthetic_survey_is_seeded_and_has_the_noise_asked_for(tmp_path, magnetic):
    def survey(**settings):
        return read(
            core.write_synthetic(tmp_path / "s.tif", magnetic=magnetic, cells=120, **settings).path
        )

    clean = survey(noise=0, gaps=False)
    assert misfit(survey(noise=2, gaps=False), clean) == pytest.approx(0.02, rel=0.05)
    assert misfit(survey(noise=0, gaps=False, seed=1), clean) > 0.5
    assert 0.01 < np.isnan(survey()).mean() < 0.3


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_the_command_line_gives_what_the_library_does(jobs, small, tmp_path, capsys):
    out, box = tmp_path / "o.tif", ["--extent", "496000", "6001000", "499000", "6003000"]
    assert main(["continue", str(small), str(out), "--height", "-100", *box]) == 0
    assert "damped" in capsys.readouterr().err
    np.testing.assert_array_equal(read(out), jobs.up(small, -100)[10:30, 10:40])
    assert main(["gradients", str(small), "--dz", str(out), "--z-down", "--quiet"]) == 0
    np.testing.assert_array_equal(read(out), -jobs.gradients(small, "DZ")["DZ"])
    assert main(["continue", "absent.tif", str(out), "--height", "1"]) == 1
    assert capsys.readouterr().err == 'error: "absent.tif" does not exist. Check its name.\n'


def test_the_public_names_are_all_there():
    for name in core.__all__:
        assert getattr(core, name).__name__ == name


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_second_run_replaces_a_report_and_a_damaged_raster(jobs, tmp_path):
    report = tmp_path / "a.html"
    for earlier in (report, jobs.output):
        earlier.write_text("earlier")
    assert np.isfinite(jobs.up(write(tmp_path / "in.tif"), report=report)).all()
    assert "<img" in report.read_text()
