"""Reading a rectangle of a raster, with a margin around it, ready to be fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..datatypes.selection import Selection
from ..errors import RectharmError
from ..io.access import Dataset
from ..io.history import NO_HISTORY, History
from ..io.lattice import Lattice
from ..io.opening import open_source
from ..numerics.grid import Array, Grid, Window
from ..projection.footprint import Footprint
from ..projection.frame import Frame
from ..runtime.progress import SILENT, Progress
from .plan import FEWEST_CELLS, Plan, plan_reading, too_few


@dataclass(frozen=True)
class Survey:
    """The data that was read, and the cells of it (`wanted`) on which results are given.

    It is turned upright, so that the order of a file's rows cannot change a result.
    `result_lattice` has the wanted cells in the file's order.
    """

    title: str
    unit: str
    grid: Grid
    lattice: Lattice
    wanted: Window
    result_lattice: Lattice
    frame: Frame
    footprint: Footprint
    result_type: type[np.floating]
    files: tuple[str, ...]
    margin: float
    reduced: str = ""
    history: History = NO_HISTORY

    @classmethod
    def of(cls, plan: Plan, frame: Frame, values: Array) -> Survey:
        return cls(
            plan.source.title,
            plan.unit,
            Grid(values, plan.footprint.dx, plan.footprint.dy),
            plan.lattice,
            plan.wanted,
            plan.whole.cut(plan.rectangle),
            frame,
            plan.footprint,
            plan.result_type,
            plan.files,
            plan.margin,
            plan.reduced,
            plan.history,
        )

    @property
    def values(self) -> Array:
        """The input on the wanted cells."""
        return self.grid.values[self.wanted.slices]

    def holding(self, values: Array) -> Survey:
        """The same cells with other values."""
        survey = replace(self, grid=replace(self.grid, values=values))
        check_data(survey)
        return survey


def read_survey(
    selection: Selection, height: float = 0.0, maps: int = 1, progress: Progress = SILENT
) -> Survey:
    """Read for products `height` metres away, with memory to spare for `maps` of them at once."""
    with open_source(selection.source, progress) as dataset:
        plan = plan_reading(dataset, selection, height, 0.0, progress)
        frame = plan.frame()
        plan.require(plan.bytes_needed(frame, maps), selection.memory)
        return read_planned(dataset, plan, frame, progress)


def read_planned(dataset: Dataset, plan: Plan, frame: Frame, progress: Progress) -> Survey:
    survey = Survey.of(plan, frame, plan.read(dataset, progress))
    check_data(survey)
    plan.announce(frame, progress)
    return survey


def check_data(survey: Survey) -> None:
    require_data(*data_counts(survey.values), survey.title)


def data_counts(values: Array) -> tuple[int, int, int]:
    """How many cells hold data, and how many rows and columns."""
    known = np.isfinite(values)
    count, rows, cols = map(np.count_nonzero, (known, known.any(axis=1), known.any(axis=0)))
    return int(count), int(rows), int(cols)


def too_little(count: int, rows: int, cols: int) -> bool:
    return min(rows, cols) < FEWEST_CELLS or count < FEWEST_CELLS**2


def require_data(count: int, rows: int, cols: int, title: str, usable: bool = True) -> None:
    """Refuse a raster with these `data_counts`, if it has too little, or none that is `usable`."""
    if not count:
        raise no_data(title)
    if too_little(count, rows, cols) or not usable:
        raise too_few(f"{count} with data, in {cols} columns and {rows} rows", title)


def no_data(title: str) -> RectharmError:
    return RectharmError(
        f'"{title}" has no data in the rectangle. Draw it where the layer has values.'
    )
