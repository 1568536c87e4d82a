"""Gridding the Osborne airborne survey beside Harmonica: points.py osborne-magnetic.csv.xz

Both get every reading but those of each tenth flight line, make a grid of 50 m cells, and predict
the lines that were held out. Prints Markdown.
"""

from __future__ import annotations

import json
import lzma
import sys
import tempfile
from pathlib import Path

import numpy as np

import headless

headless.load_package()

from rectharm import core  # noqa: E402

from speed import run  # noqa: E402
from tools import HARMONICA  # noqa: E402

HERE = Path(__file__).resolve().parent
HEIGHT, CELL = 500, 50


def ours(table: Path, folder: Path) -> tuple[float, float]:
    """Seconds and peak MB, from a delimited-text layer to a grid and a model."""
    given = {
        "INPUT": f"delimitedtext://{table.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326",
        "FIELD": "nt",
        "HEIGHT_FIELD": "height",
        "HEIGHT": HEIGHT,
        "CELL_SIZE": CELL,
        "OUTPUT": str(folder / "grid.tif"),
        "MODEL": str(folder / "model.rha"),
    }
    command = [sys.executable, HERE / "timed_run.py", "fitpoints", json.dumps(given), "--once"]
    return run(command, folder)[1:]


def main(survey: str, folder: Path) -> None:
    with lzma.open(survey, "rt") as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1)
    held = np.isin(table[:, 0], np.unique(table[:, 0])[3::10])
    for name, rows in (("all", table), ("kept", table[~held]), ("held", table[held])):
        header = "lon,lat,height,nt"
        np.savetxt(folder / f"{name}.csv", rows[:, 1:], "%.10g", ",", header=header, comments="")

    print("| Tool | Readings | RMS on held-out lines (nT) | Seconds | Peak MB |")
    print("| --- " * 5 + "|")
    seconds, memory = ours(folder / "all.csv", folder)
    print(f"| Ours | {len(table):,} | | {seconds:.0f} | {memory:.0f} |", flush=True)

    def report(tool: str, found: np.ndarray, seconds: float, memory: float) -> None:
        error = np.sqrt(np.mean((found - table[held, 4]) ** 2))
        print(
            f"| {tool} | {np.sum(~held):,} | {error:.1f} | {seconds:.0f} | {memory:.0f} |",
            flush=True,
        )

    cost, (lon, lat, height) = ours(folder / "kept.csv", folder), table[held, 1:4].T
    points = core.Points(lon, lat, "EPSG:4326", core.Column("height", height))
    report("Ours", core.sample_model(folder / "model.rha", points).columns["model"], *cost)
    cost = run([HARMONICA[0], HERE / "harmonica_points.py", HEIGHT, CELL], folder)[1:]
    report("Harmonica", np.load(folder / "found.npy"), *cost)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
