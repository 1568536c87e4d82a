"""Warnings, each of a kind, so that nothing has to tell them apart by their words."""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Literal

from ..errors import RectharmWarning
from .wording import counted

#: Scripts compare with these, so the list only grows. docs/python.md says what each means.
Concern = Literal[
    "absolute-gravity",
    "bend",
    "convergence",
    "crs",
    "dummy",
    "edges",
    "empty",
    "flat-earth",
    "format",
    "gaps",
    "heights",
    "inclination",
    "left-out",
    "levelling",
    "memory",
    "mismatch",
    "noise",
    "reduced-already",
    "replaced",
    "resolution",
    "spike",
    "too-deep",
    "too-high",
    "unit",
    "unused-setting",
    "weak-data",
]
#: The files of the frames between a caller and its warning.
INSIDE = (f"{Path(__file__).parent.parent}{os.sep}", contextlib.__file__)


class Notice(str):
    """The text of a warning. Two of one `kind` and `subject` are the same finding."""

    kind: Concern
    subject: Hashable

    def __new__(cls, kind: Concern, text: str, subject: Hashable = None) -> Notice:
        notice = super().__new__(cls, text)
        notice.kind = kind
        notice.subject = text if subject is None else subject
        return notice

    def __getnewargs__(self) -> tuple[object, ...]:  # type: ignore[override]
        return self.kind, str(self), self.subject

    @property
    def finding(self) -> Hashable:
        return self.kind, self.subject


class CellNotice(Notice):
    """A warning about so many `cells` of a raster, whose count stands between two `words`.

    The count is not `exact` if only a part of the raster was read.
    """

    cells: int
    words: tuple[str, str]

    def __new__(
        cls,
        kind: Concern,
        subject: Hashable,
        cells: int,
        words: tuple[str, str],
        exact: bool = True,
    ) -> CellNotice:
        count = counted(cells, "cell") if exact else f"at least {counted(cells, 'cell')}"
        notice = str.__new__(cls, count.join(words))
        notice.kind = kind
        notice.subject = subject
        notice.cells = cells
        notice.words = words
        return notice

    def __reduce__(self) -> tuple[object, ...]:
        return Notice, (self.kind, str(self), self.subject)

    def recounted(self, cells: int, exact: bool = True) -> CellNotice:
        return CellNotice(self.kind, self.subject, cells, self.words, exact)


def warn_in_python(notice: Notice) -> None:
    """Issue a `RectharmWarning` from the caller's own line, where Python's filters expect it."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(INSIDE):
        frame = frame.f_back
        level += 1
    warning = RectharmWarning(str(notice))
    warning.kind = getattr(notice, "kind", "")  # a script may pass plain text to `Progress.warn`
    warnings.warn(warning, stacklevel=level)
