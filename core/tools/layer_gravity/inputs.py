"""A layer's top, bottom and density, on the cells of the first that is a raster."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.selection import Selection, Source
from ...errors import Cancelled, RectharmError
from ...io.opening import open_source
from ...numerics.grid import Array
from ...reading.second_raster import Overlay, read_overlay
from ...reading.survey import Survey, read_survey
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress, each_warning_once
from ...runtime.wording import counted
from ...units import in_kilograms_per_metre3, in_metres
from .parker import Prisms

ARRAYS = 36  # the columns, the recurrence, the kernel and two doubled spectra
# Metres around a rectangle within which mass counts. There the Earth has curved 80 km away.
REACH = 1000e3
DENSEST = 23_000  # kg/m³: nothing is denser
LIGHTEST = 10  # kg/m³: smaller numbers are likely g/cm³
DEEPEST = -6.4e6  # metres: the Earth's radius
HIGHEST = 30_000  # metres: higher than any ground
DUMMIES = (-9999, -32767, -32768, -99999, -999999)


@dataclass(frozen=True)
class Layer:
    """`columns` on the cells of a `survey`. All three of their parts are `known` on some."""

    survey: Survey
    columns: Prisms
    known: Array


def read_layer(slab: dict[str, Source | float], selection: Selection, progress: Progress) -> Layer:
    """`slab` holds the "top", "bottom" and "density". `selection` is of its first raster."""
    survey = _read_first(selection, progress.part(0, 0.4))
    parts = []
    known = np.isfinite(survey.grid.values)
    for index, (name, part) in enumerate(slab.items()):
        if not isinstance(part, Source):
            if not math.isfinite(part):
                raise RectharmError(f"The {name} is {part}. Give a number, or a raster.")
            read = Overlay(np.asarray(float(part)), "")
            title = f"The {name}"
        elif part == selection.source:
            read = Overlay(survey.grid.values, survey.unit)
            title = f'"{part.title}"'
        else:
            step = progress.part(0.4, 1).share(index, 3)
            read = read_overlay(part, survey.lattice, step)
            title = f'"{part.title}"'
        convert = _densities if name == "density" else _elevations
        parts.append(convert(read, title, progress))
        known &= np.isfinite(read.values)
    if not known[survey.wanted.slices].any():
        raise RectharmError(
            "The top, the bottom and the density have no cell in common in the rectangle. Check "
            "their CRSs, or choose rasters that overlap."
        )
    if not known.all():
        progress.warn_of(
            "gaps",
            f"The top, the bottom or the density is missing on {counted((~known).sum(), 'cell')}. "
            "The layer has no mass there, and the result has no data.",
        )
    top, bottom, density = parts
    return Layer(survey, Prisms.of(top, bottom, density), known)


def _read_first(selection: Selection, progress: Progress) -> Survey:
    """Mass outside the rectangle attracts too, so by default all of it within REACH is read."""
    if selection.rectangle is None or selection.margin is not None:
        return read_survey(selection, 0, ARRAYS, progress)
    progress = each_warning_once(progress)
    try:
        survey = read_survey(replace(selection, margin=REACH), 0, ARRAYS, progress)
    except Cancelled:
        raise
    except RectharmError:  # too wide or too large; any other fault comes again
        survey = read_survey(selection, 0, ARRAYS, progress)
    with open_source(selection.source, progress) as dataset:
        if survey.grid.shape != dataset.shape:
            progress.warn_of(
                "edges",
                f'"{survey.title}" is too large to use whole. The layer ends {survey.margin:.0f} '
                f"m from the rectangle; {setting('margin')} sets this.",
            )
    return survey


def _elevations(read: Overlay, title: str, progress: Progress) -> Array:
    """Unlike the ground, a layer such as the crust may lie tens of kilometres down."""
    factor = in_metres(read.unit)
    if read.unit and factor is None:
        progress.warn_of(
            "unit",
            f'{title} is in "{read.unit}", which is no known length. It is taken as metres of '
            "elevation: check that it is the right layer.",
        )
    if factor not in (None, 1):
        progress.info(f"{title} is converted from {read.unit} to metres.")
    values = read.values * (factor or 1)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    dummy = values.ndim > 0 and np.nanmin(read.values) in DUMMIES
    if dummy or low < DEEPEST or high > HIGHEST:
        raise RectharmError(
            f"{title} reaches {high if high > HIGHEST else low:.0f} m. If that stands for no "
            f"data, declare it as such{with_setting('no_data')}. Elevations are metres, and "
            "negative below the datum."
        )
    return np.asarray(values)


def _densities(read: Overlay, title: str, progress: Progress) -> Array:
    factor = in_kilograms_per_metre3(read.unit)
    if read.unit and factor is None:
        progress.warn_of(
            "unit", f'{title} is in "{read.unit}", which is no known density. It is taken as kg/m³.'
        )
    if factor not in (None, 1):
        progress.info(f"{title} is converted from {read.unit} to kg/m³.")
    values = read.values * (factor or 1)
    most = float(np.nanmax(np.abs(values)))
    if most > DENSEST or (values.ndim and np.nanmin(read.values) in DUMMIES):
        raise RectharmError(
            f"{title} reaches a size of {most:.0f} kg/m³, which no rock has. If that stands for "
            f"no data, declare it as such{with_setting('no_data')}."
        )
    if factor is None and 0 < most < LIGHTEST:
        progress.warn_of(
            "unit",
            f"{title} is at most {most:g}, and is taken as kg/m³. If it is in g/cm³, multiply it "
            "by 1000.",
        )
    return np.asarray(values)
