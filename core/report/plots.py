"""The report's pictures. They are drawn without pyplot, so any thread may draw them."""

from __future__ import annotations

import io
import threading

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from ..datatypes.look import Look
from ..datatypes.results import Kind
from ..harmonics.model import Model
from ..harmonics.prior.periodogram import radial_power
from ..harmonics.wiener import Damping
from ..io.colour_range import colour_stops
from ..io.lattice import Lattice
from ..io.writing import Band
from ..numerics.grid import Array
from ..runtime.wording import figures

COLOURS = {"field": "Spectral_r", "signed": "RdBu_r", "magnitude": "magma", "error": "viridis"}
COLOURS["depth"] = COLOURS["error"]
PIXELS = 700
_drawing = threading.Lock()  # matplotlib's fonts are shared, and not safe across threads


def thumbnail(values: Array) -> Array:
    """Few enough cells to keep until the page is drawn."""
    return values[:: len(values) // PIXELS + 1, :: values.shape[1] // PIXELS + 1].copy()


def draw_map(band: Band, kind: Kind, lattice: Lattice, aspect: float) -> bytes:
    """A PNG of a thumbnail of the lattice, north up. `aspect` is a cell's height over its width."""
    rows, cols = lattice.shape
    cells = lattice.transform
    figure = Figure((6, 5), constrained_layout=True)
    axes = figure.add_subplot()
    stops = colour_stops(band.values, kind, Look().equalises(kind))
    scale = BoundaryNorm(stops, 256, clip=True)
    image = axes.imshow(band.values, COLOURS[kind], norm=scale, extent=(0, cols, rows, 0))
    image.set_transform(Affine2D(np.reshape([*cells.numbers, 0, 0, 1], (3, 3))) + axes.transData)
    x, y = cells * (np.array([0, cols, 0, cols]), np.array([0, 0, rows, rows]))
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    axes.set_aspect(aspect * np.hypot(cells.a, cells.d) / np.hypot(cells.b, cells.e))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    bar = figure.colorbar(image, shrink=0.7, ticks=stops[::4], label=plain(band.unit))
    bar.set_ticklabels(figures(stops[::4]))
    bar.minorticks_off()
    return png(figure)


def draw_spectrum(model: Model, damping: Damping | None) -> bytes:
    """A PNG of the data's radial spectrum with the prior, its noise, and any damping."""
    k, power = radial_power(model)
    signal = model.prior.radial_spectrum(k)
    noise = model.prior.noise_variance * model.series.dx * model.series.dy
    figure = Figure((8, 4.2), constrained_layout=True)
    axes = figure.add_subplot(xscale="log", xlabel="wavelength (m)", ylabel="power density")
    axes.plot(2 * np.pi / k, power, ".", color="0.3", label="data")
    axes.plot(2 * np.pi / k, signal + noise, color="C0", label="fitted prior")
    if (power > 0).any():
        axes.set(yscale="log", ylim=(power[power > 0].min() / 100, power.max() * 100))
        axes.plot(2 * np.pi / k, signal, "--", color="C0", lw=1, label="its signal")
        if noise > axes.get_ylim()[0]:
            axes.axhline(noise, color="C3", lw=1, label="its noise")
    if damping and damping.cutoff:
        axes.axvline(damping.cutoff, color="C1", lw=1, label="damped by half")
    axes.invert_xaxis()
    axes.legend()
    return png(figure)


def plain(text: str) -> str:
    """A user's text, which matplotlib is not to read as a formula."""
    return text.replace("$", r"\$")


def png(figure: Figure) -> bytes:
    FigureCanvasAgg(figure)
    buffer = io.BytesIO()
    with _drawing:
        figure.savefig(buffer, format="png", dpi=110, bbox_inches="tight")
    return buffer.getvalue()
