"""The picture of a scalogram."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ...reading.profile import Profile
from ...report.plots import COLOURS, plain, png
from .scalogram import Scalogram


def scalogram(profile: Profile, found: Scalogram, chosen: range) -> bytes:
    scales = found.scales
    unit = plain(profile.unit)
    figure = Figure((9, 6.5), constrained_layout=True)
    cells = figure.add_gridspec(2, 2, height_ratios=(1, 2.4), width_ratios=(5, 1))
    top = figure.add_subplot(cells[0, 0])
    main = figure.add_subplot(cells[1, 0], sharex=top)
    side = figure.add_subplot(cells[1, 1], sharey=main)
    km = profile.distances / 1000
    top.plot(km, profile.values, "k", lw=1, label="profile")
    if len(chosen) <= scales.count:
        top.plot(km, found.rebuilt(chosen), "C1", lw=1, label=scales.words(chosen))
        top.legend(fontsize="small")
    top.set_ylabel(unit)

    edges = [scales.edge(index) for index in range(scales.count + 1)]
    along = (np.arange(len(km) + 1) - 0.5) * profile.spacing / 1000
    is_complex = scales.wavelet.is_complex
    shown = np.ma.masked_invalid(np.abs(found.coefficients) if is_complex else found.coefficients)
    high = float(np.abs(shown).max()) or 1.0
    colours, low = (COLOURS["magnitude"], 0.0) if is_complex else (COLOURS["signed"], -high)
    mesh = main.pcolormesh(along, edges, shown, cmap=colours, vmin=low, vmax=high)
    cone = np.clip(found.trusted, edges[0], edges[-1])
    main.fill_between(km, cone, edges[-1], facecolor="#fff6", edgecolor="0.4", hatch="//", lw=0.8)
    main.set(yscale="log", ylim=(edges[-1], edges[0]), xlim=(along[0], along[-1]))
    main.set(xlabel="Distance (km)", ylabel="Wavelength (m)")
    label = "Amplitude" if is_complex else "Coefficient"
    if unit:
        label += f" ({unit})"
    figure.colorbar(mesh, ax=main, location="bottom", shrink=0.6, aspect=35).set_label(label)
    side.plot(found.mean_amplitudes, scales.wavelengths, "k.-", lw=1, ms=2)
    side.set(xlabel="RMS", xlim=(0, None))
    side.tick_params(labelleft=False)
    return png(figure)
