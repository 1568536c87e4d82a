"""The `rectharm` command."""

import csv
import inspect
import sys
from dataclasses import replace

import numpy as np
import pytest

from rectharm import core
from rectharm.core.cli import _parser, main
from rectharm.core.commands.catalogue import COMMANDS
from rectharm.core.version import VERSION

import interface
from fields import Masses, centres, misfit
from rasters import LOCAL, coordinates, read, sample_values, write
from stations import SMOOTH, places, write_csv
from terrain import local


def run(*words):
    return main([str(word) for word in words])


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_every_algorithm_has_a_command_with_a_flag_for_each_output(capsys):
    stored = interface.read(interface.RELEASES / f"{VERSION}.json")
    algorithms = {key for key in stored if key.startswith("rectharm:") and " " not in key}
    assert {f"rectharm:{name}" for name in COMMANDS} == algorithms - {"rectharm:style"}
    parser = _parser()
    for name, command in COMMANDS.items():
        assert command.function is getattr(core, command.function.__name__)
        with pytest.raises(SystemExit, match="0"):
            parser.parse_args([name, "--help"])
        shown = capsys.readouterr().out
        assert [block for block in ("Returns:", "Example:", ">>>", "Args:") if block in shown] == []
        words = set(shown.replace("-", "_").upper().split())
        outputs = [
            key.partition("->")[2] for key in stored if key.startswith(f"rectharm:{name} ->")
        ]
        assert outputs
        assert [key for key in outputs if not {key, f"__{key}"} & words] == []


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "continue --nodata -1e32 --nodata=-9999 a.tif b.tif --height -1e2 --band 2 "
            "--crs metres --extent -30 37 -26 40 --extent-crs EPSG:4326 --margin 0 --memory 900 "
            "--scheduler s --noise 1 --method fit --error e.tif --report r.html --quiet",
            {
                "selection": core.Selection(
                    core.Source("a.tif", 2, "metres", ((-1e32, -1e32), (-9999, -9999))),
                    core.Rectangle(-30, 37, -26, 40, "EPSG:4326"),
                    *(0, 900, "s"),
                ),
                **{"height": -100, "output": "b.tif", "error": "e.tif", "report": "r.html"},
            },
        ),
        ("heights a b --heights -50,100 --heights 200:400:200", {"heights": [-50, 100, 200, 400]}),
        ("reducetopole a b --date 2004.5", {"magnetism": core.Magnetism(date="2004.5")}),
        (
            "passfilter a --longest 900 --removed r",
            {"keep": core.Pass(None, 900), "outputs": {"REMOVED": "r"}},
        ),
        ("bathymetry a b --no-sparse", {"settings": core.SeaFloor(sparse=False), "regional": None}),
        ("comparebases a --line -1 2 3 4", {"line": core.Line([(-1, 2), (3, 4)])}),
        (
            "drapetodrape a b --surface c --target-surface c --target-clearance 80",
            {
                "surface": core.Surface(core.Source("c")),
                "target": core.Surface(core.Source("c"), 80),
            },
        ),
        (
            "layergravity a --top t --bottom -2e3 --density 2670",
            {"top": core.Source("t"), "bottom": -2000, "density": 2670, "height": None},
        ),
    ],
)
def test_flags_become_the_functions_arguments(monkeypatch, line, expected):
    name, given = line.split()[0], {}

    def note(**keywords):
        given.update(keywords)

    note.__wrapped__ = inspect.unwrap(COMMANDS[name].function)
    monkeypatch.setitem(COMMANDS, name, replace(COMMANDS[name], function=note))
    assert run(*line.split()) == 0
    assert {key: given[key] for key in expected} == expected


@pytest.mark.usefixtures("fixed_prior")
def test_a_terminal_gets_a_bar_and_a_log_file_does_not(tmp_path, capsys, monkeypatch):
    job = "continue", write(tmp_path / "in.tif", sample_values()), tmp_path / "a.tif", "--height", 9
    assert run(*job) == 0
    assert "\r" not in capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert run(*job) == 0
    shown = capsys.readouterr().err.split("\r")
    percents = [int(part[-4:-1]) for part in shown if part.endswith("%")]
    assert percents == sorted(percents)
    assert (percents[-1], shown[-2].strip()) == (100, "")


@pytest.mark.accuracy
def test_euler_and_worms_write_tables(tmp_path):
    path = local(
        tmp_path / "in.tif", Masses(np.array([[300.0, -200, 500, 1e7]]))(*centres((50, 50)))
    )
    assert run("euler", path, tmp_path / "a.csv", "--index", 2) == 0
    (found,) = rows(tmp_path / "a.csv")
    assert [float(found[key]) for key in ("x", "y", "depth")] == pytest.approx(
        [300, -200, 500], abs=5
    )
    assert run("worms", path, tmp_path / "a.csv", "--heights", 100) == 0
    (found,) = rows(tmp_path / "a.csv")
    assert found["WKT"].startswith("LINESTRING (")
    assert float(found["length"]) == pytest.approx(600 * np.pi, rel=0.03)


@pytest.mark.accuracy
def test_a_table_is_gridded_and_its_model_sampled(tmp_path, capsys):
    x, y, z = places(400)
    table = write_csv(
        tmp_path / "a.csv", "e n h g note", x, y, z, SMOOTH(x, y, "", z), ["=1+1"] * 400
    )
    where = "--x-field", "e", "--y-field", "n", "--height-field", "h", "--crs", LOCAL
    grid, model, out = (tmp_path / name for name in ("a.tif", "a.rha", "b.csv"))
    job = "fitpoints", table, grid, *where, "--field", "g", "--height", 300, "--model", model
    assert run(*job, "--residuals", table) == 1
    assert "which is the input" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [table]
    assert run(*job) == 0
    made = read(grid)
    assert misfit(made, SMOOTH(*coordinates(grid), "", 300), np.isfinite(made)) < 0.03
    assert run("sample", model, table, out, *where) == 0
    sampled = rows(out)
    assert (
        misfit(*(np.array([float(row[key]) for row in sampled]) for key in ("model", "g"))) < 0.01
    )
    assert sampled[0]["note"] == "'=1+1"
