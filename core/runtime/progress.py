"""How a job talks to whoever started it: progress, log lines, warnings and cancellation."""

from __future__ import annotations

import logging
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ..errors import Cancelled
from .notices import CellNotice, Concern, Notice, warn_in_python


def _ignore(_: object) -> None:
    pass


def _log(line: str) -> None:
    logging.getLogger("rectharm").info(line)


@dataclass(frozen=True)
class Progress:
    """Callbacks through which a job talks to its caller.

    Args:
        on_fraction: Takes the share of the job that is done. Any thread may call it.
        info: Takes a line for the log. By default it goes to Python's logger "rectharm".
        warn: Takes the text of a warning, which also has a `kind`. By default it is issued as a
            `RectharmWarning`.
        is_cancelled: Returns True to stop the job. Any thread may call it.
    """

    on_fraction: Callable[[float], None] = _ignore
    info: Callable[[str], None] = _log
    warn: Callable[[Notice], None] = warn_in_python
    is_cancelled: Callable[[], bool] = bool

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self.is_cancelled():
            raise Cancelled

    def advance(self, fraction: float) -> None:
        """Report how much of this step is done, from 0 to 1."""
        self.check()
        self.on_fraction(fraction)

    def warn_of(self, kind: Concern, text: str) -> None:
        """Give a warning of this kind."""
        self.warn(Notice(kind, text))

    def part(self, start: float, stop: float) -> Progress:
        """The progress of a step that takes this one from `start` to `stop`."""
        return replace(self, on_fraction=lambda f: self.on_fraction(start + f * (stop - start)))

    def share(self, index: int, count: int) -> Progress:
        """The progress of step `index` among `count` equal ones."""
        return self.part(index / count, (index + 1) / count)

    def muted(self) -> Progress:
        """A progress that advances and warns, but keeps a step's log lines to itself."""
        return replace(self, info=_ignore)

    def quiet(self) -> Progress:
        """A progress that warns and can be cancelled, but neither advances nor logs."""
        return Progress(_ignore, _ignore, self.warn, self.is_cancelled)


#: What public functions start with: Python's own warnings and log.
LOGGED = Progress()
#: For work that is done again, and whose warnings were heard the first time.
SILENT = Progress(info=_ignore, warn=_ignore)


def repeating(progress: Progress) -> Progress:
    """Like SILENT, but it can be cancelled."""
    return replace(SILENT, is_cancelled=progress.is_cancelled)


def each_warning_once(progress: Progress) -> Progress:
    """For a job that reads or fits the same data several times."""
    heard: set[Hashable] = set()

    def warn(notice: Notice) -> None:
        if notice.finding not in heard:
            heard.add(notice.finding)
            progress.warn(notice)

    return replace(progress, warn=warn)


@contextmanager
def counting_cells(progress: Progress, exact: bool) -> Iterator[Progress]:
    """For a raster that is read in pieces: each warning comes at the end, with its cells summed.

    The sum is `exact` if the pieces hold every cell once. Otherwise the largest count is given.
    """
    found: dict[Hashable, Notice] = {}

    def warn(notice: Notice) -> None:
        if isinstance(notice, CellNotice):
            earlier = found.get(notice.finding)
            before = earlier.cells if isinstance(earlier, CellNotice) else 0
            cells = before + notice.cells if exact else max(before, notice.cells)
            notice = notice.recounted(cells, exact)
        found[notice.finding] = notice

    try:
        yield replace(progress, warn=warn)
    finally:  # a warning may explain the error that ended the reading
        for notice in found.values():
            progress.warn(notice)
