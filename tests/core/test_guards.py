"""A slip, a lock or a file that changes costs nobody a survey or a finished job."""

import os
import subprocess
import sys
import threading
import zipfile

import numpy as np
import pytest

from rectharm import core
from rectharm.core import RectharmError
from rectharm.core.cli import main
from rectharm.core.io import replacing
from rectharm.core.io.formats import DRIVERS
from rectharm.core.io.opening import open_source
from rectharm.core.io.provenance import reduction_of
from rectharm.core.io.read_cells import unit_of
from rectharm.core.numerics import cholesky, matrices
from rectharm.core.runtime import blas
from rectharm.core.runtime.threads import core_count, each

import large
import priors
import stations
from headless import ROOT
from rasters import CELLS, read, sample_values, write
from windows import hold_open


def run(*words):
    return main([str(word) for word in words])


@pytest.fixture
def surveys(tmp_path, fixed_prior):
    """Made by us, as gridded ones are, so that our tags alone do not tell them from a merge."""
    write(tmp_path / "raw.tif", sample_values((16, 20)))
    core.continue_raster(tmp_path / "raw.tif", 10, tmp_path / "a.tif")
    for name in "bc":
        (tmp_path / f"{name}.tif").write_bytes((tmp_path / "a.tif").read_bytes())
    return [tmp_path / f"{name}.tif" for name in "abc"]


@pytest.mark.accuracy
def test_a_merge_of_a_wildcard_keeps_the_last_survey(surveys, capsys):
    before = surveys[-1].read_bytes()
    assert run("merge", *surveys) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert surveys[-1].read_bytes() == before
    assert run("merge", *surveys, "--overwrite") == 0
    assert surveys[-1].read_bytes() != before


@pytest.mark.accuracy
@pytest.mark.parametrize("ending", ["tif", "nc", "ers", "grd", "asc", "gpkg", "img", "bil", "sdat"])
def test_a_merge_can_be_run_again_in_any_format(surveys, tmp_path, ending):
    assert [run("merge", *surveys[:2], tmp_path / f"all.{ending}") for _ in range(2)] == [0, 0]


def test_a_table_that_is_read_before_the_outputs_are_checked_is_kept(tmp_path):
    x, y, _ = stations.places(40)
    table = tmp_path / "a.csv"
    stations.write_csv(table, "x,y,g", x, y, stations.SMOOTH(x, y))
    before, file = table.read_bytes(), core.TableFile(table, crs="metres")
    for points, values in ((file, "g"), (core.read_table(file).points(), core.Column("g", x))):
        with pytest.raises(RectharmError, match="which is the input"):
            core.fit_points(points, values, tmp_path / "grid.tif", coefficients=table)
    assert table.read_bytes() == before


def test_the_archive_that_holds_an_input_is_kept(tmp_path):
    archive = tmp_path / "a.zip"
    with zipfile.ZipFile(archive, "w") as file:
        file.write(write(tmp_path / "in.tif"), "in.tif")
    with pytest.raises(RectharmError, match="which is the input"):
        core.fit_raster(f"/vsizip/{archive}/in.tif", archive)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("change", ["replaced", "rewritten", "removed"])
def test_a_tiled_job_stops_if_its_input_changes(jobs, tmp_path, monkeypatch, change):
    large.smallest_tiles(monkeypatch)
    path = write(tmp_path / "in.tif", large.rough()[:24], CELLS)
    other = write(tmp_path / "other.tif", -large.rough()[:24], CELLS)
    changes = {
        "replaced": lambda: os.replace(other, path),
        "rewritten": lambda: path.write_bytes(other.read_bytes()),
        "removed": path.unlink,
    }

    def meddle(fraction):
        if fraction > 0.2 and change in changes:
            changes.pop(change)()

    selection = large.selection(path, memory=large.SMALL)
    with pytest.raises(RectharmError, match=r'in\.tif" changed while the job was reading it'):
        core.continue_raster(selection, 100, jobs.output, progress=core.Progress(meddle))
    assert not list(jobs.folder.iterdir())


@pytest.mark.usefixtures("fixed_prior")
def test_a_brief_lock_on_the_output_does_not_cost_the_result(jobs, tmp_path, monkeypatch):
    path = write(tmp_path / "in.tif")
    earlier, refused = jobs.up(path, 100), []
    monkeypatch.setattr(replacing, "RETRY", 0)

    def lock(fraction):
        if fraction == 1 and not refused:
            refused.append(hold_open(monkeypatch, jobs.output, times=3))

    core.continue_raster(path, 900, jobs.output, progress=core.Progress(lock))
    assert len(refused[0]) == 3
    assert read(jobs.output).std() < earlier.std()


FIRST_FIT = """
import builtins, sys, time
sys.path.insert(0, {scripts!r})
import headless, numpy as np
headless.load_package()
from rectharm import core
fit, plain = core.fit, builtins.__import__

def yielding(name, *given, **more):
    if name.endswith("core.multiarray"):
        time.sleep(0.3)
    return plain(name, *given, **more)

builtins.__import__ = yielding
fit(np.random.default_rng(0).normal(size=(24, 24)), 100).continued(100)
"""


