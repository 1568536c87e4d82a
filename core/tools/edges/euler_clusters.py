"""Clustering the solutions of Euler deconvolution, to leave one point for each source."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.grid import Array
from ...numerics.precision import TINY
from ...pipeline.field import Field
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .cell_gradient import Cells
from .euler import COL, DEPTH, ERROR, ROW, Slopes, solve_windows
from .noise_levels import noise_level, signal_level

# The automatic windows double from the smallest, in cells, while they fit in the rectangle.
SMALLEST_WINDOW = 10
MOST_WINDOWS = 5
FEWEST_CELLS = 5  # in a window that is given
# The depths, in widths, that a window can see: one that was given, and one of the automatic set,
# in which a wider one takes over.
DEEPEST = 2.0
DEEPEST_OF_SET = 1.0
# A grid does not sample the field of a source that is nearer than this many cells.
SHALLOWEST_CELLS = 1.0
# The largest uncertainty that is kept, in percent of the depth. Among crowded point masses, 20
# lets in many false points; 10 leaves next to none of the Gabbs survey.
TOLERANCE = 15.0
# Solutions within this share of their depth from a better one are the same source. Not tuned.
SAME_SOURCE = 0.5
# Of the 25 windows of one size that hold a source, this many must find it. Not tuned.
AGREEING = 4
# The automatic height brings the noise of the gradient under this share of its signal, for a bias
# of depth of about its square.
QUIET = 0.03
HEIGHTS = (0, 0.5, 1, 1.5, 2, 3, 4, 6, 8)  # those that are tried, in cells


def quiet_height(field: Field, order: int = 1, share: float = QUIET) -> float:
    """The least height in metres at which a derivative's noise is this `share` of its signal."""
    for cells in HEIGHTS:
        raised = field.at(float(f"{cells * field.cell:.2g}"))
        if noise_level(raised, order) <= share * signal_level(raised, order):
            break
    return raised.height


def automatic_windows(field: Field, cells: Cells) -> list[float]:
    rows, cols = cells.lattice.shape
    widths = [SMALLEST_WINDOW * field.cell * 2.0**i for i in range(MOST_WINDOWS)]
    return [widths[0], *(w for w in widths[1:] if w <= min(rows * cells.dy, cols * cells.dx))]


def find_sources(
    field: Field,
    cells: Cells,
    index: float,
    windows: list[float],
    tolerance: float,
    progress: Progress,
) -> tuple[Array, Array]:
    """Rows as from `solve_windows`, with depths below the survey, and how many agree on each."""
    values = field.derivative("")
    up = field.in_frame("z", progress.part(0, 0.2))
    rounding = np.finfo(values.dtype).eps * np.nanmax(np.abs(values)) / field.cell
    noise = max(noise_level(field, 1), float(rounding))
    down, across = cells.slopes(field)
    slopes = Slopes(values - np.nanmean(values), down, across, up, cells.dx, cells.dy, noise)
    found = []
    for i, window in enumerate(windows):
        step = progress.part(0.2, 0.9).share(i, len(windows))
        solved = solve_windows(slopes, index, window, step)
        deepest = window * (DEEPEST if window == windows[-1] else DEEPEST_OF_SET)
        found.append(solved[solved[:, DEPTH] <= deepest])
    solved = np.concatenate(found)
    solved[:, DEPTH] -= field.height
    depth = solved[:, DEPTH]
    kept = (depth >= SHALLOWEST_CELLS * field.cell) & (solved[:, ERROR] <= tolerance / 100 * depth)
    solved = solved[kept & _under_data(solved, np.isfinite(values))]
    sources, counts = _thinned(solved, cells, progress)
    kept = sources[:, ERROR] <= tolerance / 100 * sources[:, DEPTH]
    progress.info(
        f"{counted(len(depth), 'window')} held a source, and {len(solved):,} passed the checks. "
        f"That gives {counted(kept.sum(), 'point')}."
    )
    return sources[kept], counts[kept]


def _under_data(solved: Array, known: Array) -> Array:
    places = np.rint(solved[:, [ROW, COL]]).astype(int)
    inside = ((places >= 0) & (places < known.shape)).all(axis=1)
    return inside & known[tuple(np.where(inside, places.T, 0))]


def _thinned(solved: Array, cells: Cells, progress: Progress) -> tuple[Array, Array]:
    """The best of each cluster. Its error grows by the cluster's weighted scatter about it."""
    solved = solved[np.argsort(solved[:, ERROR] / solved[:, DEPTH], kind="stable")]
    places = solved[:, [ROW, COL, DEPTH]] * [cells.dy, cells.dx, 1]
    depth = places[:, 2]
    error = np.maximum(solved[:, ERROR], TINY)
    tree = cKDTree(places)
    owner = np.full(len(solved), -1)
    for best in range(len(solved)):
        if owner[best] < 0:
            progress.check()
            near = np.array(tree.query_ball_point(places[best], SAME_SOURCE * depth[best]))
            owner[near[owner[near] < 0]] = best
    leaders, group, counts = np.unique(owner, return_inverse=True, return_counts=True)
    scatter = np.bincount(group, ((depth - depth[owner]) / error) ** 2)
    sources = solved[leaders]
    sources[:, ERROR] = np.sqrt(error[leaders] ** 2 + scatter / np.bincount(group, error**-2))
    return sources[counts >= AGREEING], counts[counts >= AGREEING]
