"""Making each product from a field, and naming it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..datatypes.products import Product
from ..numerics.grid import Array
from ..numerics.precision import TINY
from ..runtime.progress import SILENT, Progress

RANDOM_TILT = 180 / 12**0.5  # degrees: the deviation of an angle between -90° and 90°


class FieldLike(Protocol):
    """A field and its derivatives at some places."""

    z_down: bool

    def derivative(self, axes: str, progress: Progress = SILENT) -> Array: ...

    def in_frame(self, axes: str, progress: Progress = SILENT) -> Array: ...


def compute(product: Product, field: FieldLike, progress: Progress = SILENT) -> Array:
    if product.derivative is not None:
        return field.derivative(product.derivative, progress)
    east, north = (field.in_frame(axis, progress.share(i, 3)) for i, axis in enumerate("xy"))
    horizontal = np.hypot(east, north)
    if product.key == "THG":
        return horizontal
    vertical = field.in_frame("z", progress.share(2, 3))
    if product.key == "TGA":
        return np.hypot(horizontal, vertical)
    return np.degrees(np.arctan2(vertical if field.z_down else -vertical, horizontal))


def mixed_error(product: Product, field: FieldLike, sigmas: Sequence[Array]) -> Array:
    """That of a total gradient or the tilt, from the errors of d/dx, d/dy and d/dz.

    It is propagated to first order. Where the gradient is no larger than its error, the tilt could
    be anything, and its error is that of an angle drawn at random.
    """
    x, y, z = (np.square(field.derivative(axis), dtype=float) for axis in "xyz")
    east, north, up = (np.square(sigma, dtype=float) for sigma in sigmas)
    across = (east * (x + east) + north * (y + north)) / (x + y + east + north + TINY)
    if product.key == "THG":
        return np.asarray(np.sqrt(across))
    level = x + y + across
    vertical = z + up
    if product.key == "TGA":
        return np.asarray(np.sqrt((level * across + vertical * up) / (level + vertical + TINY)))
    radians = np.sqrt(level * up + vertical * across) / (x + y + z + TINY)
    return np.asarray(np.minimum(np.degrees(radians), RANDOM_TILT))


def describe(product: Product, z_down: bool, where: str) -> str:
    """The product in a few words, such as "up 500 m" or "d/dz, up 500 m"."""
    name = product.short
    if z_down and (product.derivative or "").count("z") == 1:
        name = "1VD" if product.key == "DZ" else f"{product.short} (z down)"
    return ", ".join(filter(None, (name, where)))


def height_in_words(height: float) -> str:
    return f"{'down' if height < 0 else 'up'} {abs(height):.10g} m"


def at_height(name: str, height: float) -> str:
    """Such as "potential, up 500 m". On the survey's own level, the name alone."""
    return f"{name}, {height_in_words(height)}" if height else name
