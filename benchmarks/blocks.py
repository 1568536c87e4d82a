"""Gridding and levelling parts of real surveys: blocks.py OSBORNE RIO CLEAR_LAKE.

Each is a table as published, compressed by xz. Prints Markdown.
"""

from __future__ import annotations

import csv
import lzma
import sys
import tempfile
from pathlib import Path

import numpy as np
from pyproj import Transformer

import headless

headless.load_package()

from minimum_curvature import surface_at  # noqa: E402

from rectharm import core  # noqa: E402

from rasters import read  # noqa: E402

X, Y, Z, VALUE, LINE = range(5)
STRIPES = 15.0  # nT, the deviation of the offsets and of the drifts across a block


def survey(path: str, crs: int, *names: str) -> np.ndarray:
    """Rows of x, y, z, value and line, from the columns with these names."""
    with lzma.open(path, "rt") as file:
        rows = ([row[name] for name in names] for row in csv.DictReader(file))
        table = np.array([row for row in rows if all(row)], float)
    table[:, X], table[:, Y] = Transformer.from_crs(4326, crs, True).transform(*table.T[:2])
    return table


def block(table: np.ndarray, centre: np.ndarray, side: float) -> np.ndarray:
    return table[np.abs(table[:, :2] - centre).max(axis=1) < side / 2]


def eastward(table: np.ndarray) -> list[float]:
    """The lines that run east and west, from the south up."""
    lines = {n: table[table[:, LINE] == n, :2] for n in np.unique(table[:, LINE])}
    found = [n for n, places in lines.items() if np.ptp(places, axis=0).argmax() == X]
    return sorted(found, key=lambda n: lines[n][:, Y].mean())


def points(table: np.ndarray) -> core.Points:
    return core.Points(table[:, X], table[:, Y], "metres", core.Column("z", table[:, Z]))


def fit(
    table: np.ndarray, folder: Path, levelled: bool, gridding: core.Gridding | None = None
) -> np.ndarray:
    lines = core.Column("line", table[:, LINE]) if levelled else None
    values = core.Column("value", table[:, VALUE])
    model = folder / "model.rha"
    core.fit_points(points(table), values, folder / "grid.tif", gridding, lines=lines, model=model)
    return read(folder / "grid.tif")


def compare(name: str, table: np.ndarray, held: np.ndarray, spacing: float, folder: Path) -> None:
    given = table[~held]
    wanted = table[held]
    fit(given, folder, levelled=len(np.unique(table[:, LINE])) < len(table) / 10)
    ours = core.sample_model(folder / "model.rha", points(wanted)).columns["model"]
    peers = [surface_at(given[:, [X, Y, VALUE]], wanted, spacing / 5, each) for each in (0, 0.25)]
    errors = (np.array([ours, *peers]) - wanted[:, VALUE])[:, np.isfinite(ours)]
    sizes = np.sqrt(np.mean(errors**2, axis=1)), np.abs(errors).mean(axis=1)
    cells = (f"{size[0]:.3g} ({size[0] / size[1:].min():.2f})" for size in sizes)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def level(name: str, table: np.ndarray, folder: Path) -> None:
    line = np.unique(table[:, LINE], return_inverse=True)[1]
    offsets, drifts = np.random.default_rng(0).normal(0, STRIPES, (2, line.max() + 1))
    along = (table[:, :2] - table[:, :2].mean(axis=0)).sum(axis=1) / np.ptp(table[:, X])
    striped = table.copy()
    striped[:, VALUE] += offsets[line] + drifts[line] * along
    gridding = core.Gridding(float(np.percentile(table[:, Z], 90)), 50)
    plain, levelled, spoilt, mended = (
        np.diff(fit(readings, folder, levelled, gridding), axis=0)[10:-10, 10:-10]
        for readings in (table, striped)
        for levelled in (False, True)
    )
    left = np.nanstd(mended - levelled) / np.nanstd(spoilt - plain)
    print(f"| {name} | {left:.0%} | {np.nanstd(levelled - plain) / np.nanstd(plain):.1%} |")


def main(osborne_file: str, rio_file: str, lake_file: str, folder: Path) -> None:
    place = ("longitude", "latitude")
    field = "total_field_anomaly_nt"
    osborne = survey(osborne_file, 32754, *place, "height_orthometric_m", field, "flight_line")
    low = osborne[:, :2].min(axis=0)
    size = np.ptp(osborne[:, :2], axis=0)
    quarters = {"south-west": (1, 1), "south-east": (3, 1), "north-west": (1, 3)}
    centres = {name: low + size * quarter / 4 for name, quarter in quarters.items()}
    centres["ore body"] = osborne[osborne[:, VALUE].argmax(), :2]
    blocks = {name: block(osborne, centre, 8000) for name, centre in centres.items()}
    print("| Survey | Held out | RMS | Mean absolute |\n| --- | --- | --- | --- |")
    for name, table in blocks.items():
        held = np.isin(table[:, LINE], eastward(table)[2:-1:3])
        compare(f"Osborne, {name} | Every third line", table, held, 200, folder)
    rio = survey(rio_file, 32723, *place, "altitude_m", field, "line_number")
    rio = block(rio, rio[:, :2].mean(axis=0), 44e3)
    compare("Rio de Janeiro | The ties", rio, np.isin(rio[:, LINE], eastward(rio)), 1000, folder)
    lake = survey(lake_file, 32610, "lonWGS84", "latWGS84", "zWGS84", "FAA", "")
    compare("Clear Lake | Every fifth station", lake, np.arange(len(lake)) % 5 == 0, 1500, folder)

    print("\n| Block | Left | Change |\n| --- | --- | --- |")
    for name in ("south-west", "north-west"):
        table = blocks[name]
        level(f"{name}, without ties", table[np.isin(table[:, LINE], eastward(table))], folder)
        level(f"{name}, with ties", table, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], sys.argv[2], sys.argv[3], Path(scratch))
