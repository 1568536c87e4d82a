"""Wavenumber-domain filters, or "gains". x is east, y north and z up, in metres."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..errors import RectharmError
from ..numerics.grid import Array
from .series import Fading, Gain, Wavenumbers, envelope_of

# Radians per metre: under any wave that fits on the Earth, and over those that probe the plane.
NO_WAVE = 1e-8
# A low pass stops falling at exp(-60), since arithmetic on numbers that underflow is slow.
LEAST_EXPONENT = 60


def radial(gain: Gain) -> Gain:
    """Mark a gain that depends on |k| alone, so that short waves which it removes are skipped."""
    return Fading(gain, gain)


def continuation(height: float) -> Gain:
    """Make the gain that moves a field up, exp(-|k| height) (Blakely 1995).

    Returns:
        A gain for `Model.evaluate`, whose product has the field's own unit.

    Args:
        height: Metres up. To go down with damping, use `damping_for`.
    """
    if not abs(height) < 1e9:
        raise RectharmError(f"The height is {height}. Give a number of metres.")
    return radial(lambda k: np.exp(k.radial * -float(height)))


def horizontal_derivative(east: float, north: float) -> Gain:
    """Make the gain of the derivative per metre along a unit vector, i k·u (Blakely 1995).

    Returns:
        A gain for `Model.evaluate`, whose product has the field's unit per metre.

    Args:
        east: The vector's east part.
        north: Its north part.
    """
    if not 0 < np.hypot(east, north) < np.inf:
        raise RectharmError(f"The direction is ({east}, {north}). Give a unit vector.")
    return lambda k: 1j * (k.x * float(east) + k.y * float(north))


def vertical_derivative(up: bool = True) -> Gain:
    """Make the gain of the vertical derivative per metre, -|k| or |k| (Blakely 1995).

    Returns:
        A gain for `Model.evaluate`, whose product has the field's unit per metre.

    Args:
        up: Whether z points up. A 1VD has it down.
    """
    return lambda k: -k.radial if up else k.radial


def vertical_integral(up: bool = True) -> Gain:
    """The inverse of `vertical_derivative`. It drops the constant and the regional plane."""
    sign = -1 if up else 1
    return apart_from_plane(lambda k: sign / k.radial, 0.0)


def low_pass(cut: float, order: float = 2) -> Gain:
    """exp(-(|k| / cut)^order), for a `cut` in radians per metre. Order 2 is a Gaussian."""
    farthest = LEAST_EXPONENT ** (1 / order)
    return radial(lambda k: np.exp(-(np.minimum(k.radial / float(cut), farthest) ** order)))


def gaussian_low_pass(wavelength: float) -> Gain:
    """The Gaussian whose gain is a half at this wavelength in metres."""
    return low_pass(2 * np.pi / wavelength / np.sqrt(np.log(2)))


def scaled(factor: float) -> Gain:
    """The gain that multiplies every wave by one factor."""
    return lambda k: factor + 0 * k.x


def apart_from_plane(gain: Gain, on_plane: float) -> Gain:
    """Guard a gain that has no limit at k = 0. The regional plane is multiplied by `on_plane`."""

    def guarded(k: Wavenumbers) -> Array:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(k.radial > NO_WAVE, gain(k), on_plane)

    return guarded


def chain(*gains: Gain) -> Gain:
    """Make one gain of several.

    Returns:
        A gain that applies them all, in any order. Its unit is the product of theirs, so two first
        derivatives give the field's unit per square metre.

    Args:
        gains: The gains to multiply.
    """
    envelopes = [envelope for gain in gains if (envelope := envelope_of(gain))]
    product = partial(_product, gains)
    return Fading(product, partial(_product, envelopes)) if envelopes else product


def in_other_axes(gain: Gain, convert: Callable[[Wavenumbers], Wavenumbers]) -> Gain:
    """The gain for wavenumbers that must be turned or stretched before it sees them."""

    def converted(each: Gain) -> Gain:
        return lambda k: each(convert(k))

    envelope = envelope_of(gain)
    return Fading(converted(gain), converted(envelope)) if envelope else converted(gain)


def _product(gains: Sequence[Gain], k: Wavenumbers) -> Array:
    total = gains[0](k) if gains else np.ones(1, k.x.dtype)
    for gain in gains[1:]:
        total = total * gain(k)
    return total
