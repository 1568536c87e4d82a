"""Telling the cells and rows of a table that hold values from those that hold words."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from .angles import is_marked_angle
from .numbers import is_number
from .shapes import LONGEST, ZEROS
from .written_times import stamp_kind


def kind_of(text: str) -> str:
    """One of "number", "angle", "date" and "time", or "" for anything else."""
    if is_number(text):
        return "number"
    return _kind_of_shape(text.strip().translate(ZEROS)) if len(text) <= LONGEST else ""


def values_in(row: Sequence[str]) -> set[int]:
    """The indices of a row's values. Dates and times count only beside a number or an angle."""
    kinds = {index: kind for index, cell in enumerate(row) if (kind := kind_of(cell))}
    return set(kinds) if {"number", "angle"} & set(kinds.values()) else set()


def is_reading(row: Sequence[str]) -> bool:
    """The least that a reading has is a time and a value."""
    return len(values_in(row)) > 1


@lru_cache(maxsize=1024)
def _kind_of_shape(shape: str) -> str:
    if "0" not in shape:
        return ""
    return "angle" if is_marked_angle(shape) else stamp_kind(shape)
