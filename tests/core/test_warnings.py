"""Every warning reaches whoever started the job, once, and with its kind."""

import inspect
import pickle
import typing
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rectharm import core
from rectharm.core.cli import main
from rectharm.core.io.dummies import USUAL, dummies_among
from rectharm.core.reading.table_coordinates import read_places
from rectharm.core.runtime.notices import CellNotice, Concern
from rectharm.core.runtime.progress import LOGGED, counting_cells, each_warning_once
from rectharm.core.tools.gridding.fit import likelihood, solver

import stations
from headless import ROOT
from rasters import LOCAL, centred, sample_values, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")


def with_dummy(path, value=-9999, **more):
    values = sample_values()
    values[10:14, 20:26] = value
    return write(path, values, **more)


def kinds(jobs):
    return [notice.kind for notice in jobs.warnings]


def test_every_public_function_starts_with_pythons_own_warnings():
    found = [getattr(core, name) for name in core.__all__]
    methods = [m for c in filter(inspect.isclass, found) for n, m in vars(c).items() if n[0] != "_"]
    defaults = {
        each.__qualname__: inspect.signature(each).parameters["progress"].default
        for each in filter(inspect.isfunction, [*found, *methods])
        if "progress" in inspect.signature(each).parameters
    }
    assert len(defaults) > 50
    assert [
        n for n, each in defaults.items() if each not in (LOGGED, inspect.Parameter.empty)
    ] == []


@pytest.mark.parametrize("more", [{}, {"progress": core.Progress(on_fraction=float)}])
def test_a_dummy_is_reported_from_the_callers_own_line(tmp_path, more):
    with pytest.warns(core.RectharmWarning) as heard:
        core.continue_raster(with_dummy(tmp_path / "in.tif"), 100, tmp_path / "up.tif", **more)
    (dummy,) = (each for each in heard if getattr(each.message, "kind", "") == "dummy")
    assert 'In 24 cells, "in" holds exactly -9999' in str(dummy.message)
    assert dummy.filename.endswith("test_warnings.py")


def test_a_warning_that_is_made_an_error_leaves_no_output(jobs, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", core.RectharmWarning)
        with pytest.raises(core.RectharmWarning, match="-9999"):
            core.continue_raster(with_dummy(tmp_path / "in.tif"), 100, jobs.output)
    assert not list(jobs.folder.iterdir())


def test_the_command_line_warns_even_when_it_is_quiet(tmp_path, capsys):
    words = ["continue", with_dummy(tmp_path / "in.tif", -999), tmp_path / "up.tif"]
    assert main([*map(str, words), "--height", "100", "--quiet"]) == 0
    assert 'warning: In 24 cells, "in" holds exactly -999,' in capsys.readouterr().err


def test_the_manual_explains_each_kind():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [kind for kind in typing.get_args(Concern) if f"`{kind}`" not in page] == []


def test_counts_are_summed_by_their_subject_and_not_by_their_words(jobs):
    with counting_cells(jobs.progress, exact=True) as counting:
        for subject, cells in (("3 cells", 1), ("4 cells", 2), ("3 cells", 1500)):
            counting.warn(CellNotice("dummy", subject, cells, (f'"{subject}" has ', ".")))
    assert jobs.warnings == ['"3 cells" has 1,501 cells.', '"4 cells" has 2 cells.']
    assert pickle.loads(pickle.dumps(jobs.warnings[0])).kind == "dummy"


def test_a_quiet_step_still_warns_and_a_finding_can_be_given_once(jobs):
    once = each_warning_once(jobs.progress).quiet()
    for kind in ("crs", "unit", "crs"):
        once.warn_of(kind, "The same words.")
    assert kinds(jobs) == ["crs", "unit"]


@pytest.mark.accuracy
def test_a_merge_names_a_dummy_once_though_it_reads_the_grid_often(jobs, tmp_path):
    values = sample_values()
    values[:2, :2] = -1e32
    grids = [write(tmp_path / "a.tif", values), write(tmp_path / "b.tif")]
    core.merge_grids(grids, jobs.output, progress=jobs.progress)
    assert kinds(jobs).count("dummy") == 1


def grid_readings(jobs, **settings):
    x, y, z = stations.places(150)
    readings = core.Column("g", stations.SMOOTH(x, y, height=z))
    gridding = core.Gridding(cell_size=500, **settings)
    core.fit_points(
        stations.points(x, y, z), readings, jobs.output, gridding, progress=jobs.progress
    )


@pytest.mark.accuracy
def test_a_surface_in_an_unknown_unit_is_reported(jobs, tmp_path):
    heights = np.full((40, 40), 400, "float32")
    surface = write(tmp_path / "ground.tif", heights, centred((40, 40), 200, 200), LOCAL, unit="yd")
    grid_readings(jobs, surface=core.Surface(core.Source(surface)))
    assert kinds(jobs) == ["unit"]


@pytest.mark.accuracy
def test_a_spectrum_that_does_not_settle_is_reported_once(jobs, monkeypatch):
    minimise = likelihood.minimise
    monkeypatch.setattr(likelihood, "minimise", lambda *given: (minimise(*given)[0], False))
    grid_readings(jobs, robust=True)
    assert kinds(jobs).count("convergence") == 1


@pytest.mark.accuracy
def test_a_given_noise_that_a_large_survey_raises_is_reported(jobs, monkeypatch):
    grid_readings(jobs, noise=1e-3, wavelength=400)
    assert "noise" not in kinds(jobs)
    monkeypatch.setattr(solver, "LARGE", 100)
    grid_readings(jobs, noise=1e-3, wavelength=400)
    assert any("The noise of 0.001 that you gave was raised" in each for each in jobs.warnings)


@given(st.sampled_from(USUAL.tolist()), st.sampled_from(["float32", "float64"]), st.integers(1, 40))
def test_any_usual_dummy_is_found_among_small_readings(dummy, kind, count):
    values = np.random.default_rng(count).normal(0, 10, 500).astype(kind)
    values[:count] = dummy
    stored = float(values[0])
    assert dummies_among(values) == ([(stored, count)] if stored in USUAL else [])
    assert dummies_among(values[count:]) == []


@pytest.mark.parametrize("dummy", [-999, -99.9, -999.25, 9999, -32768, 65535])
def test_rasters_and_tables_know_the_same_dummies(jobs, tmp_path, dummy):
    core.fit(with_dummy(tmp_path / "in.tif", dummy), progress=jobs.progress)
    x, y, _ = stations.places(30)
    heights = core.Column("z", [dummy, *np.linspace(100, 110, 29)])
    read_places(core.Points(x, y, LOCAL, heights), 0, jobs.progress)
    assert [f"exactly {dummy}" in each for each in jobs.warnings if each.kind == "dummy"] == [
        True
    ] * 2


def test_one_dummy_hides_no_other_and_a_reading_is_no_dummy():
    values = np.random.default_rng(0).normal(0, 900, 100_000)
    assert dummies_among(np.rint(values)) == []  # though some are -999
    values[:3], values[3:500] = -99999, -999
    assert dummies_among(values, step=7) == [(-99999, 3), (-999, 497)]
