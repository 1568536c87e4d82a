"""Krylov solvers of linear equations: GCR, CG and CGLS. Each has its own stopping rule."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..runtime.progress import Progress
from .grid import Array

REMEMBERED = 8  # directions, each of which takes two arrays
# The steps that may pass without the residual halving. A judgement, not tuned.
STALLED = 6
Operator = Callable[[Array], Array]


def gcr(
    matvec: Operator, rhs: Array, tolerance: float, most_steps: int, progress: Progress
) -> tuple[Array | None, int]:
    """Solve matvec(x) = rhs to a relative `tolerance`. Return x, or None, and the count of steps.

    This is the generalised conjugate residual method. SciPy's GMRES cannot say when it stalls.
    """
    solution = np.zeros_like(rhs)
    residual = rhs.copy()
    sizes = [_size(residual)]
    taken: list[tuple[Array, Array]] = []  # directions, and the change that each makes
    while not sizes[-1] <= tolerance * sizes[0] < np.inf:  # nor does NaN pass for converged
        stalled = len(sizes) > STALLED and sizes[-1] > sizes[-1 - STALLED] / 2
        if stalled or len(sizes) > most_steps or not np.isfinite(sizes[-1]):
            return None, len(sizes) - 1
        progress.advance(float(np.log(sizes[-1] / sizes[0]) / np.log(tolerance)))
        direction = residual.copy()
        change = matvec(residual)
        for old_direction, old_change in taken[-REMEMBERED:]:
            overlap = np.vdot(old_change, change)
            direction -= overlap * old_direction
            change -= overlap * old_change
        length = _size(change)
        if not 0 < length < np.inf:
            return None, len(sizes)
        taken = [*taken[1 - REMEMBERED :], (direction / length, change / length)]
        step = np.vdot(taken[-1][1], residual)
        solution += step * taken[-1][0]
        residual -= step * taken[-1][1]
        sizes.append(_size(residual))
    return solution, len(sizes) - 1


def smoothed_cg(
    matvec: Operator,
    precondition: Operator,
    rhs: Array,
    variances: Array,
    enough: Callable[[int, float, Array], float],
    most_steps: int,
    progress: Progress,
) -> Array | None:
    """Solve matvec(x) = rhs by preconditioned conjugate gradients, or return None.

    The steps do not lower the misfit steadily, so `best` is the mix of them that does. The misfit
    is the RMS residual over the root of `variances`. The iteration stops when it is down to what
    `enough` gives for the step's number, the first misfit and the solution so far.
    """
    solution = np.zeros(len(rhs))
    residual = rhs.copy()
    best = np.zeros(len(rhs))
    best_residual = rhs.copy()
    direction = np.zeros(len(rhs))
    previous_norm = np.ones(())
    first = np.sqrt(np.mean(residual**2 / variances))
    for step in range(most_steps):
        misfit = np.sqrt(np.mean(best_residual**2 / variances))
        goal = enough(step, first, best)
        if misfit <= goal:
            return best
        progress.advance(np.log(first / misfit) / np.log(first / goal))
        preconditioned = precondition(residual)
        norm = residual @ preconditioned
        direction = preconditioned + norm / previous_norm * direction
        previous_norm = norm
        change = matvec(direction)
        length = norm / (direction @ change)
        solution += length * direction
        residual -= length * change

        # Move `best` toward the new solution by the share that leaves the least misfit.
        difference = residual - best_residual
        weighted = difference / variances
        share = -(best_residual @ weighted) / (difference @ weighted)
        best += share * (solution - best)
        best_residual += share * difference
    return None


def conjugate_gradients(matvec: Operator, rhs: Array, tolerance: float, most_steps: int) -> Array:
    """Solve matvec(x) = rhs for a positive definite operator, to a relative `tolerance`."""
    solution = np.zeros_like(rhs)
    residual = rhs.copy()
    direction = rhs
    remaining = energy(rhs)
    enough = tolerance**2 * remaining
    for _ in range(most_steps):
        if remaining <= enough:
            break
        change = matvec(direction)
        length = remaining / np.sum(direction * change)
        solution += length * direction
        residual -= length * change
        previous = remaining
        remaining = energy(residual)
        direction = residual + remaining / previous * direction
    return solution


def cgls(matvec: Operator, adjoint: Operator, rhs: Array, enough: float, steps: int) -> Array:
    """Solve adjoint(matvec(x)) = rhs in so many steps, or to a residual energy of `enough`."""
    solution = np.zeros_like(rhs)
    direction = rhs
    residual = rhs
    remaining = energy(rhs)
    for _ in range(steps):
        if remaining <= enough:
            break
        image = matvec(direction)
        length = remaining / energy(image)
        solution = solution + length * direction
        residual = residual - length * adjoint(image)
        previous = remaining
        remaining = energy(residual)
        direction = residual + remaining / previous * direction
    return solution


def energy(vector: Array) -> float:
    """The sum of squares."""
    return float(np.sum(np.abs(vector) ** 2))


def _size(values: Array) -> float:
    return float(np.sqrt(np.einsum("ij,ij->", values, values, dtype=float)))
