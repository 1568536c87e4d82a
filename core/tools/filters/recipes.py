"""The filters and derivatives as recipes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...datatypes.products import Product
from ...datatypes.results import Kind
from ...errors import RectharmError, present
from ...harmonics.gains import vertical_integral
from ...harmonics.series import Gain
from ...numerics.grid import Array
from ...numerics.trend import HIGHEST_ORDER, trend_of
from ...pipeline.derivatives import at_height, compute, describe, height_in_words
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Output, Recipe, one_map
from ...runtime.progress import Progress
from ...runtime.wording import counted, span
from ...units import times_metres
from ..transforms.recipes import product_map
from .options import MOST_HEIGHTS
from .passes import Pass, stripes

# Where the CRS's north turns across the grid, headings this many to a width are blended.
HEADINGS = 4
HIGHEST_DERIVATIVE = 4


def pass_recipe(keep: Pass) -> Recipe:
    def review(field: Field, progress: Progress) -> Mapping[str, str]:
        for cut in filter(None, (keep.shortest, keep.longest)):
            _check_wavelength(cut, field, progress)
        return {"FILTER": keep.description, "SHAPE": keep.shape}

    # Whichever has the longest waves looks like a field, and the other varies about zero.
    kept_kind: Kind = "signed" if keep.longest else "field"
    removed_kind: Kind = "field" if keep.longest else "signed"
    kept = Map(keep.description, partial(_through, keep), gain=lambda f: f.through(keep).gain())
    removed = _rest(f"removed by {keep.description}", kept)
    outputs = {"OUTPUT": Output(kept_kind, [kept]), "REMOVED": Output(removed_kind, [removed])}
    return Recipe(outputs, review=review, arrays=2)


def stripe_recipe(azimuth: float, spacing: float | None, width: float) -> Recipe:
    _check_azimuth(azimuth)
    if not 1 <= width <= 45:
        raise RectharmError(f"The width is {width}. Give from 1 to 45 degrees.")
    if spacing is not None and not 0 < spacing < 1e9:
        raise RectharmError(f"The line spacing is {spacing}. Give metres, or leave it out.")

    def review(field: Field, progress: Progress) -> Mapping[str, str]:
        if spacing and spacing < field.cell / 2:
            raise RectharmError(
                f"Lines {spacing:g} m apart leave no stripes on cells of {field.cell:.4g} m. Give "
                "the spacing in metres."
            )
        return {"AZIMUTH": repr(azimuth), "WIDTH": repr(width), "SPACING_M": repr(spacing or 0)}

    def gain(field: Field) -> Gain:
        x, y = (float(np.mean(part)) for part in _along(math.radians(azimuth), field))
        return field.through(stripes(math.atan2(x, y), math.radians(width), spacing)).gain()

    along = partial(_stripes, azimuth, spacing, width)
    removed = Map(f"stripes along {azimuth:g}°", along, gain=gain)
    kept = _rest(f"without {removed.description}", removed)
    outputs = {"OUTPUT": Output("field", [kept]), "REMOVED": Output("signed", [removed])}
    return Recipe(outputs, review=review, arrays=5)


def regional_recipe(height: float | None, order: int | None) -> Recipe:
    """By continuation if there is a `height`, and else by a trend of this `order`."""
    if (height is None) == (order is None):
        raise RectharmError("Give the regional's height or its polynomial order, but not both.")
    if height is not None and not height > 0:
        raise RectharmError(f"The height is {height}. The regional is seen from above: give more.")
    if order is not None and order not in range(HIGHEST_ORDER + 1):
        raise RectharmError(f"The order is {order}. Give a whole number from 0 to {HIGHEST_ORDER}.")
    how = height_in_words(height) if height else f"trend of order {order}"
    compute = _itself if height else partial(_trend, order or 0)
    regional = Map(f"regional ({how})", compute, gain=Field.gain if height else None)
    residual = _rest(f"residual ({how})", regional)
    outputs = {"REGIONAL": Output("field", [regional]), "RESIDUAL": Output("signed", [residual])}
    return Recipe(
        outputs, height or 0.0, arrays=4, untileable_reason="" if height else "A polynomial trend"
    )


def derivative_recipe(
    vertical: float,
    horizontal: int,
    azimuth: float,
    height: float,
    z_down: bool,
    noise: float | None,
) -> Recipe:
    _check_azimuth(azimuth)
    whole = horizontal in range(HIGHEST_DERIVATIVE + 1)
    if not (whole and vertical >= 0 and 0 < vertical + horizontal <= HIGHEST_DERIVATIVE):
        raise RectharmError(
            f"The orders are {vertical:g} and {horizontal:g}. Give a vertical and a whole "
            f"horizontal one, neither negative, whose sum is over 0 and up to {HIGHEST_DERIVATIVE}."
        )
    z_down = z_down or vertical % 1 != 0  # upward, only whole orders have a real value
    parts = []
    if vertical > 0:
        parts.append(_with_z_axis(f"vertical derivative of order {vertical:g}", z_down))
    if horizontal > 0:
        parts.append(f"derivative of order {horizontal} along {azimuth:g}°")
    band = Map(
        at_height(", ".join(parts), height),
        partial(_derivative, vertical, int(horizontal), math.radians(azimuth)),
        partial(times_metres, power=-vertical - horizontal),
        partial(_derivative_gain, vertical, int(horizontal), math.radians(azimuth)),
    )
    return Recipe(one_map("signed", band), height, z_down, noise, arrays=4, by_rows=True)


def integral_recipe(height: float, z_down: bool, noise: float | None) -> Recipe:
    words = at_height(_with_z_axis("vertical integral", z_down), height)
    unit = partial(times_metres, power=1)
    band = Map(words, _integral, unit, lambda field: _integrated(field).gain(), up_to_plane=True)
    return Recipe(one_map("field", band), height, z_down, noise)


def fill_recipe(extension: float) -> Recipe:
    if not 0 <= extension < math.inf:
        raise RectharmError(f"The extension is {extension}. Give 0 or more metres.")
    words = f"filled and extended by {extension:.10g} m" if extension else "filled"
    band = Map(words, _filled, gain=Field.gain)
    return Recipe(one_map("field", band), arrays=2, extension=extension, fills=True)


def stack_recipe(
    product: Product, heights: Sequence[float], z_down: bool, noise: float | None
) -> Recipe:
    if not 0 < len(heights) <= MOST_HEIGHTS or not all(abs(h) < 1e9 for h in heights):
        raise RectharmError(f"Give from 1 to {MOST_HEIGHTS} heights, in metres.")

    def review(field: Field, progress: Progress) -> Mapping[str, str]:
        for height in {min(heights), max(heights)} - {field.height}:
            field.at(height, progress)  # which warns or refuses
        listed = " ".join(f"{height:.10g}" for height in heights)
        progress.info(f"The bands are at these heights: {listed} m.")
        return {"HEIGHT_M": listed}

    maps = [
        replace(
            product_map(product, describe(product, z_down, height_in_words(h))),
            compute=partial(_at, product, h),
            height=h,
        )
        for h in heights
    ]
    ends = span(f"{heights[0]:.10g}", f"{heights[-1]:.10g}")
    where = f"{counted(len(heights), 'height')}, {ends} m"
    output = Output(product.kind, maps, describe(product, z_down, where))
    arrays = len(heights)
    if product.derivative is None:  # it combines several derivatives
        arrays += 4
    return Recipe(
        {"OUTPUT": output}, max(heights), z_down, noise, review, arrays=arrays, by_rows=True
    )


def _with_z_axis(words: str, z_down: bool) -> str:
    return f"{words} (z down)" if z_down else words


def _check_azimuth(azimuth: float) -> None:
    if not abs(azimuth) <= 360:
        raise RectharmError(f"The azimuth is {azimuth}. Give degrees clockwise from north.")


def _check_wavelength(wavelength: float, field: Field, progress: Progress) -> None:
    if wavelength < field.cell:
        raise RectharmError(
            f"Cells of {field.cell:.4g} m hold no wavelength as short as {wavelength:g} m. Give it "
            "in metres, whatever the CRS's unit."
        )
    if wavelength > (width := field.fit.native_model.width):
        progress.warn_of(
            "edges",
            f"A wavelength of {wavelength:g} m is longer than this {width:.0f} m "
            "of data, so the cut rests on a guess of what lies beyond it.",
        )


def _itself(field: Field, progress: Progress) -> Array:
    """The regional stands for the survey's own level, so normal gravity does not fall in it."""
    return field.in_frame("", progress)


