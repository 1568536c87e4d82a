"""The error maps of a tiled job: simulated once on the block means, and completed in each tile."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...harmonics.errors.blocks import LargeErrors
from ...harmonics.errors.simulation import SHARED, Simulation
from ...harmonics.extrapolation.spikes import Outliers
from ...numerics.grid import Array, Shape
from ...runtime.progress import Progress
from ..error_maps import Group, error_bands, error_groups
from ..field import Field
from ..recipe import Recipe
from .scan import Scan

OF_MEMORY = 0.15  # the most that the draws' shared solves may take


@dataclass(frozen=True)
class TiledErrors:
    """A `recipe`, and what is `simulated` for each of its groups of error maps."""

    recipe: Recipe
    simulated: list[LargeErrors]

    @classmethod
    def of(
        cls,
        recipe: Recipe,
        field: Field,
        scanned: Scan,
        stride: Shape,
        memory: float,
        progress: Progress,
    ) -> TiledErrors:
        """The `field` stands for the whole raster, and `memory` is in bytes."""
        model = field.fit.native_model
        real = field.fit.survey.grid.values.dtype
        # Cells beyond the last whole block are in no mean.
        over = [(0, int(n % step > 0)) for n, step in zip(model.shape, stride)]
        means = np.pad(scanned.all_means, over, mode="edge")
        groups = error_groups(recipe, field)
        room = min(OF_MEMORY * memory, SHARED)
        simulated = []
        for index, group in enumerate(groups):
            simulation = Simulation(
                model, group.gains, group.field.damping, group.up_to_plane, real, int(room)
            )
            step = progress.share(index, len(groups))
            simulated.append(LargeErrors.of(simulation, means, stride, scanned.holed, step))
        return cls(recipe, simulated)

    def on_tile(
        self, field: Field, corner: Shape, outliers: Outliers, progress: Progress
    ) -> list[Array]:
        """For the field of a tile whose data starts at `corner`, and has these `outliers`."""
        survey = field.fit.survey
        series = field.fit.native_model.series
        grid = replace(survey.grid, dx=series.dx, dy=series.dy)

        def simulate(index: int, group: Group, progress: Progress) -> list[Array]:
            found = self.simulated[index].variances(grid, corner, survey.wanted, outliers, progress)
            return [np.where(np.isnan(survey.values), np.nan, np.sqrt(each)) for each in found]

        return [band.values for band in error_bands(self.recipe, field, progress, simulate)]
