"""Pictures of a reduction of gravity."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ...datatypes.results import Kind
from ...io.colour_range import stretch
from ...io.crs.parsing import parse_crs
from ...numerics.grid import Array
from ...report.plots import COLOURS, png
from .density import DensityEstimate
from .stations import Stations

MOST_DOTS = 40_000


def draw_stations(
    stations: Stations, values: Array, kind: Kind, unit: str, ringed: Array | None = None
) -> bytes:
    """A map in the stations' own coordinates."""
    figure = Figure((6, 5), constrained_layout=True)
    axes = figure.add_subplot(facecolor="0.85")
    x = stations.x
    y = stations.y
    shown = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(values)))[:MOST_DOTS]
    low, high = stretch(values, kind)
    size = float(np.clip(3e4 / max(len(shown), 1), 2, 50))
    style = {"cmap": COLOURS[kind], "vmin": low, "vmax": high, "linewidths": 0}
    dots = axes.scatter(x[shown], y[shown], size, values[shown], **style)  # type: ignore[arg-type]
    if ringed is not None:
        axes.scatter(x[ringed], y[ringed], 60, facecolors="none", edgecolors="k", linewidths=0.8)
    in_degrees = parse_crs(stations.crs or "metres").is_geographic
    axes.set_aspect(1 / max(np.cos(np.radians(y.mean())), 0.05) if in_degrees else 1, "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    figure.colorbar(dots, ax=axes, extend="both", shrink=0.7).set_label(unit)
    return png(figure)


def draw_density(estimate: DensityEstimate, used: float) -> bytes:
    """The differences from which the density is estimated, and what other densities leave."""
    figure = Figure((9, 4), constrained_layout=True)
    cloud, curve = figure.subplots(1, 2)
    relief = 1000 * estimate.relief
    cloud.plot(relief, estimate.gravity, ".", color="0.3", ms=3, alpha=0.5, mew=0)
    ends = np.array([-1, 1]) * np.percentile(np.abs(relief), 99.8)
    cloud.plot(ends, ends * estimate.density / 1000, color="C1", lw=1)
    cloud.set_xlabel("relief less its neighbours' (mGal at 1,000 kg/m³)")
    cloud.set_ylabel("gravity less its neighbours' (mGal)")
    densities = np.linspace(min(1500, used), max(3400, used), 60)
    rough = np.abs(estimate.gravity - densities[:, None] * estimate.relief).mean(axis=1)
    curve.plot(densities, rough, color="0.3")
    band = estimate.density + 2 * estimate.error * np.array([-1, 1])
    curve.axvspan(*band, color="C1", alpha=0.3, label="estimate, ± 2 standard errors")
    curve.axvline(used, color="C0", label="used")
    curve.set(xlabel="density (kg/m³)", ylabel="roughness of the Bouguer anomaly (mGal)")
    curve.set_xlim(densities[0], densities[-1])
    curve.legend()
    return png(figure)
