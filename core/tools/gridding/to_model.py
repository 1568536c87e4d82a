"""A model of scattered readings, and the level grid that it is made for."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ...datatypes.products import BASES, SOURCES
from ...errors import RectharmError
from ...io.lattice import Lattice
from ...numerics.grid import Array
from ...numerics.neighbours import nearest
from ...projection.new_lattice import all_centres, grid_crs, lattice_over, outline
from ...projection.placement import carried
from ...runtime.progress import Progress
from ...runtime.wording import span
from ..models.maps import require_cells
from ..models.saved import A_LITTLE, SavedModel
from .cleaning import Cleaned
from .fit.fit import Choices, ScatteredFit, fit_scattered
from .fit.spacing import local_gaps
from .heights import level_for
from .load import PointSurvey
from .options import Gridding

# By default there are about this many cells to the readings' spacing, as is usual for flight lines.
CELLS_PER_SPACING = 4
REACH = 1.5  # spacings from a reading to which cells have values; not tuned
ROUND_SIZES = np.array([1, 2, 2.5, 5, 10])
# On a level that is this many times their variation, single precision rounds readings too coarsely.
# It is a round guess, not tuned.
SINGLE = 1e4


def model_of(
    survey: PointSurvey,
    cleaned: Cleaned,
    gridding: Gridding,
    title: str,
    unit: str,
    progress: Progress,
) -> tuple[SavedModel, ScatteredFit]:
    readings = cleaned.readings
    spacing = cleaned.gap
    spacings = local_gaps(readings.plan, spacing)
    cell = gridding.cell_size or _round(spacing / CELLS_PER_SPACING)
    reach = np.full(len(spacings), gridding.reach) if gridding.reach else REACH * spacings
    grid = _grid(survey, gridding, cell)
    covered = _covered(survey, grid, np.maximum(reach, 0.75 * cell))
    height = level_for(readings.heights, spacing, gridding, progress)
    where = "on a drape" if gridding.drape or gridding.surface else f"at a height of {height:g} m"
    progress.info(
        f"The gaps between readings are about {_range(spacings)} m. The grid has {grid.shape[1]} x "
        f"{grid.shape[0]} cells of {cell:g} m {where}, with values to "
        f"{_range(reach)} m from a reading."
    )
    choices = Choices(
        cell,
        sources=gridding.sources,
        robust=gridding.robust,
        noise=gridding.noise,
        wavelength=gridding.wavelength,
        memory=gridding.memory,
    )
    fit = fit_scattered(readings, spacing, choices, progress, cleaned.spikes)
    layout = fit.solution.layout
    values = readings.values[~cleaned.spikes]
    settings = {
        "SOURCE": title,
        "BASIS": BASES["cosine+sine"],
        "SOURCES": SOURCES[gridding.sources],
        "NOISE": f"{fit.noise:.4g}",
        "SHORTEST_WAVELENGTH_M": f"{layout.wavelength:.4g}",
        # A merge trusts less the cells that lie so far inside the grid's edge, beyond the readings.
        "GUESSED_RIM_M": f"{np.median(reach):.4g}",
        "PROJECTION": survey.frame.description,
    }
    model = SavedModel(
        title,
        unit,
        fit.solution.volume,
        survey.placement(layout),
        grid,
        covered,
        height,
        (layout.shape[0] - 0.5, -0.5),
        potential=readings.directions is not None,
        normal_gravity=survey.absolute,
        double=survey.absolute or bool(np.abs(values).max() > SINGLE * values.std()),
        settings=settings,
    )
    return model, fit


def _range(metres: Array) -> str:
    low, high = (f"{float(f'{end:.3g}'):.10g}" for end in (metres.min(), metres.max()))
    return span(low, high)


def _round(size: float) -> float:
    sizes = ROUND_SIZES * 10.0 ** math.floor(math.log10(size))
    return float(sizes[np.abs(np.log(sizes / size)).argmin()])


def _grid(survey: PointSurvey, gridding: Gridding, cell: float) -> Lattice:
    crs = grid_crs(gridding.crs, survey.crs)
    if gridding.rectangle and gridding.rectangle.crs:
        x, y = outline(gridding.rectangle, crs)
    elif gridding.rectangle:
        x, y = outline(gridding.rectangle, survey.crs)
        x, y = carried(x, y, survey.crs, crs)
    else:
        used = survey.places[(survey.taken >= 0).any(axis=0)]
        x, y = carried(used[:, 0], used[:, 1], survey.crs, crs)
    if not np.isfinite([x, y]).all():
        raise RectharmError("The readings lie off the map in the grid's CRS. Choose another.")
    grid = lattice_over(x, y, crs, cell, snap=not gridding.rectangle)
    require_cells(grid)
    return grid


def _covered(survey: PointSurvey, grid: Lattice, reach: Array) -> Array:
    """Which cells are within some reading's own reach."""
    plan = survey.readings.plan
    x, y = all_centres(grid)
    centres = survey.metres(x, y, grid.crs)
    beyond = A_LITTLE * survey.readings.width  # the series repeats not far past that
    near = ((centres > plan.min(axis=0) - beyond) & (centres < plan.max(axis=0) + beyond)).all(1)
    trees = {far: cKDTree(plan[reach == far], balanced_tree=False) for far in np.unique(reach)}
    distances = [nearest(tree, centres[near], within=far)[0] for far, tree in trees.items()]
    near[near] = np.isfinite(distances).any(axis=0)
    if not near.any():
        raise RectharmError("No cell is near a reading. Move the rectangle, or set smaller cells.")
    return near.reshape(grid.shape)
