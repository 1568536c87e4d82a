"""GMT's minimum curvature, which is the peer for every kind of gridding."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

import numpy as np


def surface_at(
    given: np.ndarray, wanted: np.ndarray, cell: float, tension: float, degrees: bool = False
) -> np.ndarray:
    """Grid rows of x, y and value, and sample the grid at rows of x and y."""
    both = np.vstack([given[:, :2], wanted[:, :2]]) // cell
    ends = cell * np.column_stack([both.min(axis=0) - 2, both.max(axis=0) + 2]).ravel()
    area = f"-R{'/'.join(map(str, ends))} -I{cell}"
    if degrees:
        area += " -fg"
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "given", given)
        np.savetxt(Path(folder) / "wanted", wanted[:, :2])
        job = f"gmt blockmean given {area} | gmt surface {area} -T{tension} -Gg.nc"
        job += " && gmt grdtrack wanted -Gg.nc"
        done = subprocess.run(["sh", "-c", job], cwd=folder, check=True, capture_output=True)
    return np.loadtxt(done.stdout.splitlines())[:, 2]
