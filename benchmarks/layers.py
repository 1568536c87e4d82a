"""The gravity of a layer beside gmt gravfft, against a direct sum over prisms. Prints Markdown."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

import headless

headless.load_package()

from prisms import prism_sum  # noqa: E402

from fields import centres  # noqa: E402
from rasters import read  # noqa: E402
from speed import run, terrain, through_qgis  # noqa: E402
from terrain import local  # noqa: E402

SIDE, CELL, DENSITY = 1024, 100.0, 2670.0
# The sum is taken where these rows and columns cross: corners, edges and the inside.
SOME = np.ix_(*[np.linspace(0, SIDE - 1, 5).astype(int)] * 2)
# GMT's terms and padding. A padded grid is left as it is, with zeros around it: the same layer.
GMT = [(3, 0), (4, 2), (4, 4), (8, 4)]


def report(label: str, result: Path, truth: np.ndarray, seconds: float) -> None:
    error = (read(result)[SOME] - truth) / truth.std()
    rms = np.sqrt(np.mean(error**2))
    print(f"| {label} | {rms:.3%} | {error.std():.3%} | {seconds:.2f} |", flush=True)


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
        report(f"{name} | **Ours**", folder / "out.tif", truth, timed[1])
        local(folder / "relief.tif", relief, CELL)
        run(["gmt", "grdconvert", "relief.tif=gd", "in.nc"], folder)
        for terms, times in GMT:
            padding = [f"-N{times * SIDE}/{times * SIDE}+l+n"] if times else []
            options = [f"-D{DENSITY}", f"-W{height - bottom}", f"-E{terms}", *padding]
            _, seconds, _ = run(["gmt", "gravfft", "in.nc", *options, "-Gout.nc"], folder)
            label = f"{terms} terms, padded {times} times" if times else "default"
            report(f"{name} | GMT, {label}", folder / "out.nc", truth, seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
