"""Steps in the level that all later lines share, as between two days."""

from __future__ import annotations

import numpy as np

from ....numerics.grid import Array
from ....numerics.precision import TINY
from .mixed_model import Posterior

SIGNIFICANT = 4.0  # standard errors; a judgement, not tuned
# A jump must also be so many times a line's usual error. A false one moves much of the map, and two
# neighbours that happened to err in opposite ways were seen to pass for one of 6 times that.
HIGH = 9.0
MOST_JUMPS = 10


def find_jumps(posterior: Posterior, count: int) -> tuple[list[int], Array]:
    """The lines that start a new level, and what that adds to the first `count` unknowns.

    Single lines compete with jumps, so that one bad line is not taken for two of them.
    """
    normal = posterior.equations.normal
    variances = posterior.variances[:count, None]

    def evidence(estimates: Array) -> Array:
        """A row for the jump before each line, and then for each line alone."""
        misfits = estimates[:count] / variances
        return np.vstack([np.cumsum(misfits[::-1], axis=0)[::-1], misfits])

    deviations = np.sqrt(np.mean(evidence(posterior.simulated()) ** 2, axis=1)) + TINY
    deviations[0] = np.inf  # a jump before the first line is the datum
    rhs = posterior.equations.rhs[:, None]
    levels = np.zeros_like(rhs)
    shapes = np.zeros((len(rhs), 0))
    chosen: list[int] = []
    while len(chosen) < MOST_JUMPS:
        scores = np.abs(evidence(posterior.solve(rhs - normal @ levels))[:, 0]) / deviations
        best = int(scores.argmax())
        if scores[best] < SIGNIFICANT:
            break
        shape = np.zeros(len(rhs))
        shape[slice(best, count) if best < count else best - count] = 1
        more = np.column_stack([shapes, shape])
        # Since the shapes hold offsets alone, this is the information that the rest leaves on them.
        weighted = more.T / posterior.variances
        information = weighted @ posterior.solve(normal @ more)
        sizes = np.linalg.lstsq(information, weighted @ posterior.solve(rhs), None)[0]
        if best < count and abs(sizes[-1, 0]) < HIGH * np.sqrt(np.median(variances)):
            break
        chosen.append(best)
        shapes = more
        levels = shapes @ sizes
    return sorted(index for index in chosen if 1 < index < count - 1), levels[:, 0]
