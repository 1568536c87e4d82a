"""How the grids lie to each other, and the cells of the result."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from ...datatypes.selection import Rectangle
from ...errors import RectharmError
from ...io.crs.stated import how_to_state
from ...io.lattice import window_of
from ...numerics.grid import Array
from ...projection.new_lattice import extended, lattice_over
from ...reading.plan import CONTINENTAL
from ...runtime.memory import MB
from ...runtime.progress import Progress
from .cells import Cells, around
from .parts import Part

# These are judgements, and not tuned.
ALIKE = 1.01  # cells that differ by less than this factor are of one size
HUGE = 1e8  # cells of a result, which take minutes to blend
KM_PER_DEGREE = 111.2


def neighbours_of(parts: list[Part]) -> list[list[int]]:
    """For each grid, the indices of those whose boxes come within two cells of its own."""
    boxes = np.array([reach_of(part) for part in parts])
    neighbours = []
    for index, (low, high) in enumerate(boxes):
        near = ((boxes[:, 0] <= high) & (boxes[:, 1] >= low)).all(axis=1)
        near[index] = False
        neighbours.append(np.flatnonzero(near).tolist())
    return neighbours


def reach_of(part: Part) -> Array:
    """A grid's box, grown by a cell or more."""
    cell = np.ptp(part.box, axis=0).max() / min(part.cells.shape)
    return np.array([part.box[0] - cell, part.box[1] + cell])


def box_around(parts: list[Part]) -> Array:
    corners = np.concatenate([part.box for part in parts])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def check_places(parts: list[Part]) -> None:
    """Refuse grids that cannot belong on one map, by the likeliest cause."""
    placed = [part for part in parts if part.placed]
    unplaced = [part for part in parts if not part.placed]
    if placed and unplaced:
        _check_borrowed_crs(placed, unplaced)
    if parts[0].placed:
        _check_one_continent(parts)


def _check_borrowed_crs(placed: list[Part], unplaced: list[Part]) -> None:
    """A grid has not the others' coordinates if all the grids in a row could not reach it."""
    low, high = box_around(placed)
    reach = sum(np.ptp(part.box, axis=0).max() for part in placed + unplaced)
    for part in unplaced:
        if max(*(part.box[0] - high), *(low - part.box[1])) > reach:
            raise RectharmError(
                f'"{part.title}" has no CRS, and its coordinates lie far from those of '
                f'"{placed[0].title}". {how_to_state()}'
            )


def _check_one_continent(parts: list[Part]) -> None:
    footprints = [part.footprint for part in parts]
    longitude, latitude = np.radians([each.centre for each in footprints]).T
    outward = np.cos(latitude)
    points = np.array([outward * np.cos(longitude), outward * np.sin(longitude), np.sin(latitude)])
    radii = np.array([each.radius for each in footprints])
    gaps = np.degrees(np.arccos((points.T @ points).clip(-1, 1))) - radii - radii[:, None]
    _, groups = csgraph.connected_components(gaps < CONTINENTAL, directed=False)
    apart = groups != groups[0]
    if apart.any():
        far = int(apart.argmax())
        distance = KM_PER_DEGREE * gaps[far, ~apart].min()
        raise RectharmError(
            f'"{parts[far].title}" lies {round(distance, -1):,.0f} km from "{parts[0].title}" and '
            "the grids around that, which is too far for one flat map. Check its CRS, with its "
            "zone and hemisphere, or leave it out."
        )


def merged_cells(parts: list[Part], size: float | None, rectangle: Rectangle | None) -> Cells:
    """Over all the grids, in the first one's CRS. Those of the finest are kept if they can be."""
    crs = parts[0].crs
    least = min(part.cell for part in parts)
    box = box_around(parts)
    own = next(part for part in parts if part.cell < ALIKE * least).cells.lattice
    if size is None and own.crs == crs and not (own.transform.b or own.transform.d):
        lattice = replace(extended(own, Rectangle(*box.ravel())), crs=crs)
    else:
        x, y = around(box)
        lattice = lattice_over(x, y, crs, float(f"{least:.3g}") if size is None else size, True)
    return Cells.of(lattice.cut(window_of(lattice, rectangle, "the grids")))


def tell_of_size(cells: Cells, cell_bytes: int, progress: Progress) -> None:
    rows, cols = cells.shape
    megabytes = math.ceil(rows * cols * cell_bytes / MB)
    size = f"The result has {cols:,} x {rows:,} cells of {cells.size:.4g} m ({megabytes:,} MB)."
    if rows * cols < HUGE:
        progress.info(size)
    else:
        progress.warn_of(
            "memory",
            f"{size} If that is more than you meant, give a larger cell size or a rectangle, and "
            "check that each grid lies where it should.",
        )
