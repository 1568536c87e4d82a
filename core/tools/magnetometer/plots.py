"""Pictures of a magnetometer's readings and of the base's record."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ...io.colour_range import stretch
from ...io.text.calendar_days import DAY
from ...numerics.grid import Array
from ...report.plots import COLOURS, png
from .base_record import BaseRecord
from .main_field import MainField
from .timing import NIGHT
from .wording import HOUR, moment

MOST_DOTS = 30_000
MOST_PANELS = 30


def draw_readings(main: MainField, values: Array) -> bytes:
    """A PNG of a dot for each reading, coloured by its value in nT."""
    placed = np.flatnonzero(np.isfinite(main.plan).all(axis=1))
    shown = np.random.default_rng(0).permutation(placed)[:MOST_DOTS]
    x, y = main.plan[shown].T
    if main.in_degrees:
        x = (x - x[0] + 180) % 360 - 180 + x[0]
    size = float(np.clip(3e4 / len(shown), 1, 40))
    low, high = stretch(values, "field")
    figure = Figure((6, 5), constrained_layout=True)
    axes = figure.add_subplot()
    empty = np.isnan(values[shown])
    axes.scatter(x[empty], y[empty], size, "0.6", linewidths=0)
    dots = axes.scatter(
        x, y, size, values[shown], cmap=COLOURS["field"], vmin=low, vmax=high, linewidths=0
    )
    shrunk = np.cos(np.radians(main.centre[1])) if main.in_degrees else 1
    axes.set_aspect(1 / max(shrunk, 0.01), "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    bar = figure.colorbar(dots, extend="both", shrink=0.7, label="nT")
    bar.ax.ticklabel_format(style="plain", useOffset=False)
    return png(figure)


def draw_record(record: BaseRecord, readings: Array) -> bytes:
    """A PNG with a panel for each day of work, or for several together in a long survey."""
    readings = np.sort(readings[np.isfinite(readings)])
    days = np.split(readings, np.flatnonzero(np.diff(readings) > NIGHT) + 1)
    together = -(-len(days) // MOST_PANELS)
    panels = [np.concatenate(days[i : i + together]) for i in range(0, len(days), together)]
    across = 1 if len(panels) < 4 else 2
    down = -(-len(panels) // across)
    figure = Figure((9, 1.4 + 1.6 * down), constrained_layout=True)
    for index, times in enumerate(panels):
        axes = figure.add_subplot(down, across, index + 1, ylabel="nT")
        midnight = times[0] // DAY * DAY
        start, stop = times[0] - HOUR, times[-1] + HOUR
        near = (record.seconds > start) & (record.seconds < stop)
        seconds = record.seconds[near]
        breaks = np.flatnonzero(np.diff(seconds) > record.max_gap) + 1
        hours = (np.insert(seconds, breaks, np.nan) - midnight) / HOUR
        axes.plot(hours, np.insert(record.values[near], breaks, np.nan), lw=0.8, label="base")
        low, high = axes.get_ylim()
        spikes = record.spikes[(record.spikes[:, 0] > start) & (record.spikes[:, 0] < stop)]
        places = (spikes[:, 0] - midnight) / HOUR, spikes[:, 1].clip(low, high)
        axes.plot(*places, "x", color="C1", label="dropped spike")
        times = times[:: len(times) // 2000 + 1]
        covered = np.isfinite(record.at(times))
        for own, colour, label in ((covered, "0.4", "readings"), (~covered, "C3", "with no base")):
            hours = (times[own] - midnight) / HOUR
            axes.plot(hours, 0 * hours + low - (high - low) / 10, "|", color=colour, label=label)
        axes.set(xlim=((start - midnight) / HOUR, (stop - midnight) / HOUR))
        axes.set_xlabel(f"hours from {moment(midnight)[:10]}")
    figure.axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=4 // across, frameon=False)
    return png(figure)
