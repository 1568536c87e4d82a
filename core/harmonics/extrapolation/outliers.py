"""Robust kriging: finding outlying cells and rows before they are extrapolated.

A smooth prior extrapolates from high differences of the outermost cells, and so magnifies their
errors hundreds of times. Two tests find what must not be extrapolated. One gives a noise variance
to single cells, by their leave-one-out misfits. The other tests whole rows along a gap, since an
error that a row shares can be plausible in each cell and still bend the extrapolation. A
source under the rim makes rows unlikely too, but is told from a seam by going on inward.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ...numerics.grid import Array
from ...numerics.matrices import product
from ...numerics.precision import TINY
from .kriging import Systems

# The figures below are for upward continuation of point masses, on grids of 60 x 70 cells with
# gaps, seams or resampled edges. Values with no figure or other reason are judgements, not tuned.

# Misfits in standard deviations of the prior. Real fields are not stationary, and strong shallow
# anomalies reach about ALARM. Once a misfit passes it, every cell over SUSPECT gets a variance of
# its own, and those that are left with errors over OUTLYING count as outliers.
ALARM = 20.0
SUSPECT = 2.5
OUTLYING = 5.0
# The worst cell alone is suspected, up to ONE_BY_ONE times, which finds a few outliers exactly.
# Then all suspects are taken at once, twice, since some hide behind their neighbours. Each of the
# ROUNDS cuts the variance of a cell that was wrongly suspected about twentyfold.
ONE_BY_ONE = 4
AT_ONCE = 2
ROUNDS = 5
#: The rows of cells along a gap that are tested as rows. Testing deeper ones costs clean grids
#: more than it gains on flawed ones.
OUTER_ROWS = 3
# A row that moves the extrapolation by DOWNWEIGHTED standard deviations starts to lose weight, and
# at REJECTED has none. Lower values cost smooth fields their slope at the edge.
DOWNWEIGHTED = 3.0
REJECTED = 5.0
# Those deviations follow the local amplitude of the field, within this factor of the prior's.
# With a factor of 1, the error was 0.7 to 1.3 times as large.
LOCAL_AMPLITUDE = 10.0
# An anomaly grows less likely from row to row, while a flaw comes all at once. So the deviations
# also grow by this share of the previous row's normalised misfit. With none, the error changed by
# up to 11%.
CARRIED_OVER = 0.5
# A move under this share of the field's change over four cells does no harm. With none, the error
# changed by under 1%.
HARMLESS = 0.05
# A row carries on a source's anomaly if the cells further in foretell its step to within the first
# share, and not at all from the second. The step must also be steep: from the first to the second
# share of the field's usual change over four cells. Both pairs were tuned on 30 random dykes under
# the rim, and on 32 grids with seams or resampled edges.
FORETOLD = (0.4, 0.7)
STEEP = (0.5, 1.0)
# The cells further in than a row, without which it cannot be tested. With no such limit, the error
# on strips seven cells wide was up to 3.5 times as large.
FEWEST_INNER_CELLS = 20
# With a larger share of outliers, all of them in the outer rows, it is the rows that are wrong.
# Without this, the error by a seam two cells wide was up to 2.3 times as large.
MOST_OUTLIERS = 0.1


@dataclass(frozen=True)
class CellErrors:
    """The estimated `errors` of some `cells`. Their covariance is rootᵀ root."""

    cells: Array
    errors: Array
    root: Array


@dataclass(frozen=True)
class Screening:
    """The `errors` to take off each field before it is extrapolated, and the `innovations` left.

    `outliers` has the single cells by system and field. `rejected` is the share of each innovation
    that was set aside with its row.
    """

    errors: Array
    innovations: Array
    outliers: dict[tuple[int, int], CellErrors]
    rejected: Array

    def added_variance(self, index: int, system: Systems, influence: Array) -> Array:
        """That of each field of one system, at the estimates with this `Kriging.influence`."""
        variances = product(self.rejected[index], influence.T**2)
        for field in range(len(variances)):
            if found := self.outliers.get((index, field)):
                shares = product(influence, system.whitening[:, found.cells])
                variances[field] += np.square(shares @ found.root.T).sum(axis=1)
        return variances


def screen(
    systems: list[Systems],
    values: Array,
    innovations: Array,
    depths: Array,
    influence: Array,
    local_change: float,
) -> Screening:
    """Find outliers in the `values` of each field of each system.

    The cells are in falling order of `depths`. A cell of no depth is padding. `influence` is that
    on a sample of estimates, and zero on their padding. `local_change` is the field's usual change
    over four cells.
    """
    innovations = innovations.copy()
    errors = np.zeros(innovations.shape)
    outliers = {}
    inner = depths > OUTER_ROWS
    alarms = np.abs(innovations) > ALARM
    for index, field in np.argwhere(alarms.any(axis=2)).tolist():
        system = systems[index]
        found = outlying_cells(system, innovations[index, field])
        if not found:
            continue
        count = np.count_nonzero(found.errors**2 * system.precisions[found.cells] > OUTLYING**2)
        many = count > MOST_OUTLIERS * np.count_nonzero(depths[index])
        inner_alarms = alarms[index, field, inner[index]]
        rows_testable = len(inner_alarms) >= FEWEST_INNER_CELLS and influence[index].any()
        if many and rows_testable and not inner_alarms.any():
            continue  # the test of whole rows deals with them
        outliers[index, field] = found
        errors[index, field, found.cells] = found.errors
        innovations[index, field] -= system.whitening[:, found.cells] @ found.errors

    harmless = HARMLESS * local_change
    rejected = _rejected_rows(innovations, depths, influence, harmless, np.ones(errors.shape))
    doubted = np.flatnonzero(rejected.any(axis=(1, 2)))  # few, so that only they are measured
    if doubted.size:
        kept = values - errors
        abruptness = np.array(
            [
                _abruptness(
                    systems[index], kept[index], innovations[index], depths[index], local_change
                )
                for index in doubted
            ]
        )
        rejected[doubted] = _rejected_rows(
            innovations[doubted], depths[doubted], influence[doubted], harmless, abruptness
        )
    aside = innovations * rejected
    for index in np.flatnonzero(rejected.any(axis=(1, 2))).tolist():
        errors[index] += product(aside[index], systems[index].factors[0]) * systems[index].deviation
    return Screening(errors, innovations - aside, outliers, rejected)


def outlying_cells(system: Systems, innovations: Array) -> CellErrors | None:
    """Give each suspect cell its likeliest noise variance, by the rule of MacKay (1992).

    A variance of its own for each cell makes the noise heavy-tailed, as Student's t is.
    """
    whitening = system.whitening
    precisions = system.precisions
    rhs = innovations @ whitening  # each cell's leave-one-out misfit, times its precision
    unexplained = rhs
    noise = np.zeros(len(rhs))
    found = None
    for attempt in range(ONE_BY_ONE + AT_ONCE):
        singly = attempt < ONE_BY_ONE
        misfits = unexplained**2 / precisions * (noise == 0)  # squared, of cells not yet suspected
        threshold = max(SUSPECT**2, misfits.max()) if singly else SUSPECT**2
        suspect = misfits >= threshold
        if not suspect.any():
            break
        noise[suspect] = misfits[suspect] / precisions[suspect]

        cells = np.flatnonzero(noise)
        columns = whitening[:, cells]
        normal = columns.T @ columns
        own = precisions[cells]
        for _ in range(1 if singly else ROUNDS):
            # The last term is over the rounding of the normal matrix, which may be singular.
            factor = lapack.dpotrf(normal + np.diag(1 / noise[cells] + 1e-12 * own), lower=True)[0]
            root = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
            errors = root @ rhs[cells] @ root
            determined = 1 - np.einsum("ij,ij->j", root, root) / noise[cells]
            noise[cells] = np.maximum(errors**2 / np.maximum(determined, 1e-9), 1e-3 / own)
        found = CellErrors(cells, errors, root)

        unexplained = (innovations - columns @ errors) @ whitening
        limit = ALARM if singly else OUTLYING
        if (unexplained**2 <= limit**2 * precisions).all():
            break
    return found


def _abruptness(
    system: Systems, values: Array, innovations: Array, depths: Array, local_change: float
) -> Array:
    """For the cells of each outer row: 0 if it carries on an anomaly from further in, and up to 1.

    Over a source the field changes fast, but the cells further in foretell nearly all of the step
    to the next row. They foretell nothing of a seam.
    """
    places = system.rows[0] + 1j * system.cols[0]
    abruptness = np.ones(values.shape)
    steepest = np.zeros(len(values))
    for depth in range(OUTER_ROWS, 0, -1):
        row = np.flatnonzero(depths == depth)
        further_in = np.flatnonzero(depths > depth)
        if not (row.size and further_in.size):
            continue
        distances = np.abs(places[row, None] - places[further_in])
        nearest = further_in[distances.argmin(axis=1)]
        steps = _rms((values[:, row] - values[:, nearest]) / distances.min(axis=1))
        misfits = innovations[:, row] @ system.factors[0][np.ix_(row, row)] * system.deviation
        steepest = np.maximum(steepest, steps)
        surprising = np.interp(_rms(misfits) / (steps + TINY), FORETOLD, (0, 1))
        ordinary = np.interp(steepest / (local_change + TINY), STEEP, (1, 0))
        abruptness[:, row] = np.maximum(surprising, ordinary)[:, None]
    return abruptness


def _rms(values: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(values**2, axis=-1)))


def _rejected_rows(
    innovations: Array, depths: Array, influence: Array, harmless: float, abruptness: Array
) -> Array:
    """Going outward, drop a row that moves the estimates implausibly far, and all beyond it.

    It returns the share of each innovation that is dropped. That is no more than the row's
    `abruptness`, unless a cell breaks the prior's smoothness. The letters of the sums stand for
    system, field, cell and estimate.
    """
    rejected = np.zeros(innovations.shape)
    squares = innovations**2
    estimates = influence.any(axis=2).sum(axis=1)[:, None]
    leverage = np.square(influence).sum(axis=1)
    testable = (depths[:, :1] > OUTER_ROWS) & (estimates > 0)
    # These have one line for each system, and one column for each of its fields.
    share = np.zeros(innovations.shape[:2])
    carried = np.zeros(innovations.shape[:2])
    for depth in range(OUTER_ROWS, 0, -1):
        row = (depths == depth)[:, None]
        further_in = (depths > depth)[:, None]
        count = further_in.sum(axis=2)
        tested = testable & row.any(axis=2) & (count >= FEWEST_INNER_CELLS)

        # The squared move of the estimates, in units of what the prior expects of this row.
        moves = np.einsum("sfc,sec->sfe", innovations * row, influence)
        expected = (leverage[:, None] * row).sum(axis=2) + TINY
        moved = (moves**2).sum(axis=2) / expected

        local = (squares * further_in).sum(axis=2) / np.maximum(count, 1)
        allowed = np.maximum(local.clip(LOCAL_AMPLITUDE**-2, LOCAL_AMPLITUDE**2), carried)
        allowed += harmless**2 * estimates / expected
        excess = (np.sqrt(moved / allowed) - DOWNWEIGHTED) / (REJECTED - DOWNWEIGHTED)
        excess = np.minimum(excess, (abruptness * row).max(axis=2))
        excess[(squares * row).max(axis=2) > ALARM**2] = 1

        share = np.maximum(share, excess.clip(0, 1) * tested)
        carried = np.where(tested, CARRIED_OVER**2 * moved, carried)
        rejected += share[..., None] * row
    return rejected
