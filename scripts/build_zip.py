#!/usr/bin/env python3
"""Build the ZIP for QGIS's "Install from ZIP"."""

from __future__ import annotations

import argparse
import configparser
import zipfile
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONTENTS = (
    "__init__.py",
    "plugin.py",
    "icon.svg",
    "LICENSE",
    "README.md",
    "algorithms/**/*.py",
    "core/**/*.py",
    "core/**/*.csv",
    "ui/**/*.py",
    "docs/**/*.*",
    "examples/*.model3",
)
#: What QGIS's plugin repository asks for, and only the publisher can say.
DETAILS = ("email", "homepage", "repository", "tracker")


def build(folder: Path, details: Mapping[str, str] | None = None) -> Path:
    """`details` are added to the ZIP's metadata.txt."""
    text = (ROOT / "metadata.txt").read_text("utf-8")
    text += "".join(f"{key}={value}\n" for key, value in (details or {}).items())
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read_string(text)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"rectharm-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        entry = zipfile.ZipInfo.from_file(ROOT / "metadata.txt", "rectharm/metadata.txt")
        archive.writestr(entry, text)
        for file in sorted(file for pattern in CONTENTS for file in ROOT.glob(pattern)):
            archive.write(file, Path("rectharm") / file.relative_to(ROOT))
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist")
    for key in DETAILS:
        parser.add_argument(f"--{key}", help="for the plugin repository, which needs all four")
    options = vars(parser.parse_args())
    given = {key: " ".join(options[key].split()) for key in DETAILS if options[key]}
    if given and (lacking := [f"--{key}" for key in DETAILS if key not in given]):
        parser.error(f"The plugin repository also needs {', '.join(lacking)}.")
    print(build(options["folder"], given))
