"""The smallest model within its bounds that fits the data to their noise.

For a damping a, the multipliers λ solve G m(λ) + a λ = d, apart from a free regional plane. That
difference is the gradient of a convex function, the problem's dual, which is minimised by
limited-memory BFGS. The damping is lowered in stages until the misfit is the noise.
Every step's model is within the bounds, so the search can stop at any time.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import fft

from ...numerics.grid import Array, Window
from ...numerics.precision import TINY
from ...runtime.blas import single_threaded
from ...runtime.progress import Progress
from .mesh import Mesh

# Dampings, as shares of the prior variance of the field.
FIRST_DAMPING = 1.0
LEAST_DAMPING = 1e-8
COOLING = 5.0  # the most by which the damping changes between stages
# Below this damping, a full stage that gains less than this share has met what cannot be fitted.
SMALL_DAMPING = 1e-3
LEAST_GAIN = 0.04
CLOSE = 0.02  # the share by which the misfit may differ from the noise
# A stage ends when its equations hold to this share of the misfit: far from the noise, and near.
ROUGH = 0.2
FINE = 0.04
REMEMBERED = 12  # steps, each of which takes two arrays
MOST_STAGES = 40
# The limit on the steps keeps the time bounded. It is so many voxels' work, within these counts.
WORK = 1.5e9
STEPS = 200, 2000
# The preconditioner has this many times the damping, since edges and bounds spoil its sharp gains.
SOFTER = 5.0

Ending = Literal["fitted", "stalled", "unfinished", "quiet"]


class Data:
    """The `values` at the corner of a mesh, NaN in the gaps, as a vector with no plane in it.

    The misfit counts only the `measured` cells. The others come from the surroundings.
    """

    def __init__(self, values: Array, measured: Array) -> None:
        self.known = np.isfinite(values)
        self.measured = measured[self.known]
        self.observed = values[self.known].astype(float)
        self._terms = np.column_stack([np.ones(len(self.observed)), *np.nonzero(self.known)])
        self._planes = np.linalg.qr(self._terms)[0].T.copy()
        self.anomaly = self.without_plane(self.observed)

    def without_plane(self, vector: Array) -> Array:
        return np.asarray(vector - (self._planes @ vector) @ self._planes)

    def plane(self, vector: Array, at: Window) -> Array:
        """A vector's best plane, on a window."""
        level, down, across = np.linalg.lstsq(self._terms, vector, rcond=None)[0]
        rows, cols = at.indices
        return np.asarray(level + down * rows[:, None] + across * cols)

    def rms(self, vector: Array) -> float:
        return math.sqrt(np.mean(np.square(vector[self.measured])))

    def transform(self, vector: Array, mesh: Mesh) -> Array:
        values = np.zeros(self.known.shape)
        values[self.known] = vector
        rows, cols = mesh.period
        return np.asarray(fft.fft(fft.rfft(values, cols), rows, axis=0))

    def sampled(self, on_mesh: Array) -> Array:
        rows, cols = self.known.shape
        return np.asarray(on_mesh[:rows, :cols][self.known])


@dataclass(frozen=True)
class Solution:
    """The transform of the `multipliers`, the RMS `misfit` that they leave, and how it ended."""

    multipliers: Array
    misfit: float
    steps: int
    ending: Ending


@dataclass(frozen=True)
class Trial:
    """Some `multipliers`, their model's field less the data, and the RMS of that."""

    multipliers: Array
    excess: Array
    misfit: float

    def gradient(self, damping: float) -> Array:
        return self.excess + damping * self.multipliers


