"""Running a job on a thread of its own, out of reach of the caller's.

pyproj 3.7 crashes the process when it is used twice from one of Qt's pool threads, which is where
Processing runs algorithms. A thread that Python started is safe, so long as no pyproj object
leaves it. This module needs no other package, so that even their import can happen there.
"""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

from ..errors import Cancelled, RectharmError
from .progress import Progress
from .warm_up import warm_up

Result = TypeVar("Result")
Value = TypeVar("Value")


def run_in_thread(job: Callable[[Progress], Result], progress: Progress) -> Result:
    """Run `job` and wait for it. Its progress and messages are passed on in the calling thread.

    It shares the caller's record of the files that are read and written.
    """
    calls: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
    results: list[Result] = []
    faults: list[Exception] = []
    abandoned = threading.Event()

    def relay(callback: Callable[[Value], None]) -> Callable[[Value], None]:
        return lambda value: calls.put(partial(callback, value))

    def work() -> None:
        relayed = Progress(
            relay(progress.on_fraction),
            relay(progress.info),
            relay(progress.warn),
            lambda: abandoned.is_set() or progress.is_cancelled(),
        )
        # Errors are made anew, since their tracebacks hold the job's objects.
        try:
            warm_up()
            results.append(job(relayed))
        except (RectharmError, Cancelled) as error:
            faults.append(type(error)(*error.args))
        except ImportError as error:
            faults.append(ImportError(str(error), name=error.name))
        except Exception:
            faults.append(RuntimeError(traceback.format_exc()))
        finally:
            calls.put(None)

    thread = threading.Thread(target=copy_context().run, args=(work,), name="rectharm job")
    thread.start()
    try:
        for call in iter(calls.get, None):
            call()
    finally:
        abandoned.set()
        thread.join()
    if faults:
        raise faults.pop()
    return results[0]
