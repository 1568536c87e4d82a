"""Source depths from the straight parts of a spectrum: ln P = a - 2 k depth - β ln k."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import optimize, special

from ...numerics.grid import Array
from .estimates import Power

FEWEST_RINGS = 4  # in a segment: two more than its line has coefficients
MOST_SLOPES = 4  # interpreters seldom read more than three from one spectrum
# No ring's ln P is trusted beyond this, or a large grid would part at every slight bend.
LEAST_ERROR = 0.05
# The χ² that a coefficient must save: about the 1% point, allowing for the search for a break.
PENALTY = 8.0
# A tail that changes by less than this in ln P, over the whole spectrum's width, is flat. It is
# what a depth of a sixth of a cell would give.
FLAT = 1.0
Kind = Literal["sources", "noise", "no depth", "chosen"]


@dataclass(frozen=True)
class Segment:
    """A line over the rings `start:stop`. Lengths are in metres; noise has a depth of zero.

    A "no depth" segment rises, or falls by less than twice its error.
    """

    kind: Kind
    start: int
    stop: int
    longest: float
    shortest: float
    intercept: float
    depth: float
    error: float
    exponent: float

    def log_power(self, k: Array) -> Array:
        return np.asarray(self.intercept - 2 * k * self.depth - self.exponent * np.log(k))


@dataclass(frozen=True)
class _Trial:
    segments: list[Segment]
    misfit: float

    @property
    def coefficients(self) -> int:
        return sum(1 if segment.kind == "noise" else 2 for segment in self.segments)


class Slopes:
    """Fits lines to a spectrum whose sources have power that falls as k^-`exponent`."""

    def __init__(self, power: Power, exponent: float = 0.0) -> None:
        self._k = power.k
        self._exponent = exponent
        count = power.independent
        # The logarithm of a mean of few squares is too low, on average, by this much.
        self._log = np.log(power.power) + np.log(count) - special.digamma(count)
        self._weights = 1 / np.sqrt(power.log_error**2 * count / power.additive + LEAST_ERROR**2)

    def between(self, start: int, stop: int) -> Segment:
        """One line through these rings. Its error grows with any scatter beyond the expected."""
        segment, misfit = self._line(start, stop)
        scatter = math.sqrt(max(misfit / (stop - start - 2), 1))
        return replace(segment, kind="chosen", error=segment.error * scatter)

    def automatic(self) -> list[Segment]:
        """The fewest segments that explain the spectrum, from the longest waves down."""
        trials = list(self._partitions())
        trials += [summed for trial in trials if (summed := self._summed(trial))]
        scatter = max(min(t.misfit / max(len(self._k) - t.coefficients, 1) for t in trials), 1)
        best = min(trials, key=lambda t: t.misfit / scatter + PENALTY * t.coefficients)
        scatter = max(best.misfit / max(len(self._k) - best.coefficients, 1), 1)
        return [self._judged(replace(s, error=s.error * math.sqrt(scatter))) for s in best.segments]

    def _judged(self, segment: Segment) -> Segment:
        if segment.kind == "noise":
            return segment
        if segment.stop == len(self._k):
            k = self._k[[segment.start, -1]]
            slope = np.diff(segment.log_power(k))[0] / (k[1] - k[0])
            if abs(slope) * k[1] < FLAT:
                return self._line(segment.start, segment.stop, flat=True)[0]
        return segment if segment.depth > 2 * segment.error else replace(segment, kind="no depth")

    def _line(self, start: int, stop: int, flat: bool = False) -> tuple[Segment, float]:
        k = self._k[start:stop]
        w = self._weights[start:stop] ** 2
        exponent = 0.0 if flat else self._exponent
        y = self._log[start:stop] + exponent * np.log(k)
        centre = w @ k / w.sum()
        level = w @ y / w.sum()
        spread = w @ (k - centre) ** 2
        slope = 0.0 if flat else w @ ((k - centre) * y) / spread
        segment = Segment(
            "noise" if flat else "sources",
            start,
            stop,
            float(2 * np.pi / k[0]),
            float(2 * np.pi / k[-1]),
            float(level - slope * centre),
            float(-slope / 2),
            0.0 if flat else 0.5 / math.sqrt(spread),
            exponent,
        )
        return segment, float(w @ (y - level - slope * (k - centre)) ** 2)

    def _partitions(self) -> Iterator[_Trial]:
        """The best breaks for each number of lines, with and without a floor after them."""
        count = len(self._k)
        lines = {
            (start, stop): self._line(start, stop)
            for stop in range(count + 1)
            for start in range(stop - FEWEST_RINGS + 1)
        }
        floors = {start: self._line(start, count, True) for start, stop in lines if stop == count}

        def extended(options: list[tuple[_Trial, tuple[Segment, float]]]) -> _Trial:
            head, (segment, misfit) = min(options, key=lambda o: o[0].misfit + o[1][1])
            return _Trial([*head.segments, segment], head.misfit + misfit)

        heads = {0: _Trial([], 0.0)}  # by the ring at which they stop
        for _ in range(MOST_SLOPES + 1):
            if count in heads:
                yield heads[count]
            if floored := [(head, floors[at]) for at, head in heads.items() if at in floors]:
                yield extended(floored)
            options = {
                stop: [(head, lines[at, stop]) for at, head in heads.items() if (at, stop) in lines]
                for stop in range(count + 1)
            }
            heads = {stop: extended(found) for stop, found in options.items() if found}

    def _summed(self, trial: _Trial) -> _Trial | None:
        """The same lines refitted as powers that add, each reported where it is the strongest.

        Independent layers do add, which rounds the corners of ln P. Lines through the corners
        would put each layer too near its neighbour, or invent one between them.
        """
        old = trial.segments
        k = self._k
        top = k[-1]  # slopes are per this wavenumber, which makes them of the intercepts' size
        count = len(old)
        sloping = sum(s.kind != "noise" for s in old)
        if count < 2:
            return None
        fractal = np.outer([s.exponent for s in old], np.log(k))

        def lines(p: Array) -> Array:
            intercepts = p[:count, None]
            slopes = np.append(p[count:], 0)[:count]  # a floor comes last, and has none
            return np.asarray(intercepts - np.outer(slopes, k / top))

        def residual(p: Array) -> Array:
            return np.asarray(np.logaddexp.reduce(lines(p) - fractal) - self._log) * self._weights

        first = [s.intercept for s in old] + [2 * s.depth * top for s in old[:sloping]]
        found = optimize.least_squares(residual, first, max_nfev=50)
        strongest = np.argmax(lines(found.x) - fractal, axis=0)
        sizes = np.bincount(strongest, minlength=count)
        if (np.diff(strongest) < 0).any() or sizes.min() < FEWEST_RINGS:
            return None
        errors = np.sqrt(np.abs(np.diag(np.linalg.pinv(found.jac.T @ found.jac))))
        depths, errors = (np.append(v[count:], 0) / (2 * top) for v in (found.x, errors))
        segments = [
            replace(
                self._line(int(stop - sizes[i]), int(stop), old[i].kind == "noise")[0],
                intercept=float(found.x[i]),
                depth=float(depths[i]),
                error=float(errors[i]),
            )
            for i, stop in enumerate(np.cumsum(sizes))
        ]
        return _Trial(segments, 2 * found.cost)
