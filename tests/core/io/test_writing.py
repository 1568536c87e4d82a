import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio import Affine

from rectharm import core
from rectharm.core import RectharmError, Selection, Source
from rectharm.core.cli import main
from rectharm.core.io.formats import DRIVERS

import headless
from fields import ragged
from marks import slow
from rasters import CELLS, Jobs, read, sample_values, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

VALUES = np.where(ragged((12, 15)), np.nan, sample_values((12, 15)))


def up(source, output, **more):
    core.continue_raster(Selection(Source(source)), 300, output, **more)


def in_child(code, *arguments):
    """Run code in a process of its own, where limits and signals harm nothing else."""
    start = "import headless, sys; headless.load_package(); from rectharm import core\n"
    start += "from rectharm.core.cli import main; import os, resource, signal\n"
    start += "sys.path.append('../tests/support'); import priors; priors.first_guess().start()\n"
    command = [sys.executable, "-c", start + code, *map(str, arguments)]
    return subprocess.run(
        command, cwd=headless.ROOT / "scripts", capture_output=True, text=True, timeout=900
    )


@pytest.fixture(scope="module", params=[slow("plain"), slow("double"), "south-up"])
def stored(request, tmp_path_factory):
    """One form of the grid: its name, file and cells, and what a GeoTIFF gets of it."""
    form, jobs = request.param, Jobs(tmp_path_factory.mktemp("stored"))
    values, cells = VALUES.astype("float64" if form == "double" else "float32"), CELLS
    if form == "south-up":
        values, cells = values[::-1], CELLS * Affine(1, 0, 0, 0, -1, 12)
    source = write(jobs.folder / "in.tif", values, cells, nodata=np.nan)
    return form, source, cells, jobs.up(source)


@pytest.mark.parametrize("ending", DRIVERS)
def test_every_format_offered_is_really_written(stored, tmp_path, ending):
    form, source, cells, expected = stored
    output = tmp_path / f"größe 重力.{ending}"
    up(source, output)
    if form == "south-up":  # one form is enough to show that each format can be replaced
        up(source, output)
    with rasterio.open(output) as file:
        assert file.driver == DRIVERS[ending]
        assert file.crs.to_epsg() == 32633
        flipped = file.transform.e * cells.e < 0
        assert sorted(file.bounds) == pytest.approx([495e3, 496.5e3, 6002.8e3, 6004e3])
    np.testing.assert_allclose(read(output), expected[::-1] if flipped else expected, rtol=1e-6)
    assert not list(tmp_path.glob(".*"))


def test_a_format_that_cannot_hold_the_result_is_refused(jobs, tmp_path):
    rotated = write(tmp_path / "in.tif", transform=CELLS * Affine.rotation(20))
    with pytest.raises(RectharmError, match=r"End it with one of: \.tif"):
        up(rotated, jobs.folder / "a.png")
    for ending in ("asc", "grd", "gpkg", "sdat", "nc"):
        with pytest.raises(RectharmError, match="rotated"):
            up(rotated, jobs.folder / f"a.{ending}")
    assert not list(jobs.folder.iterdir())


def test_the_input_is_never_replaced(tmp_path):
    source = write(tmp_path / "in.tif")
    (tmp_path / "link.tif").symlink_to(source)
    rasterio.shutil.copy(source, tmp_path / "in.vrt", "VRT")
    rasterio.shutil.copy(source, tmp_path / "in.asc", "AAIGrid")
    nested = (tmp_path / "in.vrt").read_text().replace("in.tif", "in.vrt")
    (tmp_path / "outer.vrt").write_text(nested)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name, output in (
        ("in.tif", "in.tif"),
        ("in.tif", "link.tif"),
        ("in.vrt", "in.tif"),
        ("outer.vrt", "in.tif"),
        ("in.asc", "in.bil"),  # both have in.prj
    ):
        with pytest.raises(RectharmError, match="is the input"):
            up(tmp_path / name, tmp_path / output)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_unwritable_and_clashing_outputs_are_refused(tmp_path):
    source = write(tmp_path / "in.tif")
    (tmp_path / "folder.tif").mkdir()
    with pytest.raises(RectharmError, match=r"cannot be written.*folder that exists"):
        up(source, tmp_path / "absent" / "a.tif")
    for name in ("long" * 80, os.fsdecode(b"caf\xe9")):
        with pytest.raises(RectharmError, match="cannot be written"):
            up(source, tmp_path / f"{name}.tif")
    with pytest.raises(RectharmError, match="is a folder"):
        up(source, tmp_path / "folder.tif")
    with pytest.raises(RectharmError, match="its own name"):
        up(source, tmp_path / "a.tif", error=tmp_path / "a.tif")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder.tif", "in.tif"]


