"""The terms of Haines's single and double Fourier series, under his equation numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ....errors import RectharmError
from ....numerics.grid import Array


class Factor(NamedTuple):
    """A function of u, which runs from 0 to 1 along one side.

    "cos" and "sin" are of mπu, and "ramp" is u. "start" and "end" are exp(-au) and exp(-a(1 - u)),
    where a is mπ times this side over the other. They span what cosh(au) and sinh(au) span, and
    stay below 1 at any order.
    """

    kind: str
    m: int


Term = tuple[Factor, Factor]  # along x, and along y
#: Each gives what one order adds.
Factors = Callable[[int], list[Factor]]
Terms = Callable[[int], list[Term]]
ONE = Factor("cos", 0)
RAMP = Factor("ramp", 0)


@dataclass(frozen=True)
class Basis:
    """A series, as the terms that each order `adds` to those below it."""

    name: str
    equation: int
    adds: Terms

    def terms(self, order: int) -> list[Term]:
        """Lowest order first, so that the terms of a lower order are a prefix."""
        return [term for m in range(order + 1) for term in self.adds(m)]


def tabulate(factors: Sequence[Factor], u: Array, derivative: int, aspect: float) -> Array:
    """A column for each factor's derivative by u. `aspect` is this side over the other."""
    table = np.empty((len(u), len(factors)), order="F")
    for column, (kind, m) in zip(table.T, factors):
        k = np.float64(m * np.pi)
        if kind == "ramp":
            column[:] = u if derivative == 0 else derivative == 1
        elif kind == "start":
            column[:] = (-k * aspect) ** derivative * np.exp(-k * aspect * u)
        elif kind == "end":
            column[:] = (k * aspect) ** derivative * np.exp(k * aspect * (u - 1))
        else:
            quarter = (derivative + (kind == "cos")) % 4  # sin, cos, -sin, -cos
            wave = np.cos(k * u) if quarter % 2 else np.sin(k * u)
            column[:] = (-1) ** (quarter // 2) * k**derivative * wave
    return table


def _cosine(m: int) -> list[Factor]:
    return [Factor("cos", m)]


def _sine(m: int) -> list[Factor]:
    return [Factor("sin", m)] if m else []


def _both(m: int) -> list[Factor]:
    return _cosine(m) + _sine(m)


def _periodic(m: int) -> list[Factor]:
    return _both(2 * m)


def _line(m: int) -> list[Factor]:
    return [] if m else [ONE, RAMP]


def _single(factors: Factors) -> Terms:
    return lambda m: [(factor, ONE) for factor in factors(m)]


def _double(x: Factors, y: Factors) -> Terms:
    """Every product whose higher order is m."""

    def adds(m: int) -> list[Term]:
        orders = [*((m, n) for n in range(m + 1)), *((n, m) for n in range(m))]
        return [term for i, j in orders for term in product(x(i), y(j))]

    return adds


def _membrane(m: int) -> list[Term]:
    """The solutions of Laplace's equation that are a sine along one side, and 0 on the others."""
    pairs = list(product(_sine(m), (Factor("start", m), Factor("end", m))))
    return pairs + [(decay, wave) for wave, decay in pairs]


def _sum(*parts: Terms) -> Terms:
    return lambda m: [term for part in parts for term in part(m)]


_CC, _SC, _CS, _SS = (_double(x, y) for y in (_cosine, _sine) for x in (_cosine, _sine))
SINGLE = (
    Basis("periodic", 3, _single(_periodic)),
    Basis("cosine", 5, _single(_cosine)),
    Basis("sine", 6, _single(_sine)),
    Basis("cosine+sine", 8, _single(_both)),
    Basis("linear+sine", 9, _sum(_single(_line), _single(_sine))),
)
DOUBLE = (
    Basis("periodic", 11, _double(_periodic, _periodic)),
    Basis("cosine", 12, _CC),
    Basis("sine in x", 13, _SC),
    Basis("sine in y", 14, _CS),
    Basis("sine", 15, _SS),
    Basis("cosine+mixed", 16, _sum(_CC, _SC, _CS)),
    Basis("cosine+sine", 17, _sum(_CC, _SC, _CS, _SS)),
    Basis("linear+sine", 18, _sum(_double(_line, _line), _SS)),
    Basis("harmonic+sine", 19, _sum(_double(_line, _line), _membrane, _SS)),
)


def basis_among(bases: Sequence[Basis], key: str | int) -> Basis:
    """The one with this name or equation number."""
    for basis in bases:
        if key in (basis.name, basis.equation):
            return basis
    choices = ", ".join(f'"{basis.name}" ({basis.equation})' for basis in bases)
    raise RectharmError(f"There is no basis {key!r} here. Choose from: {choices}.")
