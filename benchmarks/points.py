"""Gridding the Osborne airborne survey beside GMT and Harmonica: points.py osborne-magnetic.csv.xz

All get every reading but those of each tenth flight line, make a grid of 50 m cells, and predict
the lines that were held out. Prints Markdown.
"""

from __future__ import annotations

import json
import lzma
import sys
import tempfile
from pathlib import Path

import numpy as np
from pyproj import Transformer

import headless

headless.load_package()

from rectharm import core  # noqa: E402

from speed import run  # noqa: E402
from tools import HARMONICA  # noqa: E402

HERE = Path(__file__).resolve().parent
HEIGHT = 500
CELL = 50


def ours(table: Path, folder: Path, **more: str) -> tuple[float, float]:
    """Seconds and peak MB, from a delimited-text layer to a grid and a model."""
    given = {
        "INPUT": f"delimitedtext://{table.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326",
        "FIELD": "nt",
        "HEIGHT_FIELD": "height",
        "HEIGHT": HEIGHT,
        "CELL_SIZE": CELL,
        "OUTPUT": str(folder / "grid.tif"),
        "MODEL": str(folder / "model.rha"),
        **more,
    }
    command = [sys.executable, HERE / "timed_run.py", "fitpoints", json.dumps(given), "--once"]
    return run(command, folder)[1:]


def minimum_curvature(
    table: np.ndarray, held: np.ndarray, folder: Path
) -> tuple[np.ndarray, float, float]:
    """GMT's predictions, seconds and peak MB, in UTM and with no tension. It ignores heights."""
    places = np.column_stack(
        Transformer.from_crs(4326, 32754, always_xy=True).transform(*table.T[1:3])
    )
    np.savetxt(folder / "kept.txt", np.column_stack([places, table[:, 4]])[~held], "%.2f")
    np.savetxt(folder / "held.txt", places[held], "%.2f")
    bounds = (CELL * n for axis in places.T for n in (axis.min() // CELL, axis.max() // CELL + 1))
    region = f"-R{'/'.join(map(str, bounds))} -I{CELL}"
    job = f"cd '{folder}' && gmt blockmean kept.txt {region} | gmt surface {region} -Ggmt.nc"
    cost = run(["sh", "-c", job], folder)[1:]
    run(["sh", "-c", f"cd '{folder}' && gmt grdtrack held.txt -Ggmt.nc -N > found.txt"], folder)
    return np.loadtxt(folder / "found.txt")[:, 2], *cost


def main(survey: str, folder: Path) -> None:
    with lzma.open(survey, "rt") as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1)
    held = np.isin(table[:, 0], np.unique(table[:, 0])[3::10])
    for name, rows in (("all", table), ("kept", table[~held]), ("held", table[held])):
        header = "line,lon,lat,height,nt"
        np.savetxt(folder / f"{name}.csv", rows, "%.10g", ",", header=header, comments="")

    print("| Tool | Readings | RMS on held-out lines (nT) | Seconds | Peak MB |")
    print("| --- " * 5 + "|")
    seconds, memory = ours(folder / "all.csv", folder, LINE_FIELD="line")
    print(f"| Ours, levelled | {len(table):,} | | {seconds:.0f} | {memory:.0f} |", flush=True)

    def report(tool: str, found: np.ndarray, seconds: float, memory: float) -> None:
        error = np.sqrt(np.mean((found - table[held, 4]) ** 2))
        print(
            f"| {tool} | {np.sum(~held):,} | {error:.1f} | {seconds:.0f} | {memory:.0f} |",
            flush=True,
        )

    seconds, memory = ours(folder / "kept.csv", folder)
    (lon, lat, height) = table[held, 1:4].T
    points = core.Points(lon, lat, "EPSG:4326", core.Column("height", height))
    sampled = core.sample_model(folder / "model.rha", points).columns["model"]
    report("Ours", sampled, seconds, memory)
    report("`gmt surface`", *minimum_curvature(table, held, folder))
    _, seconds, memory = run([HARMONICA[0], HERE / "harmonica_points.py", HEIGHT, CELL], folder)
    report("Harmonica", np.load(folder / "found.npy"), seconds, memory)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
