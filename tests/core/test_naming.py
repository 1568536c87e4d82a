"""Messages name a setting as the caller knows it: by its argument in Python, or by its flag."""

import numpy as np
import pytest
from affine import Affine

from rectharm import core
from rectharm.core.cli import main
from rectharm.core.runtime.naming import Label, by_argument, naming, setting, with_setting
from rectharm.core.runtime.threads import thread_pool

from rasters import sample_values, write

#: A name that looks like a setting in every way of writing one.
ODD = "{crs} `crs` --crs %s"


@pytest.fixture
def unplaced(tmp_path):
    return write(tmp_path / f"{ODD}.tif", sample_values(), Affine(0.1, 0, 10, 0, -0.1, 50), None)


def test_python_hears_of_arguments_even_after_a_command_has_failed(unplaced, tmp_path, capsys):
    assert main(["continue", str(unplaced), str(tmp_path / "up.tif"), "--height", "1"]) == 1
    said = capsys.readouterr().err
    assert f'"{ODD}" has no CRS' in said
    assert said.endswith(
        "Set --crs, such as EPSG:4326 for degrees. For a local grid, set --crs metres.\n"
    )
    with pytest.raises(core.RectharmError, match=r'Set `crs`, .* set `crs="metres"`\.$') as caught:
        core.continue_raster(unplaced, 1, tmp_path / "up.tif")
    assert f'"{ODD}" has no CRS' in str(caught.value)


def test_a_renamed_argument_is_named_by_its_flag(tmp_path, capsys):
    table = tmp_path / "a.csv"
    np.savetxt(table, np.eye(3), delimiter=",", header="x,y,v", comments="")
    given = "--field", "v", "--crs", "metres", "--corrections", str(tmp_path / "c.csv")
    assert main(["fitpoints", str(table), str(tmp_path / "a.tif"), *given]) == 1
    assert "with --line-field, or turn on --find-lines," in capsys.readouterr().err


def test_help_names_flags_and_commands(capsys):
    for command in ("bouguer", "syntheticlines"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    shown = " ".join(capsys.readouterr().out.split())
    assert "the elevations of --dem are" in shown
    assert '"rectharm syntheticsurvey"' in shown
    assert "`" not in shown


def test_a_second_input_s_own_setting_is_named_if_that_input_was_given():
    own = {name: Label(name.upper(), "there") for name in ("decimal", "base", "base_decimal")}
    with naming(by_argument(own, [])):
        assert setting("decimal") == "DECIMAL there"
    with naming(by_argument(own, ["base"])):
        assert setting("decimal") == "DECIMAL or BASE_DECIMAL there"


def test_a_front_end_that_lacks_a_setting_gets_plain_words():
    with naming({}):
        assert setting("cell_size") == "the cell size"
        assert setting("crs", otherwise="its CRS") == "its CRS"
        assert with_setting("margin") == ""


def test_a_pool_s_threads_use_the_labels_of_their_job():
    with naming({"noise": Label("--noise")}), thread_pool(2) as pool:
        assert pool.submit(setting, "noise").result() == "--noise"
