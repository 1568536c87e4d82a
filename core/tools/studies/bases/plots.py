"""The pictures of the report that compares the bases."""

from __future__ import annotations

import math
from dataclasses import astuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from ....io.colour_range import stretch
from ....numerics.grid import Array
from ....reading.profile import Profile
from ....report.plots import COLOURS, plain, png
from .scores import Samples, Trial

#: A series has the same colour in one dimension as in two.
INKS = {
    "periodic": "C0",
    "cosine": "C1",
    "sine": "C2",
    "cosine+sine": "C3",
    "linear+sine": "C4",
    "sine in x": "C5",
    "sine in y": "C6",
    "cosine+mixed": "C8",
    "harmonic+sine": "C9",
}
QUANTITIES = (("residual", ""), ("slope error", "/m"), ("curvature error", "/m²"))
SIDES = ("left", "right", "top", "bottom")
WIDTH = 9  # inches
# The end of a profile is shown over this many of the shortest half-waves, to take in the ringing.
HALF_WAVES = 5
FEWEST_SHOWN = 8
# A map that is longer than this for its width is stretched, so that it can be seen.
LONGEST = 3.0


def profile(data: Profile) -> bytes:
    figure = _figure(2.4)
    axes = figure.add_subplot(xlabel="distance (km)", ylabel=plain(data.unit))
    axes.plot(data.distances / 1000, data.values, "k.-", lw=1, ms=2)
    if data.bends.size:
        span = axes.get_xaxis_transform()
        axes.vlines(data.bends / 1000, 0, 1, "C3", "--", transform=span, label="bend")
        axes.legend()
    return png(figure)


def convergence(samples: Samples, trials: list[Trial], against: str, unit: str) -> bytes:
    """Each error against the "order" or the number of "terms"."""
    figure = _figure(8.5)
    panels = figure.subplots(3, 2, sharex=True, sharey="row")
    for index, (axes, size) in enumerate(zip(panels.flat, astuple(samples.sizes))):
        derivative, at_edge = divmod(index, 2)
        words, per = QUANTITIES[derivative]
        for trial in trials:
            errors = [astuple(score.errors)[index] for score in trial.scores]
            steps = [getattr(score, against) for score in trial.scores]
            axes.plot(steps, errors, ".-", color=_ink(trial), lw=1.2, ms=4, label=_name(trial))
        if size > 0:
            axes.axhline(size, color="k", ls="--", lw=1, label="the data itself")
        axes.set_title(f"{words} {'at the edges' if at_edge else 'inside'}", fontsize=11, y=1)
        axes.set_ylabel("" if at_edge else plain(f"RMS {unit}{per}"))
        axes.grid(alpha=0.3)
    for derivative, row in enumerate(panels):
        _scale_errors(row, samples.doubt(derivative) if derivative else 0)
    for axes in panels[-1]:
        axes.set_xlabel("order" if against == "order" else "number of terms")
        if against == "order":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        else:
            axes.set_xscale("log")
            _plain_log(axes.xaxis)
    lines, names = panels[0, 0].get_legend_handles_labels()
    figure.legend(lines, names, loc="upper center", bbox_to_anchor=(0.5, -0.06), ncol=4)
    return png(figure)


def residuals(samples: Samples, trials: list[Trial], unit: str) -> bytes:
    return (_residual_profiles if samples.is_profile else _residual_maps)(samples, trials, unit)


def edge_slopes(samples: Samples, trials: list[Trial], unit: str) -> bytes:
    return (_slopes_at_ends if samples.is_profile else _slopes_on_sides)(samples, trials, unit)


def _scale_errors(row: Array, doubt: float) -> None:
    """One logarithmic scale for a row of panels, greyed below `doubt` at the edges."""
    errors = np.concatenate([line.get_ydata() for axes in row for line in axes.lines])
    errors = errors[errors > 0]
    if errors.size:
        low = errors.min() / 2
        row[0].set(ylim=(low, errors.max() * 2), yscale="log")
        _plain_log(row[0].yaxis)
        if doubt > low:
            row[1].axhspan(low, doubt, color="0.88", zorder=0)


def _residual_profiles(samples: Samples, trials: list[Trial], unit: str) -> bytes:
    figure, panels = _rows(trials, 1, unit)
    for (axes,), trial in zip(panels, trials):
        axes.axhline(0, color="0.7", lw=0.8)
        axes.plot(samples.x / 1000, trial.residual[0], ".-", color=_ink(trial), lw=1, ms=2)
    panels[-1, 0].set_xlabel("distance (km)")
    return png(figure)


