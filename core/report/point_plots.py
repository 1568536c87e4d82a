"""Pictures of a fit to scattered readings."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..harmonics.grid import Array
from ..scattered.fit import ScatteredFit
from ..stretch import stretch
from .plots import COLOURS, plain, png

MOST_DOTS = 60_000


def draw_residuals(plan: Array, residuals: Array, unit: str) -> bytes:
    """A PNG of where they are, and of their histogram."""
    figure = Figure((9, 4.6), constrained_layout=True)
    places, counts = figure.subplots(1, 2, gridspec_kw={"width_ratios": [3, 2]})
    shown = np.random.default_rng(0).permutation(len(plan))[:MOST_DOTS]
    low, high = stretch(residuals, "signed")
    size = float(np.clip(4e4 / len(shown), 1, 40))
    dots = places.scatter(
        *(plan[shown] - plan.min(axis=0)).T / 1000,
        size,
        residuals[shown],
        cmap=COLOURS["signed"],
        vmin=low,
        vmax=high,
        linewidths=0,
    )
    places.set(aspect=1, xlabel="km east", ylabel="km north", facecolor="0.8")
    figure.colorbar(dots, ax=places, extend="both", shrink=0.7).set_label(plain(unit))
    counts.hist(residuals.clip(3 * low, 3 * high), 61, (3 * low, 3 * high), log=True, color="0.4")
    counts.set(xlabel=plain(f"residual {unit}".strip()), ylabel="readings")
    return png(figure)


def draw_dampings(fit: ScatteredFit, unit: str) -> bytes:
    figure = Figure((6, 4), constrained_layout=True)
    axes = figure.add_subplot(xscale="log", xlabel="factor on the noise's variance")
    axes.plot(list(fit.held_out), list(fit.held_out.values()), "o-", color="0.3")
    axes.plot(fit.damping, fit.held_out[fit.damping], "o", color="C1", ms=11, label="chosen")
    axes.set(ylabel=plain(f"RMS error {unit}".strip()), ylim=(0, None))
    axes.legend()
    return png(figure)
