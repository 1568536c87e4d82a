"""Extrapolating the field just beyond every edge and into every gap, by kriging in small patches.

Each patch is kriged from the data in its "view": the patch and a halo. Overlapping patches are
blended. Those that have the same pattern of gaps, as all do along a straight edge, share one solve.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ...numerics.grid import Array, Blocks, Grid, Window
from ...runtime.progress import Progress
from ...runtime.threads import blocks, core_count, each
from ..prior.model import Prior
from .kriging import FactorCache, Kriging
from .patch_stacks import Stack, stacked
from .patch_views import HALO, PATCH, REACH, STEP, VIEW, any_near, grouped
from .spikes import Outliers, cell_keys

BATCH = 128  # the most patterns of gaps in one thread's task; for speed only


@dataclass(frozen=True)
class Patches:
    """Patches with their first cells at `rows` and `cols` of a padded grid."""

    rows: Array
    cols: Array

    def cut_from(self, padded: Array) -> Array:
        """Copy the padded grid's values under each patch."""
        return Blocks(padded, (PATCH, PATCH))[self.rows, self.cols]

    def add_to(self, padded: Array, values: Array, step: int = 1) -> None:
        """Add each patch's `values`, in place, to a padded grid that has every `step`th cell."""
        values = values[:, ::step, ::step]
        target = Blocks(padded, (PATCH // step, PATCH // step), writeable=True)
        # Patches of one colour never overlap, so they can be added at once.
        colours = self.rows // STEP % 2 * 2 + self.cols // STEP % 2
        for colour in range(4):
            some = colours == colour
            target[self.rows[some] // step, self.cols[some] // step] += values[some]


@dataclass(frozen=True)
class Corrections(Patches):
    """The patches that hold outliers. Each array is already weighted by the patch's share.

    `errors` is what was taken off the data before kriging. `fringe` lets that decay beyond the
    data, unamplified. `variances` is the variance that this adds to the cells and to the reliable
    kriged values.
    """

    errors: Array
    fringe: Array
    variances: Array

    def outliers(self) -> Outliers:
        """The cells of the padded grid that have errors, each summed over its patches."""
        patch, down, across = np.nonzero(self.errors)
        rows = (self.rows[patch] + down).astype(np.int64)
        cols = (self.cols[patch] + across).astype(np.int64)
        _, first, index = np.unique(cell_keys(rows, cols), return_index=True, return_inverse=True)
        errors = np.bincount(index, self.errors[patch, down, across])
        return Outliers(rows[first], cols[first], errors, np.zeros(len(errors), bool))


@dataclass(frozen=True)
class Extrapolation(Patches):
    """The values on each patch, `kriged` from the data less the errors in `corrections`.

    `weight` is the patch's share next to the data, falling smoothly to zero at REACH, and zero on
    the data. `reliable` marks the values within RELIABLE cells of the data.
    """

    kriged: Array
    weight: Array
    reliable: Array
    corrections: Corrections


def extrapolate(
    padded: Grid,
    known: Array,
    variances: Array | None,
    prior: Prior,
    cache: FactorCache,
    progress: Progress,
) -> Extrapolation:
    """Krige the gaps near the data. The grid is a whole number of STEPs larger than a VIEW.

    `variances` is the noise that each cell has beyond the prior's, if any has.
    """
    needed = any_near(~known, 0) & any_near(known, REACH)
    tops, lefts = (STEP * index for index in np.nonzero(needed))  # the corners of the views
    views = Blocks(known, (VIEW, VIEW))
    if variances is None:
        has_own_noise = np.zeros(len(tops), bool)
    else:
        has_own_noise = any_near(variances > 0, HALO)[needed]
    groups = grouped(views, tops, lefts, alone=has_own_noise)

    # Patches that have outliers under the quiet prior are tried again under the full one.
    priors = [prior.quiet, prior] if prior.quiet else [prior]
    krigings = [_patch_kriging(some, padded.dx, padded.dy) for some in priors]
    fallback = _fallback_kriging(padded.dx / padded.dy)
    kriged = np.zeros((len(tops), PATCH, PATCH), padded.values.dtype)
    weight = np.zeros_like(kriged)
    reliable = np.zeros(kriged.shape, bool)
    corrections: dict[int, Array] = {}

    def krige(stack: Stack) -> None:
        for kriging in krigings:
            cells = stack.cells(tops, lefts)
            noise = 0.0 if variances is None else variances[cells][:, 0]
            systems, influence = cache.once(
                partial(stack.factorised, kriging, noise),
                size=9 * stack.rows.size * stack.rows.shape[1],  # with the influence
                key=(padded.dx, kriging.local_change, noise, stack.rows, stack.cols, stack.patches),
            )
            fields, found = stack.krige(padded.values[cells], systems, influence, kriging, fallback)
            real = stack.patches >= 0
            kriged[stack.patches[real]] = fields[real]
            if not found:
                return
            stack = stack.only(list(found))
        corrections.update(found)

    def work(batch: slice) -> None:
        firsts = [patches[0] for patches in groups[batch]]
        for stack in stacked(groups[batch], views[tops[firsts], lefts[firsts]]):
            group, member = np.nonzero(stack.patches >= 0)
            patches = stack.patches[group, member]
            weight[patches] = stack.weights[group]
            reliable[patches] = stack.reliable[group]
            krige(stack)

    each(work, blocks(len(groups), min(len(groups) // core_count() + 1, BATCH)), progress)
    rows = tops + HALO
    cols = lefts + HALO
    return Extrapolation(rows, cols, kriged, weight, reliable, _gathered(corrections, rows, cols))


def _gathered(corrections: dict[int, Array], rows: Array, cols: Array) -> Corrections:
    """One record of the corrections of single patches, among those at `rows` and `cols`."""
    flawed = sorted(corrections)
    arrays = np.array([corrections[patch] for patch in flawed]).reshape(-1, 3, PATCH, PATCH)
    errors, fringe, variances = arrays.swapaxes(0, 1)
    return Corrections(rows[flawed], cols[flawed], errors, fringe, variances)


def _patch_kriging(prior: Prior, dx: float, dy: float) -> Kriging:
    return Kriging(prior, dx, dy, (VIEW, VIEW), Window(HALO, HALO, PATCH, PATCH))


@lru_cache(4)
def _fallback_kriging(aspect: float) -> Kriging:
    """Kriging that carries a slope on for a cell or two, so it neither kinks nor amplifies."""
    depths = np.array([0.5, 1, 2, 4])
    prior = Prior(depths, depths**2, np.zeros((len(depths), 2)), 0.0, 0.0)
    return _patch_kriging(prior, aspect**0.5, aspect**-0.5)
