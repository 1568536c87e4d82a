"""Several rasters along one line, with their errors, on shared distances."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..datatypes.selection import Line, Source
from ..errors import RectharmError
from ..io.crs.stated import stated_crs
from ..io.lattice import Lattice
from ..io.opening import files_behind, open_source
from ..io.outputs import PathLike, outputs_to
from ..io.read_cells import unit_of
from ..io.tables import check_tables, write_columns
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
    """A raster's `values` along the line, with NaN off its data, and their standard `errors`."""

    title: str
    unit: str
    values: list[float]
    errors: list[float] | None


@dataclass(frozen=True)
class Section:
    """`distances` are metres on the ground from the start, and `x` and `y` in the line's CRS."""

    distances: list[float]
    x: list[float]
    y: list[float]
    traces: list[Trace]
    files: tuple[str, ...]


def read_section(
    line: Line, rasters: Sequence[tuple[Source, Source | None]], progress: Progress
) -> Section:
    """Each raster comes with its error map, if it has one."""
    progress = each_warning_once(progress)
    sources = [each for pair in rasters for each in pair if each]
    tracks = {}
    units = {}
    files = tuple[str, ...]()
    for source in sources:
        with open_source(source, progress) as dataset:
            whole = Lattice(dataset.shape, dataset.transform, stated_crs(dataset, source, progress))
            tracks[source], units[source] = Track(line, whole), unit_of(dataset, source)
            files += files_behind(dataset, source)
    distances, places = _even_steps(list(tracks.values()))

    def along(source: Source) -> list[float]:
        progress.check()
        return list(values_along(source, tracks[source], places, progress).tolist())

    traces = [
        Trace(own.title, units[own], along(own), along(error) if error else None)
        for own, error in rasters
    ]
    x, y = tracks[sources[0]].on_line(places)
    return Section(distances.tolist(), x.tolist(), y.tolist(), traces, files)


def write_section(section: Section, path: PathLike) -> None:
    """As CSV, with a column for each raster and one for its standard error."""
    check_tables(path)
    columns: dict[str, Iterable[object]] = {"distance_m": section.distances}
    columns |= {"x": section.x, "y": section.y}
    for trace in section.traces:
        name = f"{trace.title} ({trace.unit})" if trace.unit else trace.title
        while name in columns:
            name += " again"
        columns[name] = trace.values
        if trace.errors:
            columns[f"error of {name}"] = trace.errors
    with outputs_to([], [path]) as staging:
        note_inputs(section.files)
        write_columns(columns, path, staging, 10)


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
