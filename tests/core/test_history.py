"""Units, names and the history of a map, through a chain of jobs."""

import numpy as np
import pytest

from rectharm import core
from rectharm.core.datatypes.names import with_field
from rectharm.core.io.history import History
from rectharm.core.units import unit_in_name

import stations
from rasters import opened

QUIET = core.Progress(warn=lambda _: None)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("total_field_anomaly_nt", "nT"),
        ("TMI (nT)", "nT"),
        ("1vd_nT_per_m", "nT/m"),
        ("gravity_mgal", "mGal"),
        ("Bouguer [µm/s²]", "µm/s²"),
        ("complete_bouguer", "mGal"),
        ("gravity_NT", ""),
        ("count", ""),
        ("nt_gravity", ""),
        ("bouguer", ""),
    ],
)
def test_a_name_that_ends_in_a_unit_gives_it(name, unit):
    assert unit_in_name(name) == unit


def test_grids_of_different_fields_have_different_names():
    assert with_field("Lake complete Bouguer", "complete_bouguer") == "Lake complete Bouguer"
    assert with_field("Lake complete Bouguer", "isostatic") == "Lake isostatic"
    assert with_field("lines", "mag_nt") == "lines mag"


@pytest.mark.usefixtures("fixed_prior")
def test_a_chain_of_jobs_keeps_its_origin_its_steps_and_gains_a_unit(tmp_path):
    x, y, z = stations.places(80)
    table = stations.write_csv(tmp_path / "a.csv", "x y z a|b", x, y, z, np.sin(x / 900))
    points = core.TableFile(table, height_field="z", crs="metres")
    settings = core.Gridding(height=300, cell_size=300)
    grid = core.fit_points(points, "a|b", tmp_path / "1.tif", settings, progress=QUIET)["OUTPUT"]
    assert (grid.title, grid.unit) == ("a a|b at 300 m", "")
    core.reduce_to_pole(grid.path, core.Magnetism(60, 8), tmp_path / "2.tif", progress=QUIET)
    last = core.continue_raster(tmp_path / "2.tif", 200, tmp_path / "3.tif", progress=QUIET)
    assert last["OUTPUT"].unit == "nT"
    with opened(tmp_path / "3.tif") as dataset:
        history = History.of(dataset, core.Source(tmp_path / "3.tif"))
    assert (history.origin, history.declination) == ("a.csv", 8)
    assert history.steps == (
        'Fitted 80 readings of "a¦b"',
        "Gridded at 300 m",
        "Reduced to the pole (inclination 60°, declination 8°)",
        "Up 200 m",
    )