def _residual_maps(samples: Samples, trials: list[Trial], unit: str) -> bytes:
    shape = float(np.clip(samples.y[0] / samples.x[-1], 1 / LONGEST, LONGEST))
    tall = min(0.8 * WIDTH * shape, 1.2 * WIDTH) + 0.6
    figure = _figure(tall)
    panels = figure.subplots(math.ceil(len(trials) / 3), 3)
    high = float(np.median([stretch(trial.residual, "signed")[1] for trial in trials]))
    for axes, trial in zip(panels.flat, trials):
        box = (0, 1, 0, shape)
        image = axes.imshow(trial.residual, COLOURS["signed"], vmin=-high, vmax=high, extent=box)
        # The margin keeps the frame from hiding the outermost samples.
        axes.set(xticks=[], yticks=[], xlim=(-0.02, 1.02), ylim=(-0.02, shape + 0.02))
        axes.set_facecolor("0.75")
        axes.set_title(_name(trial), fontsize=11, y=1)
    figure.colorbar(image, ax=panels, extend="both", shrink=0.6).set_label(plain(unit))
    return png(figure)


def _slopes_at_ends(samples: Samples, trials: list[Trial], unit: str) -> bytes:
    figure, panels = _rows(trials, 2, f"{unit}/m")
    reference = samples.references["x", 1]
    km = samples.x / 1000
    own = reference.inside[0].copy()
    own[[0, -1]] = reference.ends[0]
    count = max(HALF_WAVES * len(km) // trials[0].scores[-1].order, FEWEST_SHOWN)
    count = min(count, len(km) // 2)
    for row, trial in zip(panels, trials):
        slope = np.where(samples.known, trial.slopes["x"], np.nan)[0]
        for axes, part in zip(row, (slice(count), slice(-count, None))):
            axes.plot(km[part], own[part], "k.", ms=4)
            axes.plot(km[part], slope[part], color=_ink(trial), lw=1.4)
    for axes, end in zip(panels[-1], ("start", "end")):
        axes.set_xlabel(f"distance (km), near the {end}")
    return png(figure)


def _slopes_on_sides(samples: Samples, trials: list[Trial], unit: str) -> bytes:
    figure, panels = _rows(trials, 1, f"{unit}/m")
    own = [side for axis in "xy" for side in samples.references[axis, 1].ends.T]
    for (axes,), trial in zip(panels, trials):
        found = [side for axis in "xy" for side in samples.ends(trial.slopes[axis], axis).T]
        for index, (data, series) in enumerate(zip(own, found)):
            along = index + np.linspace(0.02, 0.98, len(data))
            axes.plot(along, data, "k", lw=0.7)
            axes.plot(along, series, color=_ink(trial), lw=1.2)
            axes.axvline(index, color="0.7", lw=0.8)
        axes.tick_params(axis="x", length=0)
    labels = [f"{side}: d/d{axis}" for side, axis in zip(SIDES, "xxyy")]
    panels[-1, 0].set(xlim=(0, 4), xticks=np.arange(4) + 0.5, xticklabels=labels)
    panels[-1, 0].set_xlabel("along each edge, from the top down or from left to right")
    return png(figure)


def _figure(height: float, gap: float = 0.18) -> Figure:
    """With no margins, which `png` adds. An automatic layout would take longer than the fits."""
    figure = Figure((WIDTH, height))
    figure.subplots_adjust(0, 0, 1, 1, gap / 2, gap)
    return figure


def _plain_log(axis: Axis) -> None:
    """Powers of ten as plain text: formulas and minor ticks are slow to draw."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,), numticks=9))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(NullLocator())


def _rows(trials: list[Trial], columns: int, unit: str) -> tuple[Figure, Array]:
    """A row of panels for each basis."""
    figure = _figure(1.35 * len(trials), gap=0.45)
    panels = figure.subplots(len(trials), columns, sharex="col", squeeze=False)
    for row, trial in zip(panels, trials):
        row[0].set_title(_name(trial), loc="right", fontsize=11, y=1, pad=3)
        row[0].set_ylabel(plain(unit))
        for axes in row:
            axes.locator_params(axis="y", nbins=4)
    return figure, panels


def _name(trial: Trial) -> str:
    return f"{trial.basis.name} ({trial.basis.equation})"


def _ink(trial: Trial) -> str:
    return INKS[trial.basis.name]