def test_a_geopackage_with_other_layers_is_not_erased(tmp_path):
    source = write(tmp_path / "in.tif")
    rasterio.shutil.copy(source, tmp_path / "all.gpkg", "GPKG", raster_table="precious")
    with pytest.raises(RectharmError, match="holds other layers"):
        up(source, tmp_path / "all.gpkg")


@pytest.mark.parametrize(("ending", "side"), [("ers", "a"), ("bil", "a.hdr"), ("asc", "a.prj")])
def test_a_side_file_never_replaces_someone_elses(jobs, tmp_path, ending, side):
    (jobs.folder / side).write_text("precious")
    with pytest.raises(RectharmError, match="belongs to something else"):
        up(write(tmp_path / "in.tif"), jobs.folder / f"a.{ending}")
    assert [path.read_text() for path in jobs.folder.iterdir()] == ["precious"]


def test_the_crs_of_an_earlier_file_goes_with_it(tmp_path):
    for crs in ("EPSG:32611", None):
        up(write(tmp_path / "in.tif", crs=crs), tmp_path / "a.asc")
    with rasterio.open(tmp_path / "a.asc") as file:
        assert file.crs is None


def test_statistics_of_an_earlier_file_go_with_it(jobs, tmp_path):
    stale = jobs.folder / "continued.tif.aux.xml"
    stale.write_text("<PAMDataset/>")
    jobs.up(write(tmp_path / "in.tif"))
    assert not stale.exists()


@pytest.mark.accuracy
@pytest.mark.parametrize("ending", ["tif", "asc"])
@pytest.mark.parametrize("short_by", [100, 200_000])
def test_a_full_disk_leaves_the_earlier_file(jobs, tmp_path, capsys, ending, short_by):
    resource = pytest.importorskip("resource")
    source, output = (
        write(tmp_path / "in.tif", sample_values((250, 250))),
        jobs.folder / f"a.{ending}",
    )
    up(source, output)
    before = {path: path.read_bytes() for path in jobs.folder.iterdir()}
    limit = output.stat().st_size - short_by
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limits[1]))
    try:
        status = main(["continue", str(source), str(output), "--height", "300"])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1
    assert f'error: "{output}" cannot be written' in capsys.readouterr().err
    assert {path: path.read_bytes() for path in jobs.folder.iterdir()} == before


@pytest.mark.accuracy
def test_a_kill_while_writing_leaves_the_earlier_file_and_is_swept_up(jobs, tmp_path):
    source = write(tmp_path / "in.tif", sample_values((600, 12)))
    earlier = jobs.up(source)
    code = """progress = core.Progress(lambda done: done > 0.9 and os.kill(os.getpid(), 9))
core.continue_raster(core.Selection(core.Source(sys.argv[1])), 9, sys.argv[2], progress=progress)"""
    assert in_child(code, source, jobs.output).returncode == -signal.SIGKILL
    np.testing.assert_array_equal(read(jobs.output), earlier)
    (left,) = jobs.folder.glob(".rectharm-*")
    os.utime(left, (0, 0))
    jobs.up(source)
    assert list(jobs.folder.iterdir()) == [jobs.output]


@pytest.mark.accuracy
def test_a_job_beyond_a_memory_cap_is_refused_and_one_within_it_runs(tmp_path):
    with rasterio.open(
        tmp_path / "big.tif",
        "w",
        "GTiff",
        1800,
        1800,
        1,
        "EPSG:32633",
        CELLS,
        "float32",
        0,
        sparse_ok=True,
    ) as file:
        file.write(sample_values((500, 500)), 1, window=((0, 500), (0, 500)))
    cap = """used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 900 * 2**20,) * 2)
"""
    twice = "print(main([*sys.argv[2:], '--report', sys.argv[1]]), main(sys.argv[2:]))"
    job = "continue", tmp_path / "big.tif", tmp_path / "a.tif", "--height", 1
    done = in_child(cap + twice, tmp_path / "b.html", *job)
    assert "MB is free for it. A report cannot be made in tiles. Pick a" in done.stderr
    assert " tiles of up to " in done.stderr
    assert done.stdout.split()[-2:] == ["1", "0"]
    job = "continue", write(tmp_path / "small.tif"), tmp_path / "a.tif", "--height", 1
    assert in_child(cap + "sys.exit(main())", *job).returncode == 0
