"""What a job hands back about each layer that it made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Union

if TYPE_CHECKING:
    from numpy import ndarray as Array  # noqa: N812

Kind = Literal["field", "signed", "magnitude", "error", "depth"]


@dataclass(frozen=True)
class Result:
    """A raster that was written to `path`, with a `title` for its layer, and its `unit`.

    Its `kind` chooses the colours, which are spread from `low` to `high`.
    """

    path: Path
    title: str
    unit: str
    kind: Kind
    low: float
    high: float


@dataclass(frozen=True)
class Columns:
    """New attributes for a table of points: a number for each point, NaN where it has none.

    The layer's colours are to show the column `shown`.
    """

    columns: Mapping[str, Array]
    shown: str
    title: str
    unit: str
    kind: Kind
    low: float
    high: float


@dataclass(frozen=True)
class ReducedColumns(Columns):
    """Columns whose `settings` belong in the history of any grid that is made of them."""

    settings: Mapping[str, str]


@dataclass(frozen=True)
class Features(Columns):
    """New points or `lines`, with a number in each column for each of the `shapes`.

    A shape is an array of (x, y) rows in the `crs`, which is WKT. `files` were read to make them,
    with these `settings`.
    """

    shapes: Sequence[Array]
    lines: bool
    crs: str | None
    files: tuple[str, ...]
    settings: Mapping[str, str]


Layer = Union[Result, Columns]
