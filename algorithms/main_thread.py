"""Building QGIS's objects on the main thread, from a job that runs on another.

A CRS that is first built on one of Qt's pool threads goes blank when that thread expires, 30 s
after the job. QGIS caches it, so every layer in that CRS loses it. Opening or making a layer builds
a CRS too.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TypeVar

from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

Value = TypeVar("Value")
# Seconds to wait for a main thread that runs an event loop, and so is only busy, and for one that
# runs none. A script may be waiting there for the job itself, which must then do without it.
BUSY = 30.0
NO_LOOP = 2.0


class MainThread(QObject):
    """Make it on the main thread. It stays with the application, to outlive an unloading."""

    _asked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(QCoreApplication.instance())
        self._asked.connect(self._serve, Qt.ConnectionType.QueuedConnection)
        self._unanswered: threading.Event | None = None

    def call(self, work: Callable[[], Value], context: QgsProcessingContext | None = None) -> Value:
        """Do the work on the main thread, and wait. A `context` that it uses is lent to that."""
        here = QThread.currentThread()
        if here == self.thread() or not self._answers():
            return work()
        lent = context if context is not None and context.thread() == here else None
        # The caller is to hold the only reference to the value: a sink's file closes with that.
        values: list[Value] = []
        faults: list[BaseException] = []
        done = threading.Event()

        def served() -> None:
            try:
                values.append(work())
            except BaseException as error:  # which is raised again on the job's thread
                faults.append(error)
            finally:
                if lent is not None:
                    lent.pushToThread(here)
                done.set()

        if lent is not None:
            lent.pushToThread(self.thread())
        self._asked.emit(served)
        done.wait()
        if faults:
            raise faults.pop()
        return values.pop()

    def _answers(self) -> bool:
        if self._unanswered and not self._unanswered.is_set():
            return False  # it is still stuck, so there is no need to wait again
        answer = threading.Event()
        self._asked.emit(answer.set)
        if not answer.wait(BUSY if self.thread().loopLevel() else NO_LOOP):
            self._unanswered = answer
        return answer.is_set()

    @pyqtSlot(object)
    def _serve(self, work: Callable[[], None]) -> None:
        work()


on_main_thread = MainThread().call
