"""The gravity of a layer beside gmt gravfft, against a direct sum over prisms. Prints Markdown."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

import headless

headless.load_package()

from prisms import G, prism_sum  # noqa: E402

from fields import centres  # noqa: E402
from rasters import read  # noqa: E402
from speed import run, terrain, through_qgis  # noqa: E402
from terrain import local  # noqa: E402

SIDE = 1024
CELL = 100.0
DENSITY = 2670.0
# The sum is taken where these rows and columns cross: corners, edges and the inside.
SOME = np.ix_(*[np.linspace(0, SIDE - 1, 5).astype(int)] * 2)
# GMT's terms, and its grid's side in ours. The padding is empty, so the layer is the same.
GMT = [(3, 1), (4, 2), (6, 3)]


def report(label: str, result: np.ndarray, truth: np.ndarray, seconds: float) -> None:
    error = (result[SOME] - truth) / truth.std()
    rms = np.sqrt(np.mean(error**2))
    print(f"| {label} | {rms:.3%} | {error.std():.3%} | {seconds:.2f} |", flush=True)


def gravfft(
    relief: np.ndarray, bottom: float, terms: int, times: int, folder: Path
) -> tuple[np.ndarray, float]:
    """GMT observes at 0 and leaves out the mean's slab. Padding and slab are not timed."""
    padded = np.pad(relief, (0, (times - 1) * SIDE))
    local(folder / "padded.tif", padded + bottom, CELL)
    run(["gmt", "grdconvert", "padded.tif=gd", "in.nc"], folder)
    options = [f"-D{DENSITY}", f"-E{terms}", *["-Nf+h+n"] * (times > 1)]
    _, seconds, _ = run(["gmt", "gravfft", "in.nc", *options, "-Gout.nc"], folder)
    found = read(folder / "out.nc")
    slab = 2e5 * np.pi * G * DENSITY * padded.mean()
    return found - found.mean() + slab, seconds


def main(folder: Path) -> None:
    rough = terrain(SIDE)
    rough = (rough - rough.mean()) / np.ptp(rough)
    mountains = 3000 * (rough - rough.min())
    # The relief above the bottom, the bottom's elevation, and the observer's.
    cases = {"Sea floor": (3000 * rough, -4000.0, 0.0), "Mountains": (mountains, 0.0, 3050.0)}
    x, y = centres((SIDE, SIDE), CELL, CELL)
    run(["gmt", "set", "IO_NC4_DEFLATION_LEVEL", "0"], folder)
    print("| Layer | Tool | Error | Error, mean removed | Seconds |\n" + "| --- " * 5 + "|")
    for name, (relief, bottom, height) in cases.items():
        at = x[SOME], y[SOME]
        truth = 1e5 * prism_sum(x, y, CELL, CELL, relief + bottom, bottom, DENSITY, at, height)
        top = str(local(folder / "top.tif", relief + bottom, CELL))
        given = {"TOP": top, "BOTTOM": bottom, "DENSITY": DENSITY, "HEIGHT": height}
        timed = through_qgis("layergravity", {**given, "OUTPUT": str(folder / "out.tif")}, folder)
        report(f"{name} | **Ours**", read(folder / "out.tif"), truth, timed[1])
        for terms, times in GMT:
            found, seconds = gravfft(relief, bottom - height, terms, times, folder)
            label = f"{terms} terms, padded to {times} sides" if times > 1 else "default"
            report(f"{name} | GMT, {label}", found, truth, seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
