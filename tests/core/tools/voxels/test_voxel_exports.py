"""A model's export to UBC-GIF's files and to VTK, and its section along a line."""

import csv
import re

import numpy as np
import pytest
from pyproj import Transformer
from voxel_models import CELLS, numbered, write_model

from rectharm import core
from rectharm.core.cli import main
from rectharm.core.io.transform import Affine
from rectharm.core.io.voxel_files import Layering
from rectharm.core.preview.profiles import read_section, write_section

from rasters import write


def exported(model, **settings):
    """Each cell's east, north, up and value, as UBC-GIF's manuals order them, and the warnings."""
    warnings = []
    mesh, values = model.with_suffix(".msh"), model.with_suffix(".den")
    progress = core.Progress(warn=warnings.append)
    core.export_voxels(model, ubc_mesh=mesh, ubc_model=values, progress=progress, **settings)
    counts, corner, *widths = (np.array(v.split(), float) for v in mesh.read_text().splitlines())
    assert list(counts) == list(map(len, widths))
    east, north, down = (each.cumsum() - each / 2 for each in widths)
    y, x, z = np.meshgrid(corner[1] + north, corner[0] + east, corner[2] - down, indexing="ij")
    return x.ravel(), y.ravel(), z.ravel(), np.loadtxt(values), " ".join(warnings)


def value_at(x, y, depth, cells):
    """That of `numbered`, in g/cm³, or -100 off the model."""
    col, row = np.floor(~cells * (x, y)) + 1
    inside = (row >= 1) & (row <= 5) & (col >= 1) & (col <= 6)
    return np.where(inside, (100 * np.ceil(depth / 50) + 10 * row + col) / 1000, -100)


@pytest.mark.parametrize(
    ("crs", "cells", "to_crs", "words"),
    [
        ("EPSG:32633", CELLS, lambda x, y: (x, y), "^$"),
        ("EPSG:32633", Affine(-100, 0, 495e3, 0, 80, 6e6), lambda x, y: (x, y), "^$"),
        (None, CELLS, lambda x, y: (x, y), "has no CRS"),
        (
            "EPSG:2229",
            Affine(100, 0, 6.5e6, 0, -80, 1.9e6),
            lambda x, y: (x * 3937 / 1200, y * 3937 / 1200),
            "is not the metre",
        ),
        ("EPSG:2053", Affine(100, 0, 5e3, 0, -80, 2.9e6), lambda x, y: (-x, -y), "opposite sign"),
        ("EPSG:2065", Affine(100, 0, 1.1e6, 0, -80, 7e5), lambda x, y: (-y, -x), "opposite sign"),
    ],
)
def test_every_cell_is_exported_once_in_its_place(tmp_path, crs, cells, to_crs, words):
    x, y, z, values, said = exported(write_model(tmp_path / "a.tif", None, cells, crs), top=320)
    np.testing.assert_allclose(np.sort(values), numbered().ravel() / 1000, 1e-6)
    np.testing.assert_allclose(values, value_at(*to_crs(x, y), 320 - z, cells), 1e-6)
    assert re.search(words, said)


@pytest.mark.parametrize(
    ("crs", "cells", "target", "mesh_crs"),
    [
        ("EPSG:32633", CELLS * Affine.rotation(31), None, "EPSG:32633"),
        ("EPSG:32633", CELLS, "EPSG:32632", "EPSG:32632"),
        ("EPSG:4326", Affine(0.002, 0, 140.5, 0, -0.001, -22), None, "EPSG:32754"),
        ("EPSG:3857", Affine(200, 0, 1.6e6, 0, -200, 8e6), None, "EPSG:32633"),
    ],
)
def test_other_cells_are_resampled_into_their_place(tmp_path, crs, cells, target, mesh_crs):
    model = write_model(tmp_path / "a.tif", None, cells, crs)
    x, y, z, values, said = exported(model, target_crs=target)
    x, y = Transformer.from_crs(mesh_crs, crs, always_xy=True).transform(x, y)
    np.testing.assert_allclose(values, value_at(x, y, -z, cells), 1e-6)
    assert len(set(values)) > 0.9 * numbered().size
    assert "is resampled" in said