def _rest(description: str, other: Map) -> Map:
    """The data less another map."""

    def gain(field: Field) -> Gain:
        taken = present(other.gain)(field)
        return lambda k: 1 - taken(k)

    return Map(description, partial(_less, other.compute), gain=gain if other.gain else None)


def _less(other: Callable[[Field, Progress], Array], field: Field, progress: Progress) -> Array:
    return field.fit.survey.values - other(field, progress)


def _through(keep: Pass, field: Field, progress: Progress) -> Array:
    return field.through(keep).derivative("", progress)


def _trend(order: int, field: Field, progress: Progress) -> Array:
    return trend_of(field.fit.survey.values, order)


def _integrated(field: Field) -> Field:
    return field.through(vertical_integral(up=not field.z_down), -1)


def _integral(field: Field, progress: Progress) -> Array:
    return _integrated(field).derivative("", progress)


def _filled(field: Field, progress: Progress) -> Array:
    values = field.fit.survey.values
    return np.where(np.isnan(values), field.unmasked().derivative("", progress), values)


def _at(product: Product, height: float, field: Field, progress: Progress) -> Array:
    return compute(product, field.at(height), progress)


def _derivative(
    vertical: float, horizontal: int, azimuth: float, field: Field, progress: Progress
) -> Array:
    sign = 1 if field.z_down else (-1) ** int(vertical)
    if not horizontal and vertical % 1 == 0:
        return field.derivative("z" * int(vertical), progress)
    field = field.through(lambda k: sign * k.radial**vertical, vertical)
    total: Array = np.zeros((), np.float32)
    for east in range(horizontal + 1):
        north = horizontal - east
        weight = math.comb(horizontal, east) * math.sin(azimuth) ** east
        weight *= math.cos(azimuth) ** north
        if abs(weight) > 1e-9:  # along an axis, the other terms are only rounding
            step = progress.share(east, horizontal + 1)
            total = total + weight * field.derivative("x" * east + "y" * north, step)
    return total


