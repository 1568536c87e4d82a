"""Opens the real QGIS window with a clean profile, and runs the *in_window.py files inside it."""

import headless
from real_window import make_profile, run_in_window

HERE = headless.ROOT / "tests" / "ui"
RUN = """
import pathlib, pytest
if failed := pytest.main({arguments!r}):
    raise SystemExit(failed)
import leaving
leaving.leave(pathlib.Path({folder!r}))
STAY = True
"""


def test_the_plugin_in_the_real_window(tmp_path):
    make_profile(tmp_path, None)
    arguments = [
        *(
            # The walk-through comes first, while QGIS has not yet built its CRS.
            str(HERE / f"{name}in_window.py")
            for name in ("walk_", "slips_", "files_", "", "maps_", "slices_", "preview_")
        ),
        "-pwindow_fixtures",
        "--noconftest",
        "--capture=sys",
        "--tb=short",
    ]
    arguments += [
        "-p",
        "no:cacheprovider",
        "-p",
        "no:faulthandler",
        f"--basetemp={tmp_path / 'work'}",
    ]
    status, output = run_in_window(
        RUN.format(arguments=arguments, folder=str(tmp_path)),
        tmp_path,
        [HERE, headless.ROOT / "scripts", headless.ROOT / "tests" / "support"],
    )
    assert status == 0, output
    assert " passed" in output
    assert "leaving with 4 dialogs" in output