def test_the_first_fit_survives_an_import_hook_that_lets_threads_switch():
    code = FIRST_FIT.format(scripts=str(ROOT / "scripts"))
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_pools_within_pools_keep_to_the_limit_of_threads(monkeypatch, limit):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setenv("RECTHARM_THREADS", str(limit))
    working, meeting = set(), threading.Barrier(limit, timeout=30)

    def outer(_):
        meeting.wait()
        return each(lambda _: working.add(threading.get_ident()) or core_count(), range(8))

    assert each(outer, range(6)) == [[1] * 8] * 6
    assert len(working) == limit


def test_a_limit_of_threads_that_is_no_count_is_refused(monkeypatch):
    monkeypatch.setenv("RECTHARM_THREADS", "all")
    with pytest.raises(RectharmError, match='RECTHARM_THREADS is "all"'):
        core_count()


def test_one_switch_turns_off_every_direct_call_and_changes_no_result(monkeypatch):
    grid = large.rough()[:60, :70].astype(float)
    grid[20:30, 20:26] = grid[5, 5] = np.nan
    usual = core.fit(grid, 100).derivative("z")
    monkeypatch.setenv("RECTHARM_NO_CTYPES", "1")
    for module, name in (
        (blas, "_controls"),
        (cholesky, "_published"),
        (matrices, "displaced_gemm"),
    ):
        monkeypatch.setattr(module, name, None)
    plain = core.fit(grid, 100).derivative("z")
    np.testing.assert_allclose(plain, usual, atol=1e-6 * np.nanstd(usual))
    direct = [f for f in ROOT.glob("core/**/*.py") if "import ctypes" in f.read_text("utf-8")]
    assert [file for file in direct if "uses_ctypes()" not in file.read_text("utf-8")] == []


def test_the_blas_of_a_wheel_is_found_by_its_own_file_as_windows_needs(tmp_path):
    files = ["numpy.libs/libscipy_openblas64_-1a.dll", "scipy/.libs/libopenblas.X.dll"]
    for name in (*files, "numpy.libs/msvcp140.dll"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    modules = [str(tmp_path / package / "linalg" / "a.pyd") for package in ("numpy", "scipy")]
    assert list(blas._bundled(modules)) == [str(tmp_path / name) for name in files]


@pytest.mark.parametrize("encoding", ["ascii", "cp932", "cp1251"])
def test_help_prints_in_any_code_page(tmp_path, monkeypatch, encoding):
    with open(tmp_path / "help.txt", "w", encoding=encoding) as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        for name in ("layergravity", "pseudogravity", "bathymetry", "gradients"):
            with pytest.raises(SystemExit, match="0"):
                run(name, "--help")
    assert "kg/m^3" in (tmp_path / "help.txt").read_text(encoding)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("command", [["continue", "--height", "10"], ["fit"]])
def test_a_wildcard_of_two_surveys_keeps_a_copy_of_the_second(command, tmp_path, capsys):
    east = write(tmp_path / "east.tif", sample_values((16, 20)))
    west = write(tmp_path / "west.tif", sample_values((20, 16)))
    before = west.read_bytes()
    for _ in range(2):  # the second run replaces only a result
        assert run(*command, east, west) == 0
    assert capsys.readouterr().err.count('is kept as "') == 1
    assert sorted(file.name for file in tmp_path.iterdir()) == [
        "east.tif",
        "west.tif",
        "west.tif.bak",
    ]
    assert (tmp_path / "west.tif.bak").read_bytes() == before


@pytest.mark.usefixtures("fixed_prior")
def test_a_survey_is_kept_through_a_chain_of_maps_in_memory(tmp_path):
    survey = write(tmp_path / "k2.tif", sample_values((16, 20)))
    before = survey.read_bytes()
    higher = core.fit(survey).continued(100)
    tilt = core.fit(higher).tilt()
    assert "k2" in repr(tilt)
    with pytest.raises(RectharmError, match="which is the input"):
        tilt.save(survey)
    with pytest.raises(RectharmError, match="which is the input"):
        core.continue_raster(higher, 10, survey)
    assert survey.read_bytes() == before


@pytest.fixture(scope="module")
def reduced(tmp_path_factory):
    survey = core.write_synthetic(tmp_path_factory.mktemp("reduced") / "in.tif", cells=16).path
    with priors.first_guess():
        return core.fit(survey).reduced_to_pole(60, 5)


def _exported(grid, folder):
    return core.export_geosoft(grid, folder / "geosoft.grd")


def _imported(grid, folder):
    return core.import_geosoft(_exported(grid, folder), folder / "back.tif").path


def _evaluated(grid, folder):
    core.fit_raster(grid, folder / "model.rha")
    core.evaluate_model(folder / "model.rha", folder / "again.tif")
    return folder / "again.tif"


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("route", [*DRIVERS, _exported, _imported, _evaluated])
def test_a_result_keeps_its_unit_and_its_reduction(reduced, route, tmp_path):
    path = route(reduced, tmp_path) if callable(route) else reduced.save(tmp_path / f"a.{route}")
    with open_source(core.Source(path)) as dataset:
        assert unit_of(dataset, core.Source(path)) == "nT"
        assert reduction_of(dataset, 1) == "pole"


@pytest.mark.usefixtures("fixed_prior")
def test_gravity_that_is_reduced_to_the_pole_gets_a_warning():
    field = core.fit(sample_values((16, 20)), 100, unit="mGal")
    with pytest.warns(core.RectharmWarning, match="so it is gravity"):
        field.reduced_to_pole(60, 5)
