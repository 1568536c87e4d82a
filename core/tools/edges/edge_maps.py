"""Edge maps: the horizontal gradient of tilt, the theta map and automatic gain control."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from functools import partial

import numpy as np
from scipy import ndimage

from ...errors import RectharmError
from ...harmonics.gains import low_pass
from ...numerics.grid import Array
from ...pipeline.derivatives import at_height
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Output, Recipe
from ...runtime.progress import Progress
from ...units import always
from .noise_levels import noise_level

# The automatic window holds several of the shortest anomalies that a grid shows.
WINDOW_CELLS = 32
FEWEST_CELLS = 4  # in a window that is given
# Running means, each half a window wide. Three make a bell, which leaves no boxes on the map.
PASSES = 3
# The gain stops rising where the field is this share of its typical change across a window.
# It is not tuned.
QUIETEST = 0.01


def edge_recipe(keys: Collection[str], height: float, noise: float | None, window: float) -> Recipe:
    """Any of EDGE_MAPS. `window` is that of the gain control, in metres."""
    check_window(window)
    named = partial(at_height, height=height)
    ratio = always("")
    tilt = Map(named("gradient of tilt"), tilt_gradient, always("degree/m"))
    outputs = {
        "TILT_GRADIENT": Output("magnitude", [tilt]),
        "THETA": Output("magnitude", [Map(named("theta map"), theta, ratio)]),
        "AGC": Output("signed", [Map(named("gain control"), partial(gain_control, window), ratio)]),
    }
    gained = "AGC" in keys

    def review(field: Field, progress: Progress) -> Mapping[str, str]:
        if not gained:
            return {}
        check_window(window, FEWEST_CELLS * field.cell)
        progress.info(f"The window of the gain control is {window:.6g} m wide.")
        return {"WINDOW_M": f"{window:.6g}"}

    reach = PASSES * window / 4 if gained else 0.0
    wanted = {key: outputs[key] for key in keys}
    return Recipe(wanted, height, noise=noise, review=review, arrays=12, reach=reach)


def check_window(window: float | None, least: float = 0.0) -> None:
    if window is not None and not (0 < window < 1e9 and window >= 0.999 * least):
        wanted = f"at least {least:.4g} m for these cells" if least else "a width in metres"
        raise RectharmError(f"The window is {window:g} m. Give {wanted}, or leave it out.")


def tilt_gradient(field: Field, progress: Progress) -> Array:
    """|∇T| in degrees per metre: ∇T = (H ∇fz - fz ∇H) / (H² + fz²), with H = |(fx, fy)|."""
    x, y, z = (field.in_frame(axis, progress.share(i, 9)) for i, axis in enumerate("xyz"))
    horizontal = np.hypot(x, y)
    heading = np.arctan2(y, x)
    total = np.hypot(horizontal, z)
    cosine, sine = _ratio(horizontal, total), _ratio(z, total)
    xy = field.in_frame("xy", progress.share(3, 9))

    def slope(axis: str, along: Array, across: Array, step: Progress) -> Array:
        of_horizontal = along * field.in_frame(2 * axis, step.share(0, 2)) + across * xy
        return cosine * field.in_frame(f"{axis}z", step.share(1, 2)) - sine * of_horizontal

    east = slope("x", np.cos(heading), np.sin(heading), progress.part(0.5, 0.75))
    north = slope("y", np.sin(heading), np.cos(heading), progress.part(0.75, 1))
    return np.degrees(_ratio(np.hypot(east, north), total))


def theta(field: Field, progress: Progress) -> Array:
    """cos θ, the horizontal gradient over the total gradient. It is 1 over an edge."""
    x, y, z = (field.in_frame(axis, progress.share(i, 3)) for i, axis in enumerate("xyz"))
    horizontal = np.hypot(x, y)
    return _ratio(horizontal, np.hypot(horizontal, z))


def gain_control(width: float, field: Field, progress: Progress) -> Array:
    """The field less its local mean, over the local RMS of that.

    The mean is a gain on the fit, so that a regional slope leaves no rim at edges and gaps.
    """
    native = field.fit.native_model
    local_mean = low_pass(2**1.5 / width)  # a Gaussian whose standard deviation is half the width
    local = field.through(lambda k: 1 - local_mean(k))
    values = local.derivative("", progress)
    known = np.isfinite(values)
    sides = width / native.series.dy, width / native.series.dx
    power = _ratio(_bell(np.where(known, values, 0).astype(float) ** 2, sides), _bell(known, sides))
    across = np.array([width / 2, 0])
    typical_change = native.prior.variogram(across, across[::-1]).mean()
    floor = noise_level(field) ** 2 + QUIETEST**2 * typical_change
    return _ratio(values, np.sqrt(np.maximum(power, 0) + floor)).astype(values.dtype)


def _bell(values: Array, sides: tuple[float, float]) -> Array:
    sizes = [2 * min(math.floor(side / 4 + 1e-3), n) + 1 for side, n in zip(sides, values.shape)]
    for _ in range(PASSES):
        values = ndimage.uniform_filter(np.asarray(values, float), sizes, mode="constant")
    return values


def _ratio(top: Array, bottom: Array) -> Array:
    """Zero where the field is flat, and NaN in its gaps."""
    return top / np.where(bottom == 0, np.inf, bottom)
