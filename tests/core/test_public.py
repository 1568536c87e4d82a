"""What every public name has in common, and the examples of the manual."""

import inspect
import pickle
import re
import shlex

import numpy as np
import pytest

from rectharm import core
from rectharm.core import RectharmError
from rectharm.core.cli import main
from rectharm.core.datatypes.signatures import REQUIRED, parameters_of
from rectharm.core.harmonics.errors import simulation

from headless import ROOT
from rasters import read, sample_values, write

pytestmark = pytest.mark.usefixtures("shared_priors")

EVERYTHING = {name: getattr(core, name) for name in core.__all__}
FUNCTIONS = {name: each for name, each in EVERYTHING.items() if inspect.isfunction(each)}


def test_every_parameter_is_described():
    made_by_users = "Column Expansion Grid Gridding Line Magnetism Pass Points Progress Rectangle"
    made_by_users += " SeaFloor Selection Soundings Source Surface"
    callables = dict(FUNCTIONS)
    for kind in (core.FittedReadings, core.ReadingErrors, core.GridFile):
        for name, method in inspect.getmembers(kind, inspect.isfunction):
            if not name.startswith("_"):
                callables[f"{kind.__name__}.{name}"] = method
    callables.update({name: EVERYTHING[name] for name in made_by_users.split()})
    assert all(each.__doc__ for each in EVERYTHING.values())
    assert [
        (name, key)
        for name, each in callables.items()
        for key, parameter in parameters_of(each).items()
        if not (parameter.description or f"`{key}`" in each.__doc__)
    ] == []


def test_every_cited_work_is_in_the_references():
    listed = " ".join((ROOT / "docs" / "references.md").read_text("utf-8").split()).split(" - ")
    source = " ".join(" ".join(f.read_text("utf-8").split()) for f in ROOT.glob("core/**/*.py"))
    cited = set(
        re.findall(r"([A-Z][a-zA-Z]+)(?: et al\.| and [A-Z]\w+)? \(?((?:19|20)\d\d)[);]", source)
    )
    assert len(cited) > 20
    assert [c for c in cited if not any(e.startswith(c[0]) and c[1] in e for e in listed)] == []


def test_every_argument_of_the_wrong_kind_is_refused_by_name():
    for name, function in FUNCTIONS.items():
        parameters = parameters_of(function)
        first = {"fit": "spacing", "fit_readings": "crs"}.get(name, next(iter(parameters)))
        junk = {key: object() for key, each in parameters.items() if each.default is REQUIRED}
        with pytest.raises(RectharmError, match=f"`{first}` is <object"):
            function(object()) if name == "chain" else function(**{**junk, first: object()})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.Grid(np.ones((9, 9)), 50, -50), "northern row first"),
        (lambda: core.Grid("a.tif", 50, 50), "use `core.fit`"),
        (lambda: core.Grid(np.ones(9), 50, 50), "rows and columns"),
        (lambda: core.fit_grid(core.Grid(np.full((9, 9), np.inf), 50, 50)), "infinity"),
        (lambda: core.fit_grid(core.Grid(np.ones((0, 9)), 50, 50)), "no data"),
        (lambda: core.fit_grid(np.ones((9, 9))), "Give a Grid"),
        (lambda: core.Pass("long"), "`shortest` is 'long'"),
        (lambda: core.continue_raster(core.Source("a.tif", "1"), 5, "b.tif"), "`band` is '1'"),
        (lambda: core.gradient_rasters("a.tif", "b.tif"), "Give a dictionary"),
        (lambda: core.stack_heights("a.tif", 500, "b.tif"), "Give a list"),
        (lambda: core.continuation(np.nan), "number of metres"),
        (lambda: core.horizontal_derivative(np.inf, 0), "unit vector"),
    ],
)
def test_bad_input_names_the_cause_and_the_remedy(call, words):
    with pytest.raises(RectharmError, match=words):
        call()


@pytest.mark.usefixtures("fixed_prior")
def test_a_model_refuses_windows_and_depths_that_cannot_be():
    grid = core.Grid(sample_values(), 50, 50)
    model, gains = core.fit_grid(grid), [core.continuation(10)]
    for call, words in [
        (lambda: model.evaluate(None, core.Window(0, 0, -1, 3)), "one or more"),
        (lambda: model.evaluate(500), "Give a function"),
        (lambda: core.damping_for(model, -100), "0 or more"),
        (lambda: core.standard_errors(grid, model, gains, core.Window(-5, 0, 9, 9)), "on it"),
    ]:
        with pytest.raises(RectharmError, match=words):
            call()


@pytest.mark.usefixtures("fixed_prior")
def test_a_path_and_numpys_numbers_serve(jobs, tmp_path):
    path = write(tmp_path / "in.tif")
    core.continue_raster(str(path), np.float32(300), tmp_path / "a.tif")
    np.testing.assert_array_equal(read(tmp_path / "a.tif"), jobs.up(path, 300))


def test_public_functions_can_be_sent_to_other_processes():
    assert pickle.loads(pickle.dumps(core.continue_raster)) is core.continue_raster


def examples(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.mark.accuracy
def test_the_examples_of_the_python_page_run(tmp_path, monkeypatch, capsys):
    pytest.importorskip("xarray")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)
    blocks = examples("python.md", "python")
    names = {}
    for block in blocks:
        exec(block, names)
    printed = re.findall(r"^print\(.*\)  # (.*)", "".join(blocks), re.MULTILINE)
    assert capsys.readouterr().out.splitlines() == printed != []


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_the_examples_of_the_command_line_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = examples("command-line.md", "sh")[0].splitlines()
    assert [main(shlex.split(line)[1:]) for line in lines] == [0] * len(lines) != []
