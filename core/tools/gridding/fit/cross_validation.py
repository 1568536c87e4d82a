"""Blocked cross-validation: readings are predicted with their block or their line left out.

Leaving out one reading alone would reward a fit for following the errors that neighbours along
a flight line share. A block is about as wide as the spacing that the grid has to bridge.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from ....numerics.local_kriging import LocalKriging
from ....numerics.precision import TINY
from ....runtime.progress import Progress
from ....runtime.threads import blocks, each
from .prior import EquivalentSources
from .readings import Readings
from .trend import Trend

# These are judgements, and not tuned.
BLOCK = 0.75  # its radius, in spacings
STRIP = 0.4  # half the width of what is left out with a line, in spacings
# A reading is on a line if so many of its nearest vary across it by under this share.
IN_LINE = 5
NARROW = 0.03
# Readings that are predicted, all over the survey: so many, or one in so many of a large one.
TESTS = 1200
MANY = 30
NEIGHBOURS = 40  # that each is predicted from
SEARCHED = 240  # neighbours, among which those are sought
ROUNDING = 1e-12  # with less noise than this share of a variance, a system may be singular
GREAT = 10.0  # in a typical error, no test counts for more than this many times the median


@dataclass(frozen=True)
class Trials:
    """The readings that are `tested`, and those `near` each that predict it.

    Half the tests are made `without_line`, and the others without their block. A station is a line
    by itself. A test is `between` readings if it has some on both sides of its line.
    """

    tested: Array
    near: Array
    without_line: Array
    between: Array

    @classmethod
    def among(cls, readings: Readings, spacing: float) -> Trials:
        lots = readings.lots(spacing, 1) / readings.worth
        tested = np.argsort(lots, kind="stable")[: max(TESTS, len(readings) // MANY)]
        tested = tested[lots[tested] < 1]
        tree = cKDTree(readings.plan, balanced_tree=False)
        distances, near = tree.query(readings.plan[tested], min(SEARCHED, len(readings)))
        offsets = readings.plan[near] - readings.plan[tested, None]
        closest = offsets[:, :IN_LINE] - offsets[:, :IN_LINE].mean(axis=1, keepdims=True)
        spreads, axes = np.linalg.eigh(closest.swapaxes(1, 2) @ closest)
        on_line = spreads[:, 0] < NARROW * spreads[:, 1]
        without_line = readings.lots(spacing, 2)[tested] < 0.5
        across = np.einsum("tni,ti->tn", offsets, axes[:, :, 0])
        line = np.where(on_line[:, None], np.abs(across) < STRIP * spacing, near == tested[:, None])
        hidden = np.where(without_line[:, None], line, distances < BLOCK * spacing)
        # In a dense cluster the farthest of the hidden are used too, so that enough are left.
        farness = distances / (distances[:, -1:] + TINY)
        order = np.argsort(np.where(hidden, 3 - farness, farness), axis=1, kind="stable")
        used = order[:, : min(NEIGHBOURS, near.shape[1] // 2)]
        sides = np.take_along_axis(across, used, axis=1) / (STRIP * spacing)
        between = (sides.min(axis=1) < -1) & (sides.max(axis=1) > 1)
        return cls(tested, np.take_along_axis(near, used, axis=1), without_line, between)

    @property
    def kinds(self) -> list[Array]:
        """Which tests leave out a block, and then which leave out a line, if there are any."""
        return [some for some in (~self.without_line, self.without_line) if some.any()]

    def run(
        self,
        readings: Readings,
        sources: EquivalentSources,
        slacks: Sequence[float],
        progress: Progress,
        shortest: float = 0.0,
    ) -> Array:
        """A row of errors for each slack, and then the variances that kriging expects.

        Waves under the `shortest` wavelength count as noise.
        """
        trend = Trend.of(readings, sources)
        readings = sources.placed(readings)
        values = readings.values - trend.terms @ trend.start
        lost = sources.beyond(readings, shortest) if shortest else 0.0
        noises = [replace(sources, slack=slack).noise_of(readings) + lost for slack in slacks]
        groups = np.column_stack([self.near, self.tested])

        def predict(block: slice) -> Array:
            near = self.near[block]
            tested = self.tested[block]
            terms = trend.terms[groups[block]]
            covariance = sources.among(readings[groups[block]]) + terms @ terms.swapaxes(1, 2)
            among = covariance[:, :-1, :-1]
            with_test = covariance[:, -1:, :-1]
            errors = []
            variances = []
            for noise in noises:
                kriging = LocalKriging.of(
                    among, np.maximum(noise[near], ROUNDING * among[:, :1, 0])
                )
                estimates, explained = kriging.predict(with_test, values[near])
                unexplained = covariance[:, -1, -1] - explained[:, 0]
                errors.append(estimates[:, 0] - values[tested])
                variances.append(unexplained.clip(0) + noise[tested])
            return np.array([errors, variances])

        return np.concatenate(each(predict, blocks(len(groups), 40), progress), axis=2)

    def scores(self, errors: Array) -> Array:
        """For each row of errors, a mean logarithm of their size, so that 0.01 is one percent.

        The RMS speaks for the great anomalies, and a typical error for the rest of the map.
        """
        sizes = []
        for some in self.kinds:
            sizes.append(np.sqrt(np.mean(errors[:, some] ** 2, axis=1)))
            sizes.append(np.abs(_tempered(errors[:, some])).mean(axis=1))
        return np.asarray(np.log(np.array(sizes) + TINY).mean(axis=0))


def _tempered(errors: Array) -> Array:
    """Rows of errors, with the tests on a great anomaly scaled down so as not to decide for all."""
    sizes = np.abs(errors).mean(axis=0)
    most = GREAT * np.median(sizes) + TINY
    return np.asarray(errors * (most / np.maximum(sizes, most)))
