"""The first FFT of a process, made on one thread.

scipy's FFT is built with pybind11, which imports numpy's C interface while it holds a C++ lock.
QGIS replaces `__import__` with Python code, in which threads may switch. A second thread then waits
for that lock while it holds Python's, and the process never moves again. The only other such
modules that we use are matplotlib's, and `report/plots.py` draws on one thread at a time.
"""

from __future__ import annotations

import threading

_lock = threading.Lock()
_done = threading.Event()


def warm_up() -> None:
    """Call this before any work that another thread may be doing too. Later calls cost nothing."""
    if _done.is_set():
        return
    with _lock:
        if not _done.is_set():
            from scipy import fft

            fft.rfft([0.0] * 4)
            _done.set()
