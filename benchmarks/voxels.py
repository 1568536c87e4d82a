"""Voxel models: voxels.py [DO27.npz [PYTHON_WITH_SIMPEG]]. Prints Markdown.

With no argument it measures time and memory by size. With the DO-27 kimberlite's file, it compares
the model of that with SimPEG's on the same mesh.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import headless

headless.load_package()

from rock_blocks import random_blocks, total_gravity  # noqa: E402

from rectharm import core  # noqa: E402

from rasters import LOCAL, centred, opened, read, write  # noqa: E402

QUIET = core.Progress(warn=lambda _: None)
SIDES = 81, 256  # which hold ten times as many cells
LAYERS = 32
CELL = 50.0


def inverted(
    values: np.ndarray, cell: float, scratch: Path, **settings: float
) -> tuple[np.ndarray, float, float]:
    """The model, its RMS misfit, and the seconds from file to file."""
    cells = centred(values.shape, cell, cell)
    grid = write(scratch / "in.tif", values.astype("float32"), cells, LOCAL, unit="mGal")
    model = scratch / "model.tif"
    residual = scratch / "residual.tif"
    start = time.perf_counter()
    core.invert_voxels(grid, model, residual=residual, progress=QUIET, **settings)
    seconds = time.perf_counter() - start
    with opened(model) as file:
        layers = [read(model, band + 1).astype("float32") for band in range(len(file.bands))]
    return np.array(layers), float(np.sqrt(np.mean(read(residual) ** 2))), seconds


def sizes(scratch: Path) -> None:
    print("| Voxels | Bounds | Misfit over noise | Seconds | Peak MB |\n" + "| --- " * 5 + "|")
    for side in SIDES:
        rng = np.random.default_rng(0)
        axis = (np.arange(side) - (side - 1) / 2) * CELL
        blocks = random_blocks(rng, 8, side * CELL, LAYERS * CELL)
        gravity = total_gravity(blocks, axis, axis[::-1, None], 25.0)
        noise = 0.02 * gravity.std()
        gravity += rng.normal(0, noise, gravity.shape)
        mesh = {"depth": LAYERS * CELL, "thickness": CELL, "clearance": 25.0, "noise": noise}
        for label, bounds in (("None", {}), ("0 or more", {"lowest": 0.0})):
            _, misfit, seconds = inverted(gravity, CELL, scratch, **mesh, **bounds)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            voxels = f"{side} x {side} x {LAYERS}"
            print(f"| {voxels} | {label} | {misfit / noise:.2f} | {seconds:.1f} | {peak:.0f} |")


def kimberlite(file: str, python: str, scratch: Path) -> None:
    pipe = np.load(file)
    truth = pipe["density"]

    def row(label: str, model: np.ndarray, misfit: float, seconds: float) -> None:
        correlation = np.corrcoef(model.ravel(), truth.ravel())[0, 1]
        print(f"| {label} | {correlation:.2f} | {misfit:.4f} | {seconds:.1f} |")

    print("| Tool | Correlation | Misfit (mGal) | Seconds |\n" + "| --- " * 4 + "|")
    given = {"clearance": 18.5, "noise": 0.01}
    mesh = {"depth": 400, "thickness": 20, "highest": 0}
    row("Ours", *inverted(pipe["gravity"], 20, scratch, **given, **mesh))
    smooth = inverted(pipe["gravity"], 20, scratch, **given, **mesh, compactness=0)
    row("Ours, with no compactness", *smooth)
    files = scratch / "in.npz", scratch / "out.npz"
    np.savez(files[0], gravity=pipe["gravity"], cell=20, layers=len(truth), **given)
    script = Path(__file__).with_name("simpeg_peer.py")
    subprocess.run([python, script, *files], check=True, stdout=subprocess.DEVNULL)
    theirs = np.load(files[1])
    row("SimPEG, smooth", theirs["density"], float(theirs["misfit"]), float(theirs["seconds"]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        if len(sys.argv) > 1:
            kimberlite(sys.argv[1], [*sys.argv, "python3"][2], Path(folder))
        else:
            sizes(Path(folder))
