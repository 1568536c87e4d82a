"""Each tool's answers on a list of cases."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import fft

from cases import CELL, PRODUCTS, UP, USUAL, Case
from headless import ROOT
from rasters import LOCAL, centred, read, write

Answers = list[dict[str, np.ndarray]]
HARMONICA = [ROOT / ".venv-harmonica" / "bin" / "python", ROOT / "benchmarks" / "harmonica_peer.py"]


def store(values: np.ndarray, path: Path) -> Path:
    return write(path, values, centred(values.shape), LOCAL, np.nan)


def ours(case: Case, folder: Path, with_errors: bool) -> dict[str, np.ndarray]:
    """Through Processing at default settings. A product's error map is under "±product"."""
    import processing

    given = {"INPUT": str(store(case.values, folder / "in.tif"))}
    found = {}
    if with_errors:
        given["ERROR"] = str(folder / "error.tif")
    gradients = [key for key in ("dx", "dz", "dzz") if key in case.truth]
    for keys in filter(None, [[key] for key in ("up", "down") if key in case.truth] + [gradients]):
        files = {key: str(folder / f"{key}.tif") for key in keys}
        if keys is gradients:
            processing.run("rectharm:gradients", given | {k.upper(): f for k, f in files.items()})
        else:
            more = {"HEIGHT": PRODUCTS[keys[0]][1], "OUTPUT": files[keys[0]]}
            processing.run("rectharm:continue", given | more)
        for band, key in enumerate(keys, 1):
            found[key] = read(files[key])
            if with_errors:
                found[f"±{key}"] = read(given["ERROR"], band)
    return found


def peers(cases: list[Case], folder: Path) -> dict[str, Answers]:
    return {
        "GMT": [dict(_gmt(case, folder, False)) for case in cases],
        "GMT doubled": [dict(_gmt(case, folder, True)) for case in cases],
        "Harmonica": _harmonica(cases, folder, 0),
        "Harmonica padded": _harmonica(cases, folder, 0.25),
        "Tikhonov": [{"down": _tikhonov(c)} if "down" in c.truth else {} for c in cases],
    }


def _gmt(case: Case, folder: Path, doubled: bool) -> Iterator[tuple[str, np.ndarray]]:
    values = case.filled()
    rows, cols = values.shape
    mean = values.mean() if doubled else 0.0
    store(values - mean, folder / "in.tif")
    subprocess.run(["gmt", "grdconvert", "in.tif=gd", "in.nc"], cwd=folder, check=True)

    def grdfft(source: str, *options: str) -> np.ndarray:
        command = ["gmt", "grdfft", source, *options, "-Gout.nc"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return read(folder / "out.nc")

    size = [f"-N{2 * cols}/{2 * rows}+a"] if doubled else []
    operations = {"up": (f"-C{UP}", 1), "dx": ("-A90", 1), "dz": ("-D", -1)}  # its z is down
    for key in operations.keys() & case.truth.keys():
        option, sign = operations[key]
        yield key, sign * grdfft("in.nc", option, *size) + mean * (key == "up")
    if "dzz" in case.truth:
        # One call takes one derivative. Two would pad twice, so square the gain on its own padding.
        grdfft("in.nc", "-D", (size[0] if size else "-N") + "+w")
        padded = read(folder / "in_tapered.nc")
        top = (len(padded) - rows) // 2
        left = (padded.shape[1] - cols) // 2
        whole = fft.irfft2(fft.rfft2(padded) * _wavenumbers(padded.shape) ** 2, padded.shape)
        yield "dzz", whole[top : top + rows, left : left + cols]


def _harmonica(cases: list[Case], folder: Path, pad: float) -> Answers:
    jobs = [
        {
            key: (store(case.filled(), folder / f"{n}.tif"), key, folder / f"{n}-{key}.tif")
            for key in USUAL
            if key in case.truth
        }
        for n, case in enumerate(cases)
    ]
    arguments = [word for of_case in jobs for job in of_case.values() for word in job]
    subprocess.run([*HARMONICA, str(pad), str(UP), *arguments], check=True, capture_output=True)
    return [{key: read(job[2]) for key, job in of_case.items()} for of_case in jobs]


def _tikhonov(case: Case) -> np.ndarray:
    """Neither peer damps. This filter, on a mirrored grid, has its damping chosen on the truth."""
    (rows, cols) = case.values.shape
    values = case.values
    mirrored = np.pad(values, ((0, rows), (0, cols)), "symmetric")
    k = _wavenumbers(mirrored.shape)
    spectrum = fft.rfft2(mirrored)
    fade = np.exp(k * PRODUCTS["down"][1])
    gains = (fade / (fade**2 + damping * (k * CELL) ** 2) for damping in np.logspace(-5, 0, 26))
    trials = (fft.irfft2(spectrum * gain)[:rows, :cols] for gain in gains)
    return min(trials, key=lambda trial: case.error("down", trial))


def _wavenumbers(shape: tuple[int, ...]) -> np.ndarray:
    return 2 * np.pi * np.hypot(fft.fftfreq(shape[0], CELL)[:, None], fft.rfftfreq(shape[1], CELL))
