"""How to install or update a Python package on this platform."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ..core.runtime.packages import PACKAGES, REQUIRED, installed_version, is_too_old, pip_arguments
from .text import tr


def advice_on(error: ImportError) -> str:
    """For a package that is there but does not load."""
    broken = [name for name in REQUIRED if (error.name or "").startswith(name)]
    return f"{advice(broken or REQUIRED)}\n({error})"


def advice(names: Sequence[str], platform: str | None = None) -> str:
    """The platform's own packages come first: a wheel's second GDAL or PROJ can crash QGIS."""
    plain = " ".join(names)
    prefixed = " ".join(f"python3-{name}" for name in names)
    pinned = pip_arguments(names)
    steps = {
        "conda": tr("In QGIS's conda environment, run: {}").format(
            f"conda install -c conda-forge {plain}"
        ),
        "windows": tr(
            "Run OSGeo4W Setup from the Start menu, choose Advanced Install, and select {}. If "
            "there is no Setup, open the OSGeo4W Shell and run: {}"
        ).format(prefixed, f"python -m pip install {pinned}"),
        "macos": tr("In a terminal, run: {}").format(
            f'"{_mac_python()}" -m pip install --user {pinned}'
        ),
        "flatpak": tr("In a terminal, run: {}").format(
            f"flatpak run --command=pip3 org.qgis.qgis install --user {pinned}"
        ),
        "debian": tr("In a terminal, run: {}").format(f"sudo apt install {prefixed}"),
        "linux": tr("Install your distribution's packages, often named: {}").format(prefixed),
    }
    platform = platform or _platform()
    step = steps[platform]
    if "numpy" in names and platform in ("windows", "macos", "flatpak"):
        step = tr(
            "Reinstall or update QGIS, whose own libraries need the numpy that it comes with."
        )
    needs = tr("Rectangular Harmonics needs Python packages that this QGIS cannot load: {}.")
    return f"{needs.format(', '.join(map(_named, names)))}\n{step}\n{tr('Then restart QGIS.')}"


def _named(name: str) -> str:
    if not is_too_old(name):
        return name
    return tr("{} {} or later (it has {})").format(
        name, PACKAGES[name].oldest, installed_version(name)
    )


def _platform() -> str:
    if Path(sys.prefix, "conda-meta").is_dir():
        return "conda"
    if os.name == "nt" or sys.platform == "darwin":
        return "windows" if os.name == "nt" else "macos"
    if "FLATPAK_ID" in os.environ:
        return "flatpak"
    return "debian" if Path("/etc/debian_version").exists() else "linux"


def _mac_python() -> Path:
    """`sys.executable` is QGIS itself there. Its Python is beside it, in one of two places."""
    folder = Path(sys.executable).parent
    return folder / "python" if (folder / "python").exists() else folder / "bin" / "python3"
