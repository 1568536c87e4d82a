"""No file is lost, and outputs change together or not at all."""

import os
import sqlite3
import stat
from contextlib import closing
from pathlib import PureWindowsPath

import pytest
import rasterio.shutil

from rectharm import core
from rectharm.core import RectharmError
from rectharm.core.io.formats import layers_in, read_only_uri

from rasters import grid_bytes, write
from windows import hold_open

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")


@pytest.fixture
def source(tmp_path):
    return write(tmp_path / "in.tif")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def gradients(source, folder, height=0, **more):
    outputs = {"DX": folder / "dx.tif", "DY": folder / "dy.asc", "DZ": folder / "dz.tif"}
    core.gradient_rasters(core.Selection(core.Source(source)), outputs, height=height, **more)


@pytest.mark.parametrize("state", ["locked", "damaged"])
def test_a_geopackage_that_cannot_be_inspected_is_never_replaced(jobs, source, monkeypatch, state):
    monkeypatch.setattr("rectharm.core.io.formats.PATIENCE", 0.01)
    target = jobs.folder / "all.gpkg"
    rasterio.shutil.copy(source, target, "GPKG", raster_table="PRECIOUS")
    if state == "damaged":
        target.write_bytes(bytes(100) + target.read_bytes()[100:])
    before = contents(jobs.folder)
    with closing(sqlite3.connect(target)) as other:
        if state == "locked":
            other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(RectharmError, match=r"cannot be listed.*new name"):
            core.continue_raster(core.Selection(core.Source(source)), 300, target)
    assert contents(jobs.folder) == before


def test_a_geopackage_on_a_network_drive_or_with_an_awkward_name_can_be_inspected(source, tmp_path):
    assert read_only_uri(PureWindowsPath(r"\\server\share\a.gpkg")).startswith("file:////server/")
    assert read_only_uri(PureWindowsPath(r"C:\my maps\a.gpkg")).startswith("file:///C:/my%20maps/")
    rasterio.shutil.copy(source, tmp_path / "a.gpkg", "GPKG", raster_table="PRECIOUS")
    awkward = (tmp_path / "a.gpkg").rename(tmp_path / "50% größe?#.gpkg")
    assert layers_in(type(awkward)(f"/{awkward}")) == {"PRECIOUS"}  # with two slashes, as a share


@pytest.mark.parametrize("held", ["dz.tif", "dy.prj"])
def test_an_open_output_is_found_before_the_work(jobs, source, monkeypatch, held):
    gradients(source, jobs.folder)
    hold_open(monkeypatch, jobs.folder / held)
    fractions = []
    with pytest.raises(RectharmError, match=f'{held}" cannot be replaced.*has it open'):
        gradients(source, jobs.folder, 200, progress=core.Progress(fractions.append))
    assert not fractions


@pytest.mark.parametrize("held", ["dx.tif", "dz.tif", "dz.tif.aux.xml"])
def test_an_output_that_is_opened_during_the_work_leaves_all_as_they_were(
    jobs, source, monkeypatch, held
):
    gradients(source, jobs.folder)
    (jobs.folder / "dz.tif.aux.xml").write_text("<PAMDataset/>")
    before = contents(jobs.folder)
    progress = core.Progress(lambda done: done == 1 and hold_open(monkeypatch, jobs.folder / held))
    with pytest.raises(RectharmError, match="No output was changed"):
        gradients(source, jobs.folder, 200, progress=progress)
    assert contents(jobs.folder) == before


def test_results_are_made_in_a_folder_that_others_may_read(jobs, source):
    """On Windows a file keeps the permissions of the folder that it was made in."""
    modes = set()

    def look(_):
        modes.update(stat.S_IMODE(f.stat().st_mode) for f in jobs.folder.glob(".rectharm-*"))

    earlier = os.umask(0o022)
    try:
        gradients(source, jobs.folder, progress=core.Progress(look))
    finally:
        os.umask(earlier)
    assert modes == {0o755}


def test_a_geosoft_side_file_with_entities_is_refused(jobs, tmp_path):
    (tmp_path / "a.grd").write_bytes(grid_bytes())
    (tmp_path / "a.grd.xml").write_text('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(RectharmError, match="declares entities"):
        jobs.up(tmp_path / "a.grd")
