"""Kriging many patches at once, each from its own pattern of data, and screening their outliers.

Patches with one pattern of gaps make a group. A group is one kriging system, and each of its
patches is one field of that system. Several groups of about the same size make a stack.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array
from .kriging import Kriging, Systems
from .outliers import Screening, screen
from .patch_views import HALO, INSIDE, SHARE, VIEW, blend_weights, reliable_cells, thinned_depths

# These two are for speed, and change the result by rounding only.
STACK = 12  # systems that are solved together, which should stay in the cache
MOST_PADDING = 48  # cells that a system gains to match the others in its stack


@dataclass(frozen=True)
class Stack:
    """Groups of `patches`, a row for each, that are kriged at once. A patch of -1 is padding.

    Each group has one pattern of gaps, and so one of `weights` and of `reliable` cells. It is
    kriged from the `rows` and `cols` of a view, in falling order of their `depths` from a gap.
    """

    patches: Array
    weights: Array
    reliable: Array
    rows: Array
    cols: Array
    depths: Array

    def only(self, some: list[int]) -> Stack:
        """The groups that hold some of these patches, without their other patches."""
        patches = np.where(np.isin(self.patches, some), self.patches, -1)
        counts = (patches >= 0).sum(axis=1)
        kept = counts > 0
        padding_last = -np.sort(-patches[kept])
        return Stack(
            padding_last[:, : counts.max()],
            self.weights[kept],
            self.reliable[kept],
            self.rows[kept],
            self.cols[kept],
            self.depths[kept],
        )

    def cells(self, tops: Array, lefts: Array) -> tuple[Array, Array]:
        """Each patch's cells on the padded grid, from the corners of all views."""
        patches = np.where(self.patches < 0, self.patches[:, :1], self.patches)[..., None]
        return self.rows[:, None] + tops[patches], self.cols[:, None] + lefts[patches]

    @property
    def padding(self) -> Array:
        """The variances that leave out the cells of no depth."""
        return np.where(self.depths, 0, np.inf)

    def factorised(self, kriging: Kriging, noise: Array | float) -> tuple[Systems, Array]:
        """The groups' systems, and their influence on every fourth of the cells to be kriged."""
        systems = kriging.systems(self.rows, self.cols, noise + self.padding)
        least = 0.05 * self.weights.max(axis=(1, 2), keepdims=True)
        down, across, sampled = _ranked(self.weights[:, 2::4, 2::4] > least)
        influence = kriging.influence(systems, 4 * down + 2 + HALO, 4 * across + 2 + HALO)
        return systems, influence * sampled[..., None]

    def krige(
        self, values: Array, systems: Systems, influence: Array, kriging: Kriging, fallback: Kriging
    ) -> tuple[Array, dict[int, Array]]:
        """Krige each patch from the `values` of its cells, less the errors of any outliers.

        The errors themselves are extrapolated by the `fallback` kriging.

        Returns:
            The kriged values by group and patch, and for each patch that holds outliers its three
            arrays of `Corrections`.
        """
        singly = [systems[group] for group in range(len(values))]
        innovations = systems.innovations(values)
        screening = screen(
            singly, values, innovations, self.depths, influence, kriging.local_change
        )
        firsts = values[..., 0] - screening.errors[..., 0]
        weights = systems.weights(screening.innovations, firsts)

        flawed = screening.errors.any(axis=2) & (self.patches >= 0)
        corrections: dict[int, Array] = {}
        for group in np.flatnonzero(flawed.any(axis=1)).tolist():
            fields = np.flatnonzero(flawed[group])
            found = self._corrections(group, fields, singly[group], screening, kriging, fallback)
            corrections.update(zip(self.patches[group, fields].tolist(), found))
        return kriging.predict(systems, weights), corrections

    def _corrections(
        self,
        group: int,
        fields: Array,
        system: Systems,
        screening: Screening,
        kriging: Kriging,
        fallback: Kriging,
    ) -> Array:
        """The errors, fringe and variances of `Corrections`, for some patches of one group."""
        cell_errors = screening.errors[group, fields]
        real = self.depths[group] > 0
        errors = np.zeros((len(fields), VIEW, VIEW))
        errors[:, self.rows[group, real], self.cols[group, real]] = cell_errors[:, real]

        of_errors = fallback.systems(system.rows, system.cols, self.padding[group])
        fringe = fallback.predict(of_errors, of_errors.weights_of(cell_errors[None]))[0]

        # The variance is needed only on the cells that the coarser level takes.
        passed_on = self.reliable[group] | errors[INSIDE].any(axis=0)
        down, across = (2 * each + HALO for each in np.nonzero(passed_on[::2, ::2]))
        influence = kriging.influence(system, down[None], across[None])[0]
        variances = np.zeros(errors.shape)
        variances[:, down, across] = screening.added_variance(group, system, influence)[fields]

        weighted = [errors[INSIDE] * SHARE, fringe * self.weights[group], variances[INSIDE] * SHARE]
        return np.stack(weighted, axis=1)


def stacked(groups: list[Array], known: Array) -> Iterator[Stack]:
    """Stack the groups that have any weight, with others of about their own size.

    `known` marks the data in the view of each group.
    """
    weights = blend_weights(known)
    reliable = reliable_cells(known)
    depths = thinned_depths(known)
    sizes = np.count_nonzero(depths, axis=(1, 2))
    by_size = np.argsort(sizes, kind="stable")
    by_size = by_size[np.count_nonzero(weights, axis=(1, 2))[by_size] > 0]
    members = np.array([len(patches) for patches in groups])[by_size]
    # The groups in a stack need equally many patches. Those with over two are rare, and go alone.
    for chosen, height in ((members == 1, STACK), (members == 2, STACK), (members > 2, 1)):
        waiting = by_size[chosen]
        while waiting.size:
            count = np.count_nonzero(sizes[waiting[:height]] <= sizes[waiting[0]] + MOST_PADDING)
            some = waiting[:count]
            waiting = waiting[count:]
            patches = np.array([groups[index] for index in some])
            rows, cols, cell_depths = _ranked(depths[some])
            yield Stack(patches, weights[some], reliable[some], rows, cols, cell_depths)


def _ranked(images: Array) -> tuple[Array, Array, Array]:
    """The rows, columns and values of each image's cells over zero, from the highest value down.

    One that has fewer than the others repeats its first cell, with a value of zero.
    """
    flat = images.reshape(len(images), -1).astype(np.int8)
    most = max(np.count_nonzero(flat, axis=1).max(), 1)
    cells = np.argsort(-flat, kind="stable")[:, :most]
    values = np.take_along_axis(flat, cells, 1)
    rows, cols = np.divmod(np.where(values, cells, cells[:, :1]), images.shape[2])
    return rows, cols, values
