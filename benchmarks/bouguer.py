"""Terrain corrections beside Harmonica's prisms: bouguer.py DATA_FOLDER. Prints Markdown.

The folder has clear-lake-gravity.csv.xz, clear-lake/ and the two southern African files.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import headless

headless.load_package()

from rectharm import core  # noqa: E402

from rasters import bounds, coordinates, read  # noqa: E402
from tools import HARMONICA  # noqa: E402

QUIET = core.Progress(warn=lambda _: None)
EVERY = 50  # Harmonica gets one station in so many, and its time is scaled up
NORTH = 111_000.0  # metres in a degree at Clear Lake, northward and eastward
EAST = 86_850.0


def prisms_of(path: Path, hole: tuple[float, ...] | None) -> tuple[np.ndarray, np.ndarray]:
    """One for each cell outside the hole, with its density."""
    top = read(path)
    x, y = coordinates(path)
    half = (x[0, 1] - x[0, 0]) / 2
    used = np.isfinite(top) & (top != 0)
    if hole:
        used &= (x < hole[0]) | (y < hole[1]) | (x > hole[2]) | (y > hole[3])
    x, y, top = x[used], y[used], top[used]
    sides = [(x - half) * EAST, (x + half) * EAST, (y - half) * NORTH, (y + half) * NORTH]
    prisms = np.column_stack([*sides, np.minimum(top, 0), np.maximum(top, 0)])
    return prisms, np.where(top > 0, 2670.0, 1030.0 - 2670.0)


def row(label: str, error: np.ndarray, seconds: float) -> None:
    error = error[np.isfinite(error)]
    worst = np.abs(error - error.mean()).max()
    print(f"| {label} | {error.mean():.2f} | {error.std():.2f} | {worst:.1f} | {seconds:.1f} |")


def main(data: Path, scratch: Path) -> None:
    table = core.read_table(data / "clear-lake-gravity.csv.xz").tidied()
    x, y, gravity = (np.array(table[name]) for name in ("lonWGS84", "latWGS84", "OG"))
    published = np.array(table["FAA"]) - np.array(table["CBA"])
    heights = np.loadtxt(data / "clear-lake" / "heights.csv", delimiter=",", skiprows=1)[:, 1]
    fine, outer = (data / "clear-lake" / f"dem-{size}s.tif" for size in (3, 30))
    start = time.perf_counter()
    given = {"crs": "EPSG:4326", "dem": fine, "outer_dem": outer, "progress": QUIET}
    found = core.reduce_gravity(x, y, gravity, heights, **given)
    seconds = time.perf_counter() - start
    error = found["free_air"] - found["complete_bouguer"] - published
    some = slice(None, None, EVERY)
    print("| Tool | Mean | Deviation | Worst | Seconds |\n" + "| --- " * 5 + "|")
    row("Ours, all stations", error, seconds)
    row("Ours, on Harmonica's stations", error[some], seconds)
    slab = found["free_air"] - found["simple_bouguer"]
    row("The slab alone", slab - published, 0)

    parts = prisms_of(fine, None), prisms_of(outer, bounds(fine))
    prisms, density = (np.concatenate(each) for each in zip(*parts))
    places = np.array([x * EAST, y * NORTH, heights])[:, some]
    files = scratch / "in.npz", scratch / "out.npz"
    np.savez(files[0], prisms=prisms, density=density, places=places)
    script = Path(__file__).with_name("harmonica_prisms.py")
    subprocess.run([HARMONICA[0], script, *files], check=True)
    theirs = np.load(files[1])
    seconds = float(theirs["seconds"]) * len(x) / places.shape[1]
    row(f"Harmonica, {len(prisms):,} prisms", theirs["gravity"] - published[some], seconds)

    stations = core.TableFile(
        data / "southern-africa-gravity.csv.xz", None, None, "height_sea_level_m"
    )
    relief = data / "southern-africa-topography.nc"
    start = time.perf_counter()
    core.bouguer_anomalies(stations, "gravity_mgal", relief, progress=QUIET)
    print(f"\nSouthern Africa takes {time.perf_counter() - start:.1f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
