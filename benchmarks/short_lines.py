"""The time and memory of levelling many short lines, as in a survey of walked squares."""

from __future__ import annotations

import resource
import time

import numpy as np

import headless

headless.load_package()

from rectharm import core  # noqa: E402

LINES = 20  # in a square, 1 m apart
READINGS = 20  # on a line, 0.5 m apart


def level(across: int, up: int) -> None:
    """So many squares, whose lines each have an offset with a deviation of 1."""
    column, row, line, step = (each.ravel() for each in np.indices((across, up, LINES, READINGS)))
    x = column * LINES + line
    y = (row * READINGS + np.where(line % 2, step, READINGS - 1 - step)) / 2
    number = (column * up + row) * LINES + line
    rng = np.random.default_rng(0)
    offsets = rng.normal(size=number.max() + 1)[number]
    values = 5 * np.sin(x / 9) * np.cos(y / 7) + offsets + 0.1 * rng.normal(size=len(x))
    start = time.process_time()
    field = core.fit_readings(x, y, values, crs="metres", lines=number)
    seconds = time.process_time() - start
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    left = np.std(offsets + field.corrections)
    print(f"| {number.max() + 1:,} | {left:.0%} | {seconds:.0f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    print("| Lines | Left | Processor seconds | Peak MB |\n| --- | --- | --- | --- |")
    level(5, 6)
    level(10, 15)
