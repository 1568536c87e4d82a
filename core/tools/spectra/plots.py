"""Pictures of spectra."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ...report.plots import plain, png
from .depths import Segment
from .estimates import Cross, Power


def draw_power(power: Power, segments: list[Segment], unit: str) -> bytes:
    """A PNG of ln P against k, where depths are slopes, and against the wavelength's logarithm."""
    figure = Figure((8, 7.5), constrained_layout=True)
    straight, wide = figure.subplots(2)
    for axes, x in ((straight, 1000 * power.k), (wide, 2e-3 * np.pi / power.k)):
        axes.errorbar(x, np.log(power.power), power.log_error, fmt=".", color="0.4", lw=0.7)
        for index, segment in enumerate(segments):
            part = slice(segment.start, segment.stop)
            label = f"{index + 1}: {_label(segment)}"
            style = "k--" if segment.kind == "chosen" else f"C{index}-"
            axes.plot(x[part], segment.log_power(power.k[part]), style, label=label, zorder=3)
        axes.set_ylabel(plain(f"ln P, with P in ({unit or 'unit'})² m²"))
    straight.set_xlabel("wavenumber k (rad/km)")
    straight.legend()
    _by_wavelength(figure)
    return png(figure)


def draw_cross(cross: Cross, unit: str) -> bytes:
    """A PNG of coherence, with the level that it must pass, above admittance."""
    figure = Figure((8, 7), constrained_layout=True)
    upper, lower = figure.subplots(2, sharex=True)
    x = 2e-3 * np.pi / cross.k
    above = cross.coherence > cross.significant
    upper.fill_between(x, cross.significant, color="0.88", label="not significant at 95%")
    lower.axhline(0, color="0.6", lw=0.7)
    for axes, y, error in (
        (upper, cross.coherence, cross.coherence_error),
        (lower, cross.admittance, cross.admittance_error),
    ):
        axes.errorbar(x, y, error, fmt="o", color="C0", mfc="white", ms=5, lw=0.8)
        axes.plot(x[above], y[above], "o", color="C0", ms=5, zorder=3)
    upper.set(ylabel="coherence (squared)", ylim=(0, 1.03))
    upper.legend()
    lower.set_ylabel(plain(f"admittance ({unit})"))
    _by_wavelength(figure)
    return png(figure)


def _by_wavelength(figure: Figure) -> None:
    axes = figure.axes[-1]
    axes.set(xscale="log", xlabel="wavelength (km)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.invert_xaxis()


def _label(segment: Segment) -> str:
    if segment.kind == "noise":
        return "noise floor"
    depth = f"depth {segment.depth:.{0 if segment.depth >= 100 else 2}f} m"
    depth = depth if segment.depth > 2 * segment.error else "no depth"
    return f"{depth} (your range)" if segment.kind == "chosen" else depth
