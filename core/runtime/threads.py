"""Running work on threads."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from contextvars import ContextVar
from typing import TypeVar

from .naming import LABELS, Labels
from .progress import SILENT, Progress
from .switches import thread_limit
from .warm_up import warm_up

Item = TypeVar("Item")
Result = TypeVar("Result")
_share: ContextVar[int] = ContextVar("cores", default=0)


def core_count() -> int:
    """The number of cores that this thread's work may use. In a pool, that is its share."""
    if share := _share.get():
        return share
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, thread_limit() or cores)


def thread_pool(workers: int) -> ThreadPoolExecutor:
    """Its threads share this one's cores, so that pools within pools do not multiply them."""
    warm_up()
    share = max(core_count() // workers, 1)
    return ThreadPoolExecutor(workers, initializer=_enter, initargs=(share, LABELS.get()))


def _enter(share: int, labels: Labels | None) -> None:
    """A new thread has no context, and would word its messages for Python."""
    _share.set(share)
    LABELS.set(labels)


def blocks(count: int, size: int) -> list[slice]:
    """Cut range(count) into slices of at most `size`."""
    size = max(size, 1)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def each(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress = SILENT
) -> list[Result]:
    """Apply `work` to every item, on all cores. The first failure or a cancel drops the rest."""
    progress.check()
    if len(items) <= 1:
        return [work(item) for item in items]
    results = []
    with ExitStack() as stack:
        if (workers := min(core_count(), len(items))) > 1:
            pool = thread_pool(workers)
            stack.callback(pool.shutdown, cancel_futures=True)
            done = pool.map(work, items)
        else:
            done = map(work, items)
        for result in done:
            results.append(result)
            progress.advance(len(results) / len(items))
    return results
