"""Every pair of grids that meet, and by how much the second exceeds the first."""

from __future__ import annotations

from dataclasses import dataclass

from ...numerics.grid import Array
from ...runtime.progress import Progress
from .cells import Cells
from .checks import check
from .meeting import Meeting
from .parts import Part


@dataclass(frozen=True)
class Overlap:
    """The grids with the indices `first` and `second`, and the second's `excess` over the first.

    That is NaN on the `cells` where they were not compared, and has these `weights` elsewhere. All
    of it may be out by `doubt`, for want of the field beyond a grid that was continued. Their unit
    and sign are `checked` unless they meet on too little ground, or on quiet ground.
    """

    first: int
    second: int
    cells: Cells
    excess: Array
    weights: Array
    abutting: bool
    doubt: float
    checked: bool


def find_overlaps(
    parts: list[Part], neighbours: list[list[int]], progress: Progress
) -> list[Overlap]:
    """Grids that cannot be one field are refused."""
    pairs = [(one, other) for one, near in enumerate(neighbours) for other in near if one < other]
    overlaps = []
    for index, (first, second) in enumerate(pairs):
        progress.advance(index / len(pairs))
        meeting = Meeting.of(parts[first], parts[second], progress)
        comparison = meeting.compared(meeting.rise) if meeting else None
        if meeting is None or comparison is None:
            continue
        overlap = Overlap(
            first,
            second,
            meeting.cells,
            comparison.excess,
            comparison.weights,
            comparison.abutting,
            _doubt(meeting),
            check(meeting, comparison, progress),
        )
        overlaps.append(overlap)
    return overlaps


def _doubt(meeting: Meeting) -> float:
    """Unseen anomalies as large as the lower grid's own, a width away, add a vertical gradient."""
    lower = min(meeting.pair, key=lambda part: part.height)
    return abs(meeting.rise) * lower.spread / min(lower.cells.sides)
