"""Running Python inside the real QGIS window, on a virtual screen and in a scratch profile."""

from __future__ import annotations

import os
import subprocess
from pathlib import Path

SETTINGS = """
[PythonPlugins]
processing=true
{ours}
[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
plugin_installer\\checkOnStart=false
[Plugins]
plugin-installer\\checkOnStart=false
"""
# Runs the code once the window is up, and ends QGIS with its status. Code that sets STAY is to
# close QGIS itself.
STARTER = """
import faulthandler, os, sys, traceback
from qgis.PyQt.QtCore import QTimer

def start():
    sys.stdout = sys.stderr = open({log!r}, "w", buffering=1)
    faulthandler.enable(sys.stderr)
    sys.path[:0] = {path!r}
    try:
        exec({code!r}, names := {{}})
    except SystemExit as end:
        os._exit(int(end.code or 0))
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    if "STAY" not in names:
        os._exit(0)

QTimer.singleShot(500, start)
"""


def make_profile(folder: Path, plugin: Path | None) -> Path:
    """A clean profile under `folder`, with the plugin at that path linked in and enabled."""
    profile = folder / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True)
    (profile / "python" / "plugins").mkdir(parents=True)
    (profile / "QGIS" / "QGIS3.ini").write_text(
        SETTINGS.format(ours="rectharm=true" if plugin else "")
    )
    if plugin:
        (profile / "python" / "plugins" / "rectharm").symlink_to(plugin)
    return profile


def run_in_window(code: str, folder: Path, path: list[Path], seconds: int = 400) -> tuple[int, str]:
    """The exit status and output of `code`, run in the profile under `folder`."""
    log, starter = folder / "window.log", folder / "start.py"
    log.write_text("")
    starter.write_text(STARTER.format(log=str(log), path=list(map(str, path)), code=code))
    command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24", "timeout", "-k", "5", str(seconds)]
    command += ["qgis", "--nologo", "--noversioncheck", "--profiles-path", str(folder)]
    done = subprocess.run(
        [*command, "--code", str(starter)],
        env={**os.environ, "QT_QPA_PLATFORM": "xcb", "PATH": "/usr/bin:/bin"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,  # on a crash, QGIS prints its stack to both
        text=True,
    )
    return done.returncode, log.read_text() + done.stdout[-12000:] * bool(done.returncode)
