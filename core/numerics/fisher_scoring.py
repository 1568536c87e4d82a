"""Maximum-likelihood estimation by Fisher scoring."""

from __future__ import annotations

from typing import Protocol, TypeVar

import numpy as np

from ..runtime.progress import Progress
from .grid import Array

# A gain in log-likelihood below this is not significant, and ends the search.
TOLERANCE = 0.5
# Most searches take under 40 steps. Seams and resampled grids have taken nearly 100.
MOST_STEPS = 200
# A search that can find no step, though its slope promises this gain, has failed. Not tuned.
STUCK = 10.0


class Trial(Protocol):
    @property
    def parameters(self) -> Array: ...

    @property
    def cost(self) -> float: ...


Tried = TypeVar("Tried", bound=Trial)


class Objective(Protocol[Tried]):
    """A negative log-likelihood, with the parameters that the search starts from."""

    guess: Array

    def at(self, parameters: Array) -> Tried | None:
        """Evaluate the cost, or return None where it cannot be computed."""

    def gradient_and_hessian(self, trial: Tried) -> tuple[Array, Array]: ...


def minimise(objective: Objective[Tried], progress: Progress) -> tuple[Array, bool]:
    """Fisher scoring, damped in the manner of Levenberg and Marquardt.

    It returns the best parameters that it found, and whether the search settled there.
    """
    best = objective.at(objective.guess)
    if best is None or not np.isfinite(best.cost):
        return objective.guess, False
    damping = 1.0
    for _ in range(MOST_STEPS):
        progress.check()
        gradient, hessian = objective.gradient_and_hessian(best)
        while True:
            step = np.linalg.solve(hessian + damping * np.eye(len(gradient)), -gradient)
            step /= max(1, np.abs(step).max() / 4)  # no parameter moves by more than four
            trial = objective.at(best.parameters + step)
            if trial is not None and trial.cost < best.cost:
                break
            damping *= 5
            if damping > 1e8:
                # No step helps. At a minimum, the slope promises nothing either.
                promised = gradient @ np.linalg.solve(hessian + np.eye(len(gradient)), gradient) / 2
                return best.parameters, bool(promised < STUCK)
        if best.cost - trial.cost < TOLERANCE:
            return trial.parameters, True
        best = trial
        damping = max(damping / 4, 1e-3)
    return best.parameters, False
