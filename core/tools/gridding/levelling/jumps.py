"""Steps in the level that all later lines share, as between two days."""

from __future__ import annotations

import numpy as np

from ....numerics.grid import Array
from ....numerics.precision import TINY
from .mixed_model import Posterior

# These are judgements, and not tuned.
SIGNIFICANT = 4.0  # standard errors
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
        chosen.append(best)
        shape = np.zeros(len(rhs))
        shape[slice(best, count) if best < count else best - count] = 1
        shapes = np.column_stack([shapes, shape])
        # Since the shapes hold offsets alone, this is the information that the rest leaves on them.
        weighted = shapes.T / posterior.variances
        information = weighted @ posterior.solve(normal @ shapes)
        levels = shapes @ np.linalg.lstsq(information, weighted @ posterior.solve(rhs), None)[0]
    return sorted(index for index in chosen if 1 < index < count - 1), levels[:, 0]
