"""A dock's worker thread. It runs one job at a time, and queues only the newest request."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal

from ..algorithms.base import COLLECTOR
from ..algorithms.labels import window_labels
from ..algorithms.packages import advice_on
from ..core.errors import Cancelled, RectharmError
from ..core.runtime.naming import naming
from ..core.runtime.progress import Progress
from ..core.runtime.warm_up import warm_up

POLL = 4  # milliseconds


class _Request(NamedTuple):
    job: Callable[[Progress], object]
    then: Callable[[Any], None] | None
    cancelled: threading.Event


class Worker(QObject):
    """The thread is Python's own, as pyproj needs, and never touches Qt: a timer looks in on it.

    The garbage collector is paused from before a job starts until after it has ended.
    """

    advanced = pyqtSignal(float)
    failed = pyqtSignal(str)
    #: After a result, with the warnings that the job did not collect itself.
    warned = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1, "rectharm preview")
        self._running: tuple[_Request, Future[tuple[object, str]]] | None = None
        self._waiting: _Request | None = None
        self._fractions: list[float] = []
        self._warnings: list[str] = []
        self._pause = ExitStack()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._look)

    @property
    def busy(self) -> bool:
        return self._running is not None

    def ask(
        self, job: Callable[[Progress], object], then: Callable[[Any], None] | None = None
    ) -> None:
        """`then` gets the result, on the main thread. The job under way is left to finish."""
        self._waiting = _Request(job, then, threading.Event())
        if not self._running:
            self._start()

    def cancel(self) -> None:
        """Nothing more is heard of the jobs asked for so far."""
        self._waiting = None
        if self._running:
            self._running[0].cancelled.set()

    def stop(self, last: Callable[[], object] = bool) -> None:
        """Cancel, and wait for the thread to call `last` and end."""
        self.cancel()
        self._timer.stop()
        with COLLECTOR.paused():
            self._thread.submit(last)
            self._thread.shutdown()
        self._running = None
        self._pause.close()

    def _start(self) -> None:
        request = self._waiting
        self._waiting = None
        if request:
            self._pause.enter_context(COLLECTOR.paused())
            self._fractions = []
            self._warnings = []
            progress = Progress(
                self._fractions.append,
                warn=self._warnings.append,
                is_cancelled=request.cancelled.is_set,
            )
            self._running = request, self._thread.submit(_attempt, request.job, progress)
            self._timer.start(POLL)

    def _look(self) -> None:
        if not self._running:
            return
        request, future = self._running
        if not future.done():
            if self._fractions and not request.cancelled.is_set():
                self.advanced.emit(self._fractions[-1])
                self._fractions.clear()
            return
        self._running = None
        self._timer.stop()
        self._pause.close()
        warnings = self._warnings
        self._start()  # first, so that the next picture is made while this one is drawn
        result, fault = future.result()
        if request.cancelled.is_set():
            return
        if fault:
            self.failed.emit(fault)
        elif request.then:
            request.then(result)
        if warnings and not fault:
            self.warned.emit("\n".join(warnings))


def _attempt(job: Callable[[Progress], object], progress: Progress) -> tuple[object, str]:
    """A fault comes back as text, since its traceback holds the job's objects."""
    try:
        warm_up()
        with naming(window_labels()):
            return job(progress), ""
    except Cancelled:
        return None, ""
    except RectharmError as error:
        return None, str(error)
    except ImportError as error:
        return None, advice_on(error)
    except Exception:
        return None, traceback.format_exc()
