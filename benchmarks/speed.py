"""Time and memory, file to file, beside the peers. Prints Markdown."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from rasterio import Affine
from scipy import fft, ndimage

import headless

headless.load_package()

from fields import ragged  # noqa: E402
from rasters import write  # noqa: E402
from tools import HARMONICA, store  # noqa: E402

SIDE = 4096
REPEATS = 3


def terrain(side: int) -> np.ndarray:
    """A rough field with a realistic spectrum."""
    return repeating(fft.next_fast_len(side + 256, real=True))[:side, :side]


def repeating(period: int) -> np.ndarray:
    k = 2 * np.pi * np.hypot(fft.fftfreq(period)[:, None], fft.rfftfreq(period)) + 1e-3
    sources = fft.rfft2(np.random.default_rng(0).normal(size=(period, period)))
    return fft.irfft2(sources * np.exp(-3 * k) / k**1.3).astype("float32")


def run(command: list[object], folder: Path) -> tuple[list[float], float, float]:
    """The numbers that a command prints, its seconds, and its peak MB."""
    timed = ["/usr/bin/time", "-f", "%e %M", *map(str, command)]
    done = subprocess.run(timed, cwd=folder, check=True, capture_output=True, text=True)
    seconds, kilobytes = map(float, done.stderr.split()[-2:])
    return (
        [float(word) for word in done.stdout.split() if word[0].isdigit()],
        seconds,
        kilobytes / 1024,
    )


def through_qgis(
    algorithm: str, given: dict[str, object], folder: Path, once: bool = False
) -> list[float]:
    """The seconds of a first and any second run in a fresh QGIS, and the MB above its own."""
    script = Path(__file__).with_name("timed_run.py").resolve()
    command = [sys.executable, script, algorithm, json.dumps(given), *["--once"] * once]
    return run(command, folder)[0][once - 3 :]


def main(folder: Path) -> None:
    def report(label: str, measure: Callable[[], list[float]], repeats: int = REPEATS) -> None:
        first, seconds, memory = np.median([measure() for _ in range(repeats)], axis=0)
        print(f"| {label} | {seconds:.2f} | {first:.2f} | {memory:.0f} |", flush=True)

    def ours(
        source: Path, algorithm: str = "continue", outputs: str = "OUTPUT"
    ) -> Callable[[], list[float]]:
        given = {"INPUT": str(source), "HEIGHT": 800 if algorithm == "continue" else 0}
        given |= {key: str(folder / f"{key}.tif") for key in outputs.split()}
        return lambda: through_qgis(algorithm, given, folder)

    def gmt(*options: str) -> list[float]:
        _, seconds, memory = run(["gmt", "grdfft", "in.nc", "-C800", *options, "-Gout.nc"], folder)
        return [seconds, seconds, memory]

    def harmonica() -> list[float]:
        (inside,), seconds, memory = run([*HARMONICA, 0.25, 800, full, "up", "out.tif"], folder)
        return [seconds, inside, memory]

    values = terrain(SIDE + 3)
    square = values[:SIDE, :SIDE]
    other = folder / "other.tif"
    full = store(square, folder / "in.tif")
    run(["gmt", "set", "IO_NC4_DEFLATION_LEVEL", "0"], folder)  # its own format, at its fastest
    run(["gmt", "grdconvert", "in.tif=gd", "in.nc"], folder)

    print("\n| Job | Seconds | With imports | Peak MB |\n| --- | --- | --- | --- |")
    report("**Ours**", ours(full))
    report("GMT, doubled", lambda: gmt(f"-N{2 * SIDE}/{2 * SIDE}+a"))
    report("GMT, default", gmt)
    report("Harmonica, padded", harmonica)
    report("Ours, 4099 x 4099 (prime)", ours(store(values, other)))
    report("Ours, a tenth of the cells", ours(store(values[:1295, :1295], other)))
    report("Ours, 512 x 512", ours(store(values[:512, :512], other)))
    gaps = ragged(square.shape)
    gaps[:, : SIDE // 6] = True
    report(
        f"Ours, ragged with {gaps.mean():.0%} gaps",
        ours(store(np.where(gaps, np.nan, square), other)),
    )
    report("Ours, one gradient", ours(full, "gradients", "DZ"))
    report("Ours, five gradients", ours(full, "gradients", "DZ DX DY DZZ DXY"))
    blobs = ndimage.zoom(np.random.default_rng(0).normal(size=(16, 16)), SIDE / 16)
    holed = np.where(blobs < np.quantile(blobs, 0.4), np.nan, square)
    report("Ours, 40% gaps in a maze of patches", ours(store(holed, other)), 1)
    gaps = np.random.default_rng(0).random(square.shape) < 0.4
    report(
        "Ours, 40% of single cells missing", ours(store(np.where(gaps, np.nan, square), other)), 1
    )
    degrees = write(other, square, Affine(0.002, 0, 10, 0, -0.001, 60), "EPSG:4326")
    report("Ours, in degrees", ours(degrees))
    report("Ours, with the error map", ours(full, outputs="OUTPUT ERROR"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
