"""The pictures of the comparison of wavelets with Fourier series."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ....numerics.grid import Array
from ....report.plots import plain, png
from .comparison import STEP_AT, step


def errors(curves: Mapping[str, tuple[list[float], list[float]]], cost: str, unit: str) -> bytes:
    figure = Figure((8, 4.8), constrained_layout=True)
    axes = figure.add_subplot()
    for (name, curve), marker in zip(curves.items(), "osD^v<*"):
        axes.loglog(*curve, marker=marker, ms=4, lw=1.2, label=name)
    axes.set(xlabel=cost, ylabel="RMSE" + (f" ({plain(unit)})" if unit else ""))
    axes.grid(which="both", alpha=0.25)
    axes.legend()
    return png(figure)


def steps(curves: Mapping[str, Array], overshoots: Mapping[str, float]) -> bytes:
    figure = Figure((9, 4.6), constrained_layout=True)
    panels = figure.subplots(2, 4, sharey=True).ravel()
    at = np.arange(len(step())) - STEP_AT
    for index, (axes, name) in enumerate(zip(panels, curves)):
        axes.plot(at, step(), "0.7", lw=1)
        axes.plot(at, curves[name], f"C{index}", lw=1.2)
        axes.set_title(f"{name}: {overshoots[name]:.1%}", fontsize="medium")
    for axes in panels[len(curves) :]:
        axes.set_visible(False)
    return png(figure)