def test_susceptibility_keeps_its_unit_and_gaps_are_marked(tmp_path):
    values = np.full((2, 2, 2), 0.01)
    values[:, 1, 0] = np.nan
    found = exported(write_model(tmp_path / "a.tif", values, unit="SI"))[3]
    assert list(found) == [-100] * 2 + [0.01] * 6


def test_vtk_runs_east_then_north_then_up(tmp_path):
    model, path = write_model(tmp_path / "a.tif"), tmp_path / "a.vtr"
    assert main(["exportvoxels", str(model), "--vtk", str(path), "--top", "-20"]) == 0
    head, _, data = path.read_bytes().partition(b'"raw">\n_')
    assert b'WholeExtent="0 6 0 5 0 4"' in head
    found = []
    for bits, offset in re.findall(rb'type="Float(\d+)".*?offset="(\d+)"', head):
        size = int.from_bytes(data[int(offset) :][:8], "little")
        found.append(np.frombuffer(data[int(offset) + 8 :][:size], f"<f{int(bits) // 8}"))
    values, x, y, z = found
    assert list(values[[0, 1, 6, 30]]) == [451, 452, 441, 351]
    assert (x[0], y[-1], list(z)) == (495_000, 6_004_000, [-220, -170, -120, -70, -20])


def test_what_cannot_be_exported_leaves_no_file(tmp_path):
    model, vtk = write_model(tmp_path / "a.tif"), tmp_path / "a.vtr"
    grid, odd = write(tmp_path / "b.tif"), write_model(tmp_path / "c.tif", unit="nT")
    for source, settings, words in [
        (model, {}, "nothing to write"),
        (model, {"vtk": tmp_path / "a.vtk"}, "End the name with .vtr"),
        (model, {"vtk": vtk, "target_crs": "EPSG:4326"}, "is in degrees"),
        (model, {"vtk": vtk, "ubc_model": model}, "which is the input"),
        (grid, {"vtk": vtk}, "is no 3-D model"),
        (odd, {"vtk": vtk}, "kg/m³ or SI"),
    ]:
        with pytest.raises(core.RectharmError, match=words):
            core.export_voxels(source, **settings)
    assert sorted(tmp_path.iterdir()) == [model, grid, odd]


def test_some_bands_of_a_model_are_no_model():
    settings = Layering(3, 50, 0).settings
    assert Layering.stated_by(settings, ["0 to 50 m deep"]) == Layering(1, 50, 0)
    assert Layering.stated_by(settings, ["50 to 100 m deep"]) is None


def test_a_section_has_the_cells_under_the_line_and_both_fields(tmp_path):
    east = np.tile(495_050 + 100.0 * np.arange(6), (5, 1))
    path = write_model(tmp_path / "a.tif", fit=[east - 495_000, 495_000 - east])
    line = core.Line([(494_901, 6_003_900), (495_702, 6_003_700)])
    section = read_section(line, [(core.Source(path, 3), None)], core.Progress())
    (model,) = section.models
    x, y = np.array(section.x), np.array(section.y)
    expected = value_at(x, y, np.arange(25, 200, 50)[:, None], CELLS)
    np.testing.assert_allclose(model.values, np.where(expected < 0, np.nan, 1000 * expected))
    on = np.isfinite(model.fit.values)
    np.testing.assert_allclose(np.array(model.fit.values)[on], x[on] - 495_000, 1e-6)
    np.testing.assert_allclose(np.array(model.fit.predicted)[on], 495_000 - x[on], 1e-6)
    write_section(section, tmp_path / "a.csv")
    row = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))[100]
    assert float(row["a, 50 to 100 m deep (kg/m³)"]) == model.values[1, 100]
    assert float(row["a, predicted (mGal)"]) == -float(row["a, observed (mGal)"]) < 0


def test_a_fit_on_other_cells_is_not_shown(tmp_path):
    path, said = write_model(tmp_path / "a.tif"), []
    write(tmp_path / "a.fit.tif", np.ones((2, 9, 9), "float32"))
    line = core.Line([(495_000, 6_003_900), (495_500, 6_003_700)])
    section = read_section(line, [(core.Source(path), None)], core.Progress(warn=said.append))
    assert section.models[0].fit is None
    assert "another model" in said[0]
