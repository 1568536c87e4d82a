"""The level, or the uneven surface, on which readings are gridded."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...datatypes.selection import Surface
from ...errors import RectharmError
from ...numerics.grid import Array
from ...numerics.neighbours import nearest
from ...pipeline.elevations import read_elevations
from ...projection.new_lattice import all_centres
from ...runtime.progress import Progress
from ...runtime.threads import blocks
from ...runtime.wording import counted
from ..models.saved import SavedModel
from .fit.readings import boxes
from .load import PointSurvey
from .options import Gridding

# A reading is out of the survey if it is beyond the 90th percentile of the heights by this many
# times their range from the 10th. That matters only if one is beyond it by this share of the gap.
FENCE, HARMLESS = 2.0, 0.25
# The survey's surface is a Gaussian mean of so many squares, each of this share of the gap.
SQUARES, SQUARE = 32, 0.5


def level_for(heights: Array, gap: float, gridding: Gridding, progress: Progress) -> float:
    """By default as far from the sources as the survey gets, so that nothing is amplified."""
    away = -heights if gridding.sources == "external" else heights
    sign = -1 if gridding.sources == "external" else 1
    if gridding.height is not None:
        if (share := np.mean(away > sign * gridding.height)) and gridding.sources != "both":
            progress.info(
                f"The grid is nearer to the sources than {share:.0%} of the readings are. Where it "
                "passes through the sources, it shows a field that cannot be measured."
            )
        return gridding.height
    if gridding.sources == "both":
        return float(np.median(heights))
    if (strays := _strays(away, gap)).any():
        progress.info(
            f"{counted(strays.sum(), 'reading lies', 'readings lie')} far off the survey's height, "
            f"as at {sign * away.max():g} m. They are fitted, but do not set the grid's height."
        )
    return float(sign * away[~strays].max())


def own_surface(survey: PointSurvey, model: SavedModel, gap: float) -> Array:
    """The readings' heights on the grid's cells, smooth enough to show no single line."""
    readings = survey.readings[~_strays(survey.readings.heights, gap)]
    squares = readings.means(boxes(readings.plan, SQUARE * gap))
    tree, covered = cKDTree(squares.plan), model.covered.ravel()
    centres = survey.metres(*all_centres(model.grid), model.grid.crs)[covered]

    def mean_near(places: Array) -> Array:
        distances, near = nearest(tree, places, min(SQUARES, len(squares)))
        # The farthest square has no weight, so the surface has no step where it is exchanged.
        weights = np.exp(-5 * (distances / distances[:, -1:]) ** 2) - np.exp(-5) + 1e-12
        return np.asarray(np.average(squares.heights[near], 1, weights))

    heights = np.full(len(covered), np.nan)
    heights[covered] = np.concatenate(
        [mean_near(centres[b]) for b in blocks(len(centres), 1 << 16)]
    )
    return heights.reshape(model.grid.shape)


def given_surface(surface: Surface, model: SavedModel, progress: Progress) -> Array:
    """Its elevations on the grid's cells, with NaN where it or the survey has no data."""
    found, title = read_elevations(surface.source, model.grid, progress), surface.source.title
    heights = np.where(model.covered, found.values + surface.clearance, np.nan)
    if np.isnan(heights).all():
        raise RectharmError(
            f'"{title}" has no elevation over the readings. Check its CRS and the clearance, or '
            "choose one that covers the survey."
        )
    if lost := np.count_nonzero(model.covered & np.isnan(heights)):
        progress.warn_of(
            "gaps", f'"{title}" has no elevation on {counted(lost, "cell")}, which stay empty.'
        )
    return heights


def _strays(heights: Array, gap: float) -> Array:
    """The few readings that are far above the others, as on a climb to the survey or from it."""
    low, high = np.percentile(heights, [10, 90])
    fence = high + FENCE * (high - low)
    return np.asarray((heights > fence) & (heights.max() > fence + HARMLESS * gap))
