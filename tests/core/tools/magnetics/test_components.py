"""The components, amplitude and normalised source strength against dipoles, edges included."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from pyproj import CRS, Proj, Transformer

from rectharm import core
from rectharm.core.pipeline.run import run_recipe
from rectharm.core.tools.magnetics.components import components_recipe, source_strength
from rectharm.core.tools.magnetics.igrf import igrf_field

from dipoles import UNDER, Dipoles
from fields import centres, ragged
from large import SMALL, rough, selection, smallest_tiles
from rasters import LOCAL, Affine, centred, opened, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

SHAPE = (64, 80)
X, Y = centres(SHAPE, 125, 125)
CELLS = centred(SHAPE, 125, 125)
KEYS = "EAST", "NORTH", "UP", "AMPLITUDE", "NSS"
FIELD, ROCKS = (-50, 35), (20, 140)
ONE = Dipoles(np.array([[-430.0, 310.0, 600.0, 2e8]]))


def truth(bodies, x, y, rocks, height=0.0):
    """The source strength is that of one dipole: 3 Cm m / r⁴, however it is magnetised."""
    bodies = Dipoles(np.add(bodies.rows, [0, 0, height, 0]))
    vector = [bodies(x, y, along, rocks) for along in ((0, 90), (0, 0), (-90, 0))]
    maps = dict(zip(KEYS, [*vector, np.linalg.norm(vector, axis=0)]))
    if len(bodies.rows) == 1:
        east, north, depth, moment = bodies.rows[0]
        maps["NSS"] = 300 * moment / ((x - east) ** 2 + (y - north) ** 2 + depth**2) ** 2
    return maps


def worst(found, true):
    """The largest error of any cell of any map, as a share of that map's peak."""
    errors = {k: np.nanmax(np.abs(found[k] - true[k])) / np.abs(true[k]).max() for k in true}
    print({key: f"{error:.2%}" for key, error in errors.items()})
    return max(errors.values())


@pytest.fixture
def run(jobs, tmp_path):
    def made(values, *magnetism, cells=CELLS, crs=LOCAL, **more):
        path = write(tmp_path / "in.tif", values.astype("float32"), cells, crs, unit="nT")
        outputs, given = {k: jobs.folder / f"{k}.tif" for k in KEYS}, core.Magnetism(*magnetism)
        results = core.magnetic_components(
            selection(path), given, outputs, progress=jobs.progress, **more
        )
        assert [result.unit for result in results.values()] == ["nT"] * 4 + ["nT/m"]
        return {key: read(file) for key, file in outputs.items()}

    return made


def test_the_source_strength_is_that_of_the_eigenvalues():
    parts = np.random.default_rng(0).normal(size=(5, 500))
    parts[:, :3] = np.transpose([[0, 0, 0, 0, 0], [1, 0, 0, 1, 0], [-1, 0, 0, -1, 0]])
    xx, xy, xz, yy, yz = parts
    tensors = np.transpose([[xx, xy, xz], [xy, yy, yz], [xz, yz, -xx - yy]])
    low, middle, high = np.linalg.eigvalsh(tensors).T
    np.testing.assert_allclose(source_strength(*parts), np.sqrt(-(middle**2) - low * high), 1e-6)


@pytest.mark.accuracy
@pytest.mark.parametrize(("case", "within"), [("gaps", 0.005), ("noise", 0.09), ("level", 0.005)])
def test_a_remanent_dipole_needs_only_the_direction_of_the_field(run, jobs, case, within):
    """With noise, the worst cell is a corner, from which the fit guesses beyond the grid."""
    values, height = ONE(X, Y, FIELD, ROCKS), 250.0 * (case == "noise")
    if case == "level":
        values = values + 50_000
    if case == "gaps":
        values[ragged(SHAPE)] = np.nan
    if case == "noise":
        values = values + np.random.default_rng(0).normal(0, 0.005 * np.ptp(values), SHAPE)
    found = run(values, *FIELD, height=height)
    assert worst(found, truth(ONE, X, Y, ROCKS, height)) < within
    assert all((np.isnan(each) == np.isnan(values)).all() for each in found.values())
    assert not any("inclination" in warning for warning in jobs.warnings)


