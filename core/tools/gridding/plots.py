"""Pictures of a fit to scattered readings."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ...io.colour_range import stretch
from ...numerics.grid import Array
from ...report.plots import COLOURS, plain, png
from .fit.fit import ScatteredFit

MOST_DOTS = 60_000


def draw_residuals(plan: Array, residuals: Array, unit: str, name: str = "residual") -> bytes:
    """A PNG of where they are, and of their histogram."""
    figure = Figure((9, 4.6), constrained_layout=True)
    places, counts = figure.subplots(1, 2, gridspec_kw={"width_ratios": [3, 2]})
    shown = np.random.default_rng(0).permutation(len(plan))[:MOST_DOTS]
    low, high = stretch(residuals, "signed")
    size = float(np.clip(4e4 / len(shown), 1, 40))
    metres, length = (1000, "km") if np.ptp(plan, axis=0).max() > 3000 else (1, "m")
    x, y = (plan[shown] - plan.min(axis=0)).T / metres
    dots = places.scatter(
        x, y, size, residuals[shown], cmap=COLOURS["signed"], vmin=low, vmax=high, linewidths=0
    )
    places.set(aspect=1, xlabel=f"{length} east", ylabel=f"{length} north", facecolor="0.8")
    figure.colorbar(dots, ax=places, extend="both", shrink=0.7).set_label(plain(unit))
    counts.hist(
        residuals.clip(3 * low, 3 * high), 61, range=(3 * low, 3 * high), log=True, color="0.4"
    )
    counts.set(xlabel=_label(name, unit), ylabel="readings")
    return png(figure)


def draw_crossovers(misfits: Array, unit: str) -> bytes:
    """Histograms of the misfits before and after levelling."""
    figure = Figure((6, 4), constrained_layout=True)
    axes = figure.add_subplot(xlabel=_label("misfit", unit), ylabel="crossovers")
    most = float(np.percentile(np.abs(misfits), 99)) or 1.0
    bins = np.linspace(-most, most, 42).tolist()
    axes.hist(misfits[0].clip(-most, most), bins, color="0.7", label="before")
    axes.hist(misfits[1].clip(-most, most), bins, histtype="step", lw=2, color="C1", label="after")
    axes.legend()
    return png(figure)


def draw_dampings(fit: ScatteredFit, unit: str) -> bytes:
    figure = Figure((6, 4), constrained_layout=True)
    axes = figure.add_subplot(xscale="log", xlabel="slack (m)")
    tried = fit.tried
    axes.plot(list(tried), list(tried.values()), "o-", color="0.3")
    axes.axvline(fit.sources.slack, color="C1", label="chosen")
    axes.set(ylabel=_label("RMS error", unit), ylim=(0, 1.1 * max(tried.values()) or 1))
    axes.legend(loc="lower right")
    return png(figure)


def _label(name: str, unit: str) -> str:
    return plain(f"{name} ({unit})" if unit else name)
