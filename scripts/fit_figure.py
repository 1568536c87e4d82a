#!/usr/bin/python3
"""Draw docs/images/fit.png: a synthetic survey, its extrapolation, and the series' period."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import headless

ROWS = 96
COLS = 128
CELL = 100.0  # metres
#: The row of the profile, which crosses the hole.
PROFILE_ROW = 57
#: The cells that are drawn beyond one period, to show that the series repeats.
BEYOND = 110


def true_field(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The attraction of point masses that lie under the survey and all around it."""
    rng = np.random.default_rng(4)
    field = np.zeros(x.shape)
    for _ in range(1500):
        east, north = rng.uniform(-15_000, 35_000, 2)
        depth = rng.uniform(600, 1800)
        squared_distance = (x - east) ** 2 + (y - north) ** 2 + depth**2
        field += 4 * rng.normal() * depth**3 / squared_distance**1.5
    return field


def centres(rows: np.ndarray, cols: np.ndarray) -> list[np.ndarray]:
    """Eastings and northings in metres, from the centre of the survey's south-western cell."""
    return np.meshgrid(cols * CELL, (ROWS - 1 - rows) * CELL)


def survey() -> np.ndarray:
    """The true field on the survey's cells, with a ragged corner and a hole."""
    x, y = centres(np.arange(ROWS), np.arange(COLS))
    corner = x + y > 18_000 + 500 * np.sin((x - y) / 900)
    hole = np.hypot(x - 4200, y - 3800) < 1000
    return np.where(corner | hole, np.nan, true_field(x, y))


def draw_map(axes: Axes, values: np.ndarray, x: np.ndarray, y: np.ndarray, title: str) -> None:
    axes.pcolormesh(x / 1000, y / 1000, values, cmap="RdBu_r", vmin=-12, vmax=12, shading="auto")
    axes.set(title=title, aspect="equal", xlabel="km")


def main() -> None:
    headless.load_package()
    from rectharm import core

    data = survey()
    model = core.fit_grid(core.Grid(data, CELL, CELL))
    period_rows, period_cols = model.series.period
    top = (ROWS - period_rows) // 2
    left = (COLS - period_cols) // 2
    rows = np.arange(top - 8, top + period_rows + 8)
    cols = np.arange(left - 8, left + period_cols + BEYOND)
    fitted = model.evaluate(at=core.Window(int(rows[0]), int(cols[0]), len(rows), len(cols)))
    measured = np.full(fitted.shape, np.nan)
    measured[-rows[0] : ROWS - rows[0], -cols[0] : COLS - cols[0]] = data
    x, y = centres(rows, cols)

    figure = Figure((8, 5.2), constrained_layout=True)
    panels = figure.add_gridspec(2, 2, height_ratios=(3, 2), width_ratios=(1, 2.1))
    given = figure.add_subplot(panels[0, 0])
    whole = figure.add_subplot(panels[0, 1], sharey=given)
    draw_map(given, measured, x, y, "The data")
    draw_map(whole, fitted, x, y, "The fit, and one period (dashed)")
    corner = ((left - 0.5) * CELL / 1000, (ROWS - 0.5 - top - period_rows) * CELL / 1000)
    width, height = np.divide(model.series.lengths, 1000)
    whole.add_patch(Rectangle(corner, width, height, fill=False, linestyle="--"))
    row = PROFILE_ROW - rows[0]
    for axes in (given, whole):
        axes.contour(x / 1000, y / 1000, np.isfinite(measured), [0.5], colors="k", linewidths=0.8)
    whole.axhline(y[row, 0] / 1000, color="k", linewidth=0.8, linestyle=":")
    given.set(ylabel="km", xlim=(-2.5, 15.3))

    profile = figure.add_subplot(panels[1, :])
    distance = x[row] / 1000
    profile.plot(distance, true_field(x[row], y[row]), color="0.65", label="True field")
    profile.plot(distance, measured[row], color="k", linewidth=3.5, label="Data")
    profile.plot(distance, fitted[row], color="tab:orange", label="Fit")
    for end in (corner[0], corner[0] + width):
        profile.axvline(end, color="k", linewidth=1, linestyle="--")
    profile.set(title="Along the dotted line", xlabel="km", ylabel="mGal")
    profile.set_xlim(distance[0], distance[-1])
    profile.margins(y=0.3)
    profile.legend(loc="upper center", ncol=3, frameon=False)
    figure.savefig(headless.ROOT / "docs" / "images" / "fit.png", dpi=100)


if __name__ == "__main__":
    main()
