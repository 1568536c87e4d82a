"""A linear mixed model: sparse least squares, with the unknowns' variances taken from the data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import linalg

from ....numerics.grid import Array
from ....numerics.precision import TINY

# No tuning of the constants below is on record.
DRAWS = 48  # simulated surveys, which give a standard error to a tenth
FREEDOM = 4.0  # of Student's t, so that one bad line does not set the variance of all
# An unknown of which the data fixes under this share is left out of the factorisation.
NEGLIGIBLE = 1e-3
FULL = 0.05  # the share of a system's entries from which a dense factorisation is quicker
LEAST = 1e-6  # of a variance, below which one step does not take it


@dataclass(frozen=True)
class Equations:
    """Normal equations of whitened data. Each column of `chance` is the `rhs` of noise alone."""

    normal: sparse.csr_matrix
    rhs: Array
    chance: Array

    @classmethod
    def of(cls, terms: sparse.csr_matrix, values: Array, seed: int) -> Equations:
        noise = np.random.default_rng(seed).normal(size=(len(values), DRAWS))
        return cls((terms.T @ terms).tocsr(), terms.T @ values, terms.T @ noise)

    def __add__(self, other: Equations) -> Equations:
        return Equations(
            self.normal + other.normal, self.rhs + other.rhs, self.chance + other.chance
        )

    def without(self, unknowns: Array) -> Equations:
        """The equations with nothing to say of these, which are then estimated as zero."""
        rest = sparse.diags(1.0 * ~unknowns)
        return Equations((rest @ self.normal @ rest).tocsr(), rest @ self.rhs, rest @ self.chance)

    def less(self, known: Array) -> Equations:
        """The equations for what these values of the unknowns leave."""
        return Equations(self.normal, self.rhs - self.normal @ known, self.chance)


class Posterior:
    """The `estimates` of unknowns that have these prior `variances`."""

    def __init__(self, equations: Equations, variances: Array) -> None:
        self.equations = equations
        self.variances = variances
        self._deviations = np.sqrt(variances)[:, None]
        scale = sparse.diags(self._deviations[:, 0])
        scaled = (scale @ equations.normal @ scale).tocsr()
        self._matters = scaled.diagonal() > NEGLIGIBLE
        coupling = scaled[:, self._matters]
        self._coupling = coupling[~self._matters]
        self._solver = _solver(coupling[self._matters] + sparse.identity(coupling.shape[1]))
        self.estimates = self.solve(equations.rhs[:, None])[:, 0]

    def solve(self, columns: Array) -> Array:
        """The estimates for other right-hand sides."""
        found = self._deviations * columns
        found[self._matters] = self._solver(found[self._matters])
        found[~self._matters] -= self._coupling @ found[self._matters]
        return np.asarray(self._deviations * found)

    def simulated(self) -> Array:
        """Columns of the estimates that surveys would give if the variances were right."""
        draws = np.random.default_rng(0).normal(size=self.equations.chance.shape)
        truths = self._deviations * draws
        return self.solve(self.equations.normal @ truths + self.equations.chance)

    def better_variances(self, kinds: Array) -> Array:
        """One step of MacKay's (1992) iteration. `kinds` numbers the unknowns that are alike."""

        def means(values: Array) -> Array:
            return np.asarray((np.bincount(kinds, values) / np.bincount(kinds))[kinds])

        variances = self.variances
        squares = self.estimates**2
        known = np.mean(self.simulated() ** 2, axis=1) / variances  # the share that the data fixes
        typical = (means(squares / variances) / (means(known) + TINY) + LEAST) / means(
            1 / variances
        )
        uncertainties = np.minimum(variances * (1 - known).clip(0), typical)
        return np.asarray((FREEDOM * typical + squares + uncertainties) / (FREEDOM + 1) + TINY)


def _solver(system: sparse.spmatrix) -> Callable[[Array], Array]:
    """Factorise a positive definite system. Lines that all cross their ties fill it up."""
    size = system.shape[0]
    if not size:
        return lambda columns: columns
    if system.nnz > FULL * size**2:
        return partial(lu_solve, lu_factor(system.toarray(), overwrite_a=True))
    return linalg.splu(system.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve
