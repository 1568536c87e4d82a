"""A job's log, warnings and progress on standard error."""

from __future__ import annotations

import sys
import threading

from ..runtime.progress import Progress

WIDTH = 40  # characters in the bar


class Terminal:
    """The bar is drawn only on a terminal, so that a log file stays plain."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._lock = threading.Lock()
        self._percent = -1
        self._drawn = False

    @property
    def progress(self) -> Progress:
        return Progress(
            self._advance,
            (lambda _: None) if self._quiet else self.say,
            lambda message: self.say(f"warning: {message}"),
        )

    def say(self, message: str) -> None:
        with self._lock:
            self.erase()
            print(message, file=sys.stderr)

    def erase(self) -> None:
        if self._drawn:
            print(" " * (WIDTH + 7), end="\r", file=sys.stderr, flush=True)
        self._drawn = False

    def _advance(self, fraction: float) -> None:
        with self._lock:
            percent = max(min(int(100 * fraction), 100), self._percent)
            if self._quiet or not sys.stderr.isatty() or (self._drawn and percent == self._percent):
                return
            self._percent = percent
            self._drawn = True
            bar = "#" * (WIDTH * percent // 100)
            print(f"[{bar:<{WIDTH}}] {percent:3}%", end="\r", file=sys.stderr, flush=True)