class Search:
    """Minimises the dual for one damping after another, and keeps what it has learnt."""

    def __init__(self, mesh: Mesh, data: Data, noise: float, progress: Progress) -> None:
        self._mesh = mesh
        self._data = data
        self._noise = noise
        self._progress = progress
        self._history: deque[tuple[Array, Array]] = deque(maxlen=REMEMBERED)
        self._most_steps = int(np.clip(WORK / mesh.size, *STEPS))
        self._done = 0.0
        self._first_misfit = data.rms(data.anomaly)
        self.steps = 0
        self.latest = Trial(np.zeros_like(data.anomaly), -data.anomaly, self._first_misfit)
        #: The trial whose misfit is nearest to the noise.
        self.best = self.latest

    def settle(self, damping: float) -> bool:
        """Solve for this damping. False means that the steps ran out."""
        inverse = 1 / (self._mesh.power + SOFTER * damping)
        while self.steps < self._most_steps:
            self._step(damping, inverse)
            misfit = self.latest.misfit
            tolerance = FINE if misfit < 1.5 * self._noise else ROUGH
            if self._data.rms(self.latest.gradient(damping)) <= tolerance * misfit:
                return True
        return False

    def _step(self, damping: float, inverse: Array) -> None:
        """Go along the next direction, and come back if the dual rises steeply there."""
        start = self.latest
        gradient = start.gradient(damping)
        step = -self._newton(gradient, damping, inverse)
        while True:
            trial = self._tried(start.multipliers + step)
            fall = -(gradient @ step)
            rise = trial.gradient(damping) @ step
            if rise <= 0.8 * fall or self.steps >= self._most_steps:
                break
            step *= max(fall / (fall + rise), 0.1)
        change = trial.excess - start.excess
        if step @ (change + damping * step) > 0:
            self._history.append((step, change))
        self.latest = trial

    def _newton(self, gradient: Array, damping: float, inverse: Array) -> Array:
        """The gradient over the curvature, by the two loops of BFGS about a Fourier filter."""
        damped = [(step, change + damping * step) for step, change in self._history]
        pairs = [(s, y, curvature) for s, y in damped if (curvature := s @ y) > 0]
        vector = gradient.copy()
        weights = []
        for step, change, curvature in reversed(pairs):
            weights.append(step @ vector / curvature)
            vector -= weights[-1] * change
        vector = self._filtered(vector, inverse)
        if pairs:
            _, change, curvature = pairs[-1]
            vector *= curvature / (change @ self._filtered(change, inverse))
        for (step, change, curvature), weight in zip(pairs, reversed(weights)):
            vector += (weight - change @ vector / curvature) * step
        return vector

    def _filtered(self, vector: Array, gain: Array) -> Array:
        data = self._data
        spectrum = data.transform(vector, self._mesh) * gain
        rows = fft.ifft(spectrum, axis=0, overwrite_x=True)[: len(data.known)]
        return data.without_plane(data.sampled(fft.irfft(rows, self._mesh.period[1])))

    def _tried(self, multipliers: Array) -> Trial:
        data = self._data
        field = self._mesh.field(data.transform(multipliers, self._mesh), self._progress)
        excess = data.without_plane(data.sampled(field) - data.anomaly)
        trial = Trial(multipliers, excess, data.rms(excess))
        self.steps += 1
        self.best = min(self.best, trial, key=self._distance)
        closed = 1 - self._distance(self.best) / math.log(self._first_misfit / self._noise)
        self._done = max(self._done, self.steps / self._most_steps, 0.9 * closed**2)
        self._progress.advance(self._done)
        return trial

    def _distance(self, trial: Trial) -> float:
        return abs(math.log(max(trial.misfit, TINY) / self._noise))


@single_threaded()
def solve(mesh: Mesh, data: Data, noise: float, progress: Progress) -> Solution:
    """Find the model whose RMS misfit is the `noise`, or come as near as the limits allow."""
    search = Search(mesh, data, noise, progress)
    ending = _cool(search, noise)
    found = search.best if ending == "unfinished" else search.latest
    if ending != "quiet" and found.misfit <= (1 + CLOSE) * noise:
        ending = "fitted"
    return Solution(data.transform(found.multipliers, mesh), found.misfit, search.steps, ending)


def _cool(search: Search, noise: float) -> Ending:
    """Take the misfit for a power of the damping, and follow that power to the noise."""
    if search.latest.misfit <= (1 + CLOSE) * noise:
        return "quiet"
    damping = FIRST_DAMPING
    earlier: tuple[float, float] | None = None
    for _ in range(MOST_STAGES):
        if not search.settle(damping):
            break
        misfit = search.latest.misfit
        if abs(misfit / noise - 1) <= CLOSE:
            return "fitted"
        power = 1.0
        if earlier:
            power = math.log(misfit / earlier[1]) / math.log(damping / earlier[0])
        stalled = damping < SMALL_DAMPING and power * math.log(COOLING) < LEAST_GAIN
        if misfit > noise and (stalled or damping <= LEAST_DAMPING):
            return "stalled"
        earlier = damping, misfit
        change = math.log(noise / misfit) / min(max(power, 0.05), 1)
        damping *= math.exp(np.clip(change, -math.log(COOLING), math.log(COOLING)))
    return "unfinished"
