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
# times their range from the 10th. Like the other numbers here, it is a judgement and not tuned.
FENCE = 2.0
# That matters only if a reading is beyond the fence by this share of the readings' spacing.
HARMLESS = 0.25
# The survey's surface is a Gaussian mean of so many squares, each of this share of the spacing.
SQUARES = 32
SQUARE = 0.5


def level_for(heights: Array, spacing: float, gridding: Gridding, progress: Progress) -> float:
    """By default as far from the sources as the survey gets, so that nothing is amplified."""
    sign = -1 if gridding.sources == "external" else 1
    away = sign * heights
    if gridding.height is not None:
        share = np.mean(away > sign * gridding.height)
        if share and gridding.sources != "both":
            progress.info(
                f"The grid is nearer to the sources than {share:.0%} of the readings are. Where it "
                "passes through the sources, it shows a field that cannot be measured."
            )
        return gridding.height
    if gridding.sources == "both":
        return float(np.median(heights))
    if (outliers := _high_outliers(away, spacing)).any():
        some = counted(outliers.sum(), "reading lies", "readings lie")
        progress.info(
            f"{some} far off the survey's height, as at {sign * away.max():g} m. They are fitted, "
            "but do not set the grid's height."
        )
    return float(sign * away[~outliers].max())


def own_surface(survey: PointSurvey, model: SavedModel, spacing: float) -> Array:
    """The readings' heights on the grid's cells, smooth enough to show no single line."""
    readings = survey.readings[~_high_outliers(survey.readings.heights, spacing)]
    squares = readings.means(boxes(readings.plan, SQUARE * spacing))
    tree = cKDTree(squares.plan)
    covered = model.covered.ravel()
    x, y = all_centres(model.grid)
    centres = survey.metres(x, y, model.grid.crs)[covered]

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
    found = read_elevations(surface.source, model.grid, progress)
    title = surface.source.title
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


def _high_outliers(heights: Array, spacing: float) -> Array:
    """The few readings that are far above the others, as on a climb to the survey or from it."""
    low, high = np.percentile(heights, [10, 90])
    fence = high + FENCE * (high - low)
    return np.asarray((heights > fence) & (heights.max() > fence + HARMLESS * spacing))
