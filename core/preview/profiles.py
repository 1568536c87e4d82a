"""Rasters with their errors, and 3-D models, along one line on shared distances."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..datatypes.selection import Line, Source
from ..errors import RectharmError
from ..io.crs.stated import stated_crs
from ..io.lattice import Lattice
from ..io.opening import files_behind, open_source
from ..io.outputs import PathLike, outputs_to
from ..io.read_cells import read_cells, unit_of
from ..io.tables import check_tables, write_columns
from ..io.voxel_files import Layering, fit_beside
from ..numerics.grid import Array
from ..projection.track import Track
from ..reading.profile import values_along
from ..runtime.job_files import note_inputs
from ..runtime.progress import Progress, each_warning_once

# Samples to a cell of the finest raster, and the fewest and most on a line.
PER_CELL = 2
FEWEST = 200
MOST = 20_000
TRACED = 4096  # points, at which the line's length is measured


@dataclass(frozen=True)
class Trace:
    """A raster's `values` along the line, with NaN off its data, and their standard `errors`.

    The field that a model was fitted to comes with the one that it has `predicted`.
    """

    title: str
    unit: str
    values: list[float]
    errors: list[float] | None
    predicted: list[float] | None = None


@dataclass(frozen=True)
class ModelSection:
    """The `values` of the voxels under the line, with a row for each layer from the top down."""

    title: str
    unit: str
    layering: Layering
    values: Array
    fit: Trace | None


@dataclass(frozen=True)
class Section:
    """`distances` are metres on the ground from the start, and `x` and `y` in the line's CRS."""

    distances: list[float]
    x: list[float]
    y: list[float]
    traces: list[Trace]
    files: tuple[str, ...]
    models: list[ModelSection]


def read_section(
    line: Line, rasters: Sequence[tuple[Source, Source | None]], progress: Progress
) -> Section:
    """Each raster comes with its error map, if it has one. A 3-D model is read at every depth."""
    progress = each_warning_once(progress)
    sources = [each for pair in rasters for each in pair if each]
    tracks = {}
    units = {}
    layerings = {}
    files = tuple[str, ...]()
    for source in sources:
        with open_source(source, progress) as dataset:
            whole = Lattice(dataset.shape, dataset.transform, stated_crs(dataset, source, progress))
            tracks[source], units[source] = Track(line, whole), unit_of(dataset, source)
            files += files_behind(dataset, source)
            layerings[source] = Layering.of(dataset)
    distances, places = _even_steps(list(tracks.values()))

    def along(source: Source) -> list[float]:
        progress.check()
        return list(values_along(source, tracks[source], places, progress).tolist())

    traces = [
        Trace(own.title, units[own], along(own), along(error) if error else None)
        for own, error in rasters
        if not layerings[own]
    ]
    models = []
    for own, _ in rasters:
        if layering := layerings[own]:
            values = _voxels_along(own, tracks[own], places, progress)
            fit = _fit_along(own, tracks[own], places, progress)
            models.append(ModelSection(own.title, units[own], layering, values, fit))
    x, y = tracks[sources[0]].on_line(places)
    return Section(distances.tolist(), x.tolist(), y.tolist(), traces, files, models)


def write_section(section: Section, path: PathLike) -> None:
    """As CSV, with a column for each raster, each standard error and each layer of a model."""
    check_tables(path)
    columns: dict[str, Iterable[object]] = {"distance_m": section.distances}
    columns |= {"x": section.x, "y": section.y}

    def add(title: str, unit: str, values: Iterable[object]) -> str:
        name = f"{title} ({unit})" if unit else title
        while name in columns:
            name += " again"
        columns[name] = values
        return name

    for trace in section.traces:
        name = add(trace.title, trace.unit, trace.values)
        if trace.errors:
            columns[f"error of {name}"] = trace.errors
    for model in section.models:
        if model.fit and model.fit.predicted:
            add(f"{model.title}, observed", model.fit.unit, model.fit.values)
            add(f"{model.title}, predicted", model.fit.unit, model.fit.predicted)
        for band, values in enumerate(model.values.tolist(), 1):
            add(f"{model.title}, {model.layering.description(band)}", model.unit, values)
    with outputs_to([], [path]) as staging:
        note_inputs(section.files)
        write_columns(columns, path, staging, 10)


def _voxels_along(model: Source, track: Track, places: Array, progress: Progress) -> Array:
    """They are not interpolated, which would take values past the model's bounds."""
    rows, cols = np.rint(track.cells(places))
    height, width = track.lattice.shape
    on = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
    rows = rows[on].astype(np.int64)
    cols = cols[on].astype(np.int64)
    with open_source(model) as dataset:
        values = np.full((len(dataset.bands), len(places)), np.nan)
        for index in range(len(values) if on.any() else 0):
            layer = replace(model, band=index + 1)
            values[index, on] = read_cells(dataset, layer, rows, cols, 0, progress)
    return values


def _fit_along(model: Source, track: Track, places: Array, progress: Progress) -> Trace | None:
    path = fit_beside(Path(model.file))
    lacks = f'"{model.title}" is shown without its fields, since "{path.name}"'
    if not path.is_file():
        progress.warn_of("gaps", f"{lacks} is not beside its file.")
        return None
    observed = Source(path, crs=model.crs)
    cells = track.lattice
    with open_source(observed) as dataset:
        unit = unit_of(dataset, observed)
        placed = np.allclose(dataset.transform.numbers, cells.transform.numbers, 1e-9, 0)
        if not (placed and dataset.shape == cells.shape and len(dataset.bands) == 2):
            progress.warn_of("gaps", f"{lacks} is the fit of another model.")
            return None
    values = values_along(observed, track, places, progress)
    predicted = values_along(replace(observed, band=2), track, places, progress)
    return Trace(model.title, unit, values.tolist(), None, predicted.tolist())


def _even_steps(tracks: list[Track]) -> tuple[Array, Array]:
    """Distances on the ground, and the places on the line that lie at them."""
    corners = tracks[0].corners
    traced = np.union1d(np.linspace(0, corners[-1], TRACED), corners)
    metres = np.linalg.norm(np.diff(tracks[0].in_space(traced)), axis=0)
    if not np.isfinite(metres).all():
        raise RectharmError(
            "Part of the line lies where the raster's CRS has no ground. Draw it nearer the layer."
        )
    cells = max(np.nansum(np.hypot(*np.diff(track.cells(traced)))) for track in tracks)
    distances = np.linspace(0, metres.sum(), int(np.clip(PER_CELL * cells, FEWEST, MOST)))
    return distances, np.interp(distances, np.append(0, metres.cumsum()), traced)