def _derivative_gain(vertical: float, horizontal: int, azimuth: float, field: Field) -> Gain:
    """The derivative's gain, for the error map. Its sign is left out, since no error needs it."""
    east, north = (field.at(0).gain(axis) for axis in "xy")
    sin = math.sin(azimuth)
    cos = math.cos(azimuth)
    moved = field.gain()
    return lambda k: moved(k) * k.radial**vertical * (sin * east(k) + cos * north(k)) ** horizontal


def _along(azimuth: float, field: Field) -> list[Array | float]:
    """The direction of an azimuth from the CRS's north, in radians, in the frame."""
    east, north = field.axes.east, field.axes.north
    return [math.sin(azimuth) * e + math.cos(azimuth) * n for e, n in zip(east, north)]


def _stripes(
    azimuth: float, spacing: float | None, width: float, field: Field, progress: Progress
) -> Array:
    angle = math.radians(azimuth)
    width = math.radians(width)
    x, y = _along(angle, field)
    if field.axes.uniform:
        return field.through(stripes(math.atan2(x, y), width, spacing)).derivative("", progress)
    # How far the frame's heading is from the azimuth in each cell, in steps between headings.
    turn = np.angle((y + 1j * x) * np.exp(-1j * angle)) * HEADINGS / width
    nodes = range(math.floor(turn.min()), math.ceil(turn.max()) + 1)
    total = 0 * turn
    for index, node in enumerate(nodes):
        part = field.through(stripes(angle + node * width / HEADINGS, width, spacing))
        weights = np.maximum(1 - np.abs(turn - node), 0)
        total += weights * part.derivative("", progress.share(index, len(nodes)))
    return total
