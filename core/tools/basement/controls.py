"""Wells and outcrop, as known depths on the cells of a survey."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...datatypes.points import Points
from ...datatypes.selection import Source
from ...errors import RectharmError
from ...io.text.numbers import read_lengths
from ...io.text.reader import from_table
from ...numerics.grid import Array
from ...projection.placement import Placement
from ...reading.second_raster import read_overlay
from ...reading.survey import Survey
from ...reading.table_coordinates import checked_crs, read_places
from ...runtime.job_files import note_inputs
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .options import Controls, Outcrop
from .polygons import mark_inside

DEEPEST_WELL = 20_000  # metres: about the deepest basin there is
SHALLOWEST = 12  # metres. Depths that are all smaller may be kilometres.
REACH = 1.5  # cells, over which what is left of a control's misfit falls by a factor of e


def read_controls(
    controls: Controls | None,
    outcrop: Source | Outcrop | Points | None,
    survey: Survey,
    progress: Progress,
) -> Array:
    """The depth on each of the survey's cells, or NaN. Wells in one cell give it their mean."""
    depths = np.full(survey.grid.shape, np.nan)
    if outcrop:
        depths[_outcrop(outcrop, survey, progress)] = 0
    if controls:
        wells = _wells(controls, survey, progress)
        if clashes := np.count_nonzero((wells > 0) & (depths == 0)):
            progress.warn_of(
                "mismatch",
                f"A well finds fill in {counted(clashes, 'cell')} of outcrop. The well is used.",
            )
        depths = np.where(np.isnan(wells), depths, wells)
    if controls or outcrop:
        progress.info(
            f"The controls are wells in {counted((depths > 0).sum(), 'cell')}, and outcrop in "
            f"{counted((depths == 0).sum(), 'cell')}."
        )
    return depths


def through_controls(depth: Array, error: Array, controls: Array) -> tuple[Array, Array]:
    """Bend a map so that it passes through every control, and lower its error beside them."""
    distances, closest = ndimage.distance_transform_edt(np.isnan(controls), return_indices=True)
    pull = np.exp(-distances / REACH)
    bent = depth + pull * (controls - depth)[tuple(closest)]
    return bent.clip(0), np.where(distances > 0, error, 0)


def _wells(controls: Controls, survey: Survey, progress: Progress) -> Array:
    points, columns = from_table(controls.points, {"": controls.values}, progress)
    column = columns[""]
    cells = _cells(points, survey, progress)
    depths = read_lengths(column, len(cells), progress)
    name = f'"{column.name}" of "{points.name}"'
    if np.isnan(depths).all():
        raise RectharmError(f"{name} has no numbers. Choose the field with the depths.")
    used = (cells >= 0) & np.isfinite(depths)
    if not used.any():
        raise _elsewhere(points.name, survey)
    if (wrong := used & ((depths < 0) | (depths > DEEPEST_WELL))).any():
        row = int(wrong.argmax())
        raise RectharmError(
            f"{name} is {depths[row]:g} m in row {row + 1}, which is no depth to basement. Give "
            "metres below the ground, positive down, and not elevations. Leave unknown ones empty."
        )
    if 0 < depths[used].max() < SHALLOWEST:
        progress.warn_of(
            "unit",
            f"{name} is at most {depths[used].max():g}, and is taken as metres. If it is in "
            "kilometres, multiply it by 1000.",
        )
    size = survey.grid.values.size
    with np.errstate(invalid="ignore"):
        means = np.bincount(cells[used], depths[used], size) / np.bincount(cells[used], None, size)
    return np.asarray(means.reshape(survey.grid.shape))


def _cells(points: Points, survey: Survey, progress: Progress) -> Array:
    """Each point's index among the survey's cells, or -1 where there is no gravity."""
    points = replace(points, heights=0.0)
    places = read_places(points, 0, progress)
    crs = checked_crs(points, places, progress) if points.crs else None
    rows, cols = np.rint(Placement(survey.lattice).cells(places[:, 0], places[:, 1], crs))
    height, width = survey.grid.shape
    inside = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
    cells = np.full(len(places), -1, np.intp)
    cells[inside] = rows[inside] * width + cols[inside]
    cells[np.isnan(survey.grid.values.ravel()[cells])] = -1
    if (cells < 0).all():
        raise _elsewhere(points.name, survey)
    if lost := np.count_nonzero((cells < 0) & np.isfinite(places[:, 0])):
        progress.warn_of(
            "left-out",
            f'Left out {counted(lost, "point")} of "{points.name}", where "{survey.title}" has no '
            "data or was not read.",
        )
    return cells


def _outcrop(outcrop: Source | Outcrop | Points, survey: Survey, progress: Progress) -> Array:
    bare = np.zeros(survey.grid.shape, bool)
    if isinstance(outcrop, Source):
        bare = read_overlay(outcrop, survey.lattice, progress.quiet()).values > 0.5
    elif isinstance(outcrop, Points):
        cells = _cells(outcrop, survey, progress)
        bare.flat[cells[cells >= 0]] = True
    else:
        note_inputs(outcrop.files)
        for rings in _in_cells(outcrop, survey):
            progress.check()
            mark_inside(bare, rings)
    name = outcrop.title if isinstance(outcrop, Source) else outcrop.name
    measured = np.isfinite(survey.grid.values)
    if not bare[measured].any():
        raise RectharmError(
            f'"{name}" covers the centre of no cell of "{survey.title}" that has data. Check both '
            "CRSs. Give outcrops that are smaller than a cell as points."
        )
    if bare[measured].all():
        raise RectharmError(
            f'"{name}" covers all of "{survey.title}", which leaves no basin. Select only the '
            "basement's outcrop."
        )
    return np.asarray(bare & measured)


def _in_cells(outcrop: Outcrop, survey: Survey) -> list[list[Array]]:
    """The polygons in fractional rows and columns, less any that the raster's CRS cannot hold."""
    polygons = [[ring for ring in rings if len(ring)] for rings in outcrop.polygons]
    rings = [np.asarray(ring, float) for polygon in polygons for ring in polygon]
    if not rings:
        raise RectharmError(f'"{outcrop.name}" has no polygons. Check its filter and selection.')
    x, y = np.concatenate(rings).T
    cells = np.column_stack(Placement(survey.lattice).cells(x, y, outcrop.crs))
    placed = iter(np.split(cells, np.cumsum([len(ring) for ring in rings])))
    found = [[next(placed) for _ in polygon] for polygon in polygons if polygon]
    return [polygon for polygon in found if np.isfinite(np.concatenate(polygon)).all()]


def _elsewhere(name: str, survey: Survey) -> RectharmError:
    return RectharmError(
        f'No point of "{name}" with a depth lies where "{survey.title}" has data. Check both CRSs, '
        "and that x and y are not swapped."
    )