@pytest.mark.accuracy
@pytest.mark.parametrize(("inclination", "within"), [(15, 0.03), (0, 0.06)])
def test_a_low_inclination_is_damped_and_warned_of(run, jobs, inclination, within):
    field = inclination, 0
    assert worst(run(UNDER(X, Y, field), *field), truth(UNDER, X, Y, field)) < within
    assert f"inclination of {inclination}.0°" in jobs.warnings[0]


@pytest.mark.accuracy
def test_a_spike_is_warned_of(run, jobs):
    values = ONE(X, Y, FIELD, ROCKS)
    values[10, 12] += np.ptp(values)
    found, true = run(values, *FIELD), truth(ONE, X, Y, ROCKS)
    assert "spike" in jobs.warnings[0]
    for each in found.values():
        each[:21, 2:23] = np.nan
    assert worst(found, true) < 0.05


@pytest.mark.accuracy
def test_a_raster_in_degrees(run):
    cells = Affine(0.0022, 0, 9.912, 0, -0.0011, 60.035)
    degrees = cells * np.meshgrid(np.arange(80) + 0.5, np.arange(64) + 0.5)
    x, y = Transformer.from_crs("EPSG:4326", LOCAL, always_xy=True).transform(*degrees)
    found = run(ONE(x, y, FIELD, ROCKS), *FIELD, cells=cells, crs="EPSG:4326")
    assert worst(found, truth(ONE, x, y, ROCKS)) < 0.005


@pytest.mark.accuracy
def test_the_igrf_and_true_north_vary_from_cell_to_cell(run):
    crs = CRS(proj="stere", lon_0=-45, lat_0=-22, ellps="WGS84")
    x, y, project = 60 * X, 60 * Y, Proj(crs)
    place, body = project(x, y, inverse=True), Dipoles(np.array([[-160e3, 120e3, 30e3, 3e13]]))
    east, north, up = igrf_field(datetime.datetime(2010, 3, 1), *place)
    down, around = np.degrees([np.arctan2(-up, np.hypot(east, north)), np.arctan2(east, north)])
    values = body(x, y, (down, around - project.get_factors(*place).meridian_convergence), ROCKS)
    where = {"cells": centred(SHAPE, 7500, 7500), "crs": crs.to_wkt()}
    assert worst(run(values, None, None, "2010-03-01", **where), truth(body, x, y, ROCKS)) < 0.008


@pytest.mark.accuracy
def test_the_gains_give_the_components(tmp_path, jobs):
    recipe, checked = components_recipe(core.Magnetism(*FIELD), 100.0, False, None), []

    def review(field, progress):
        model = field.fit.native_model
        checked.extend(model.evaluate(each.gain(field)) for each in recipe.maps if each.gain)
        return {}

    path = write(tmp_path / "in.tif", ONE(X, Y, FIELD, ROCKS), CELLS, LOCAL)
    run_recipe(replace(recipe, review=review), selection(path), {"UP": jobs.output})
    true = truth(ONE, X, Y, ROCKS, 100.0)
    assert len(checked) == 3
    assert worst(dict(zip(KEYS, checked)), {key: true[key] for key in KEYS[:3]}) < 0.005


@pytest.mark.accuracy
def test_tiles_agree_with_memory(tmp_path, monkeypatch):
    smallest_tiles(monkeypatch)
    values, maps = rough()[:120, :400], []
    path = write(tmp_path / "in.tif", values, centred(values.shape), LOCAL)
    for memory in (SMALL, None):
        outputs = {key: tmp_path / f"{key}{memory}.tif" for key in ("UP", "NSS")}
        core.magnetic_components(selection(path, memory=memory), core.Magnetism(60, 20), outputs)
        with opened(outputs["UP"]) as file:
            assert (int(file.tags().get("RECTHARM_TILES", 0)) > 1) == bool(memory)
        maps.append({key: read(file)[20:-20, 20:-20] for key, file in outputs.items()})
    assert worst(*maps) < 0.06


def test_no_direction_is_assumed(run):
    with pytest.raises(core.RectharmError, match="or the date"):
        run(X)
