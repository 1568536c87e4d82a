"""The affine map from a raster's columns and rows to its coordinates."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from typing import TypeVar, overload

import numpy as np

Number = TypeVar("Number", float, np.ndarray)


@dataclass(frozen=True)
class Affine:
    """x = a·column + b·row + c and y = d·column + e·row + f, from the first cell's outer corner.

    `one * other` applies `other` first, `one * (x, y)` maps points, and `~one` is the inverse.
    """

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    @classmethod
    def translation(cls, x: float, y: float) -> Affine:
        return cls(1.0, 0.0, float(x), 0.0, 1.0, float(y))

    @classmethod
    def scale(cls, x: float, y: float | None = None) -> Affine:
        return cls(float(x), 0.0, 0.0, 0.0, float(x if y is None else y), 0.0)

    @classmethod
    def rotation(cls, degrees: float) -> Affine:
        """Anticlockwise, and exact for right angles."""
        cosine = math.cos(math.radians(degrees))
        sine = math.sin(math.radians(degrees))
        if degrees % 90 == 0:
            cosine = float(round(cosine))
            sine = float(round(sine))
        return cls(cosine, -sine, 0.0, sine, cosine, 0.0)

    @property
    def numbers(self) -> tuple[float, ...]:
        """From a to f."""
        return tuple(map(float, astuple(self)))

    @property
    def determinant(self) -> float:
        return self.a * self.e - self.b * self.d

    @property
    def is_degenerate(self) -> bool:
        return self.determinant == 0

    @property
    def is_identity(self) -> bool:
        """As GDAL has it for a raster with no coordinates."""
        return self.numbers == (1, 0, 0, 0, 1, 0)

    def __invert__(self) -> Affine:
        inverse = 1 / self.determinant
        a, b, d, e = self.e * inverse, -self.b * inverse, -self.d * inverse, self.a * inverse
        return Affine(a, b, -self.c * a - self.f * b, d, e, -self.c * d - self.f * e)

    @overload
    def __mul__(self, other: Affine) -> Affine: ...

    @overload
    def __mul__(self, other: tuple[Number, Number]) -> tuple[Number, Number]: ...

    def __mul__(self, other: Affine | tuple[Number, Number]) -> Affine | tuple[Number, Number]:
        if not isinstance(other, Affine):
            x, y = other
            return x * self.a + y * self.b + self.c, x * self.d + y * self.e + self.f
        c, f = self * (other.c, other.f)
        a, b = self.a * other.a + self.b * other.d, self.a * other.b + self.b * other.e
        d, e = self.d * other.a + self.e * other.d, self.d * other.b + self.e * other.e
        return Affine(a, b, c, d, e, f)
