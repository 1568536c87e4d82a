"""Continuation from and to a drape, beside a plain one. Prints Markdown."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

import headless

headless.load_package()

from fields import Masses, centres, misfit  # noqa: E402
from rasters import read  # noqa: E402
from speed import through_qgis  # noqa: E402
from terrain import attraction, hills, inside, local  # noqa: E402

SIDE = 2048
LEVEL = 400.0
RIM = 10


def main(folder: Path) -> None:
    x, y = centres((SIDE, SIDE))
    masses = Masses.random(0, 40, 95_000, (500, 3000))
    ground = hills(x, y)
    draped, flat, up = (masses(x, y, height=z) for z in (ground, 0.0, LEVEL))
    vectors = str(local(folder / "vectors.tif", attraction(masses, x, y, ground)[:3]))
    on = {"SURFACE": str(local(folder / "ground.tif", ground)), "HEIGHT": LEVEL}
    level, drape = (str(local(folder / n, v)) for n, v in (("f.tif", flat), ("d.tif", draped)))
    components = {"EAST_INPUT": vectors, "NORTH_INPUT": vectors, "NORTH_BAND": 2, "BAND": 3}
    cases = [
        ("continue", {"INPUT": level, "HEIGHT": LEVEL}, "OUTPUT", up),
        ("continue", {"INPUT": level, "HEIGHT": LEVEL, "METHOD": 1}, "OUTPUT", up),
        ("drapetolevel", {"INPUT": drape, **on}, "OUTPUT", up),
        ("leveltodrape", {"INPUT": level, **on, "HEIGHT": 0}, "OUTPUT", draped),
        ("continuevectors", {"INPUT": vectors, **components, **on}, "UP", np.negative(up)),
    ]
    print("| Algorithm | Error inside | Error, all cells | Seconds | Peak MB |")
    print("| --- " * 5 + "|")
    for name, given, key, truth in cases:
        _, seconds, memory = through_qgis(name, {**given, key: str(folder / "out.tif")}, folder)
        found = read(folder / "out.tif")
        label = f"`{name}`, Dirichlet" if "METHOD" in given else f"`{name}`"
        errors = (misfit(found, truth, where) for where in (inside(truth.shape, RIM), None))
        cells = [label, *(f"{error:.2%}" for error in errors), f"{seconds:.1f}", f"{memory:.0f}"]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
