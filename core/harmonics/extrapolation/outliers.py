"""Robust kriging: finding outlying cells and rows before they are extrapolated.

A smooth prior extrapolates from high differences of the outermost cells, and so magnifies their
errors hundreds of times. Two tests find what must not be extrapolated. One gives a noise variance
to single cells, by their leave-one-out misfits. The other judges whole rows along a gap, since an
error that a row shares can be plausible in each cell and still bend the extrapolation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ...numerics.grid import Array
from ...numerics.matrices import product
from .kriging import Systems

# Misfits in standard deviations of the prior. Real fields are not stationary, and strong shallow
# anomalies reach about ALARM. Once a misfit passes it, every cell over SUSPECT gets a variance of
# its own, and those that are left with errors over ODD count as outliers.
ALARM, SUSPECT, ODD = 20.0, 2.5, 5.0
# The worst cell alone is suspected, up to ONE_BY_ONE times, which finds a few odd cells exactly.
# Then all suspects are taken at once, twice, since some hide behind their neighbours. Each of the
# ROUNDS cuts the variance of a cell that was wrongly suspected about twentyfold.
ONE_BY_ONE, AT_ONCE, ROUNDS = 4, 2, 5
#: The rows of cells along a gap that are judged as rows. Judging deeper ones costs clean grids
#: more than it gains on flawed ones.
OUTER_ROWS = 3
# A row that moves the extrapolation by DOUBTED standard deviations starts to lose weight, and at
# IGNORED has none. Lower values cost smooth fields their slope at the edge.
DOUBTED, IGNORED = 3.0, 5.0
# Those deviations follow the local strength of the field, within this factor of the prior's.
LOCAL_STRENGTH = 10.0
# An anomaly grows less likely from row to row, while a flaw comes all at once. So the deviations
# also grow by this share of the previous row's normalised misfit.
FOREWARNED = 0.5
# A move under this share of the field's change over four cells does no harm.
HARMLESS = 0.05
FEWEST_WITNESSES = 20  # cells further in, without which a row cannot be judged
# With a larger share of outliers, all of them in the outer rows, it is the rows that are wrong.
MOST_ODD = 0.1
TINY = 1e-100


@dataclass(frozen=True)
class CellErrors:
    """The estimated `errors` of some `cells`. Their covariance is rootᵀ root."""

    cells: Array
    errors: Array
    root: Array


@dataclass(frozen=True)
class Screening:
    """The `errors` to take off each field before it is extrapolated, and the `innovations` left.

    `odd` has the outliers by system and field. `ignored` is the share of each innovation that was
    set aside with its row.
    """

    errors: Array
    innovations: Array
    odd: dict[tuple[int, int], CellErrors]
    ignored: Array

    def added_variance(self, index: int, system: Systems, influence: Array) -> Array:
        """That of each field of one system, at the estimates with this `Kriging.influence`."""
        variances = product(self.ignored[index], influence.T**2)
        for field in range(len(variances)):
            if odd := self.odd.get((index, field)):
                shares = product(influence, system.whitening[:, odd.cells])
                variances[field] += np.square(shares @ odd.root.T).sum(axis=1)
        return variances


def judge(
    systems: list[Systems], innovations: Array, depths: Array, influence: Array, usual: float
) -> Screening:
    """Find outliers in each field of each system, whose cells are in falling order of `depths`.

    A cell of no depth is padding. `influence` is that on a sample of estimates, and zero on their
    padding. `usual` is the field's change over four cells.
    """
    innovations, errors, odd = innovations.copy(), np.zeros(innovations.shape), {}
    inner, alarms = depths > OUTER_ROWS, np.abs(innovations) > ALARM
    for index, field in np.argwhere(alarms.any(axis=2)).tolist():
        system, inside = systems[index], alarms[index, field, inner[index]]
        if not (found := odd_cells(system, innovations[index, field])):
            continue
        count = np.count_nonzero(found.errors**2 * system.precisions[found.cells] > ODD**2)
        witnessed = len(inside) >= FEWEST_WITNESSES and influence[index].any() and not inside.any()
        if count <= MOST_ODD * np.count_nonzero(depths[index]) or not witnessed:
            odd[index, field], errors[index, field, found.cells] = found, found.errors
            innovations[index, field] -= system.whitening[:, found.cells] @ found.errors
    ignored = _ignored_rows(innovations, depths, influence, HARMLESS * usual)
    aside = innovations * ignored
    for index in np.flatnonzero(ignored.any(axis=(1, 2))).tolist():
        errors[index] += product(aside[index], systems[index].factors[0]) * systems[index].deviation
    return Screening(errors, innovations - aside, odd, ignored)


def odd_cells(system: Systems, innovations: Array) -> CellErrors | None:
    """Give each suspect cell its likeliest noise variance, by the rule of MacKay (1992).

    A variance of its own for each cell makes the noise heavy-tailed, as Student's t is.
    """
    white, precisions = system.whitening, system.precisions
    pull = innovations @ white  # each cell's leave-one-out misfit, times its precision
    noise, unexplained, found = np.zeros(len(pull)), pull, None
    for singly in [True] * ONE_BY_ONE + [False] * AT_ONCE:
        misfits = unexplained**2 / precisions * (noise == 0)
        suspect = misfits >= max(SUSPECT**2, singly * misfits.max())
        if not suspect.any():
            break
        noise[suspect] = misfits[suspect] / precisions[suspect]
        cells = np.flatnonzero(noise)
        part = white[:, cells]
        block, own = part.T @ part, precisions[cells]
        for _ in range(1 if singly else ROUNDS):
            # The last term is over the rounding of the block, which may be singular by itself.
            factor = lapack.dpotrf(block + np.diag(1 / noise[cells] + 1e-12 * own), lower=True)[0]
            root = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
            errors = root @ pull[cells] @ root
            determined = 1 - np.einsum("ij,ij->j", root, root) / noise[cells]
            noise[cells] = np.maximum(errors**2 / np.maximum(determined, 1e-9), 1e-3 / own)
        found, unexplained = CellErrors(cells, errors, root), (innovations - part @ errors) @ white
        if (unexplained**2 <= (ALARM if singly else ODD) ** 2 * precisions).all():
            break
    return found


def _ignored_rows(innovations: Array, depths: Array, influence: Array, harmless: float) -> Array:
    """Going outward, drop a row that moves the estimate implausibly far, and all beyond it."""
    ignored, squares = np.zeros(innovations.shape), innovations**2
    samples, pulls = influence.any(axis=2).sum(axis=1)[:, None], np.square(influence).sum(axis=1)
    witnessed = (depths[:, :1] > OUTER_ROWS) & (samples > 0)
    # One line for each system, and one column for each of its fields.
    share, forewarned = np.zeros((2, *innovations.shape[:2]))
    for depth in range(OUTER_ROWS, 0, -1):
        row, before = (depths == depth)[:, None], (depths > depth)[:, None]
        judged = witnessed & row.any(axis=2) & ((count := before.sum(axis=2)) >= FEWEST_WITNESSES)
        moves = np.einsum("sfc,sec->sfe", innovations * row, influence)
        expected = (pulls[:, None] * row).sum(axis=2) + TINY
        surprise = (moves**2).sum(axis=2) / expected
        local = (squares * before).sum(axis=2) / np.maximum(count, 1)
        allowed = np.maximum(local.clip(LOCAL_STRENGTH**-2, LOCAL_STRENGTH**2), forewarned)
        allowed += harmless**2 * samples / expected
        doubt = (np.sqrt(surprise / allowed) - DOUBTED) / (IGNORED - DOUBTED)
        doubt[(squares * row).max(axis=2) > ALARM**2] = 1
        share = np.maximum(share, doubt.clip(0, 1) * judged)
        forewarned = np.where(judged, FOREWARNED**2 * surprise, forewarned)
        ignored += share[..., None] * row
    return ignored
