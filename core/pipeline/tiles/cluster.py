"""Running tiles on a Dask cluster, which does the scheduling and redoes a lost worker's tiles.

A scheduler can fall silent without closing its connection, and Dask's calls then wait for ever. So
each is made on a thread of its own, which is left behind on Cancel or when its time is up.
"""

from __future__ import annotations

import asyncio
import os
import threading
import time
import warnings
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import astuple, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...errors import Cancelled, RectharmError
from ...io.netcdf import absolute_name
from ...io.opening import open_source
from ...numerics.grid import Window
from ...runtime.naming import setting
from ...runtime.packages import optional_package
from ...runtime.progress import SILENT, Progress
from ...version import VERSION
from .executor import Executor
from .tile import TiledJob, TileResult, compute_tile

# Seconds to wait for the scheduler to answer, and for a worker when there is none.
CONNECTING = 10.0
UNATTENDED = 60.0
CLOSING = 0.5  # seconds to wait for the connection to close, which then goes on by itself
POLL = 0.05  # seconds between looks at a tile, and at Cancel
AHEAD = 2  # tiles under way for each of the cluster's threads

# The coarse fit goes as a task, not as scattered data, so that it survives any worker.
warnings.filterwarnings("ignore", "Sending large graph|Large object of size", UserWarning)


Answer = TypeVar("Answer")


@contextmanager
def connected(address: str, progress: Progress) -> Iterator[Executor]:
    distributed = optional_package(
        "distributed", "A Dask cluster", f"leave {setting('scheduler')} out"
    )
    opening = _started(
        partial(distributed.Client, address.strip(), timeout=CONNECTING, set_as_default=False)
    )

    def close(opened: Future[Any]) -> None:
        if not opened.exception():
            wait([_started(partial(opened.result().close, timeout=CONNECTING))], CLOSING)

    try:
        try:
            client = _answer(opening, progress)
        except Cancelled:
            raise
        except Exception as error:  # which one depends on the address's protocol
            raise RectharmError(
                f'No Dask scheduler answers at "{address}" ({error}). Start one and give its '
                "address, such as tcp://localhost:8786, or leave it out to run on this machine."
            ) from error
        yield _Cluster(client, address)
    finally:
        opening.add_done_callback(close)  # even one that opens after the job has given up


def _started(call: Callable[[], Answer]) -> Future[Answer]:
    future: Future[Answer] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:  # Dask's CancelledError is no Exception
            future.set_exception(error)

    threading.Thread(target=work, name="rectharm cluster call", daemon=True).start()
    return future


def _answer(call: Future[Answer], progress: Progress) -> Answer:
    deadline = time.monotonic() + CONNECTING
    while not wait([call], POLL).done:
        progress.check()
        if time.monotonic() > deadline:
            raise TimeoutError(f"its scheduler has not answered for {CONNECTING:g} seconds")
    return call.result()


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:  # noqa: ANN401 - an optional package's
        self._client = client
        self._address = address

    def __call__(
        self, job: TiledJob, tiles: Sequence[Window], progress: Progress
    ) -> Generator[TileResult, None, None]:
        source = replace(job.plan.source, path=absolute_name(os.fspath(job.plan.source.path)))
        job = replace(job, plan=replace(job.plan, source=source))
        running: deque[Any] = deque()
        try:
            threads = self._threads(progress)
            progress.info(f"The cluster at {self._address} has {threads} threads.")
            # Inside a function, which Dask sends as it is and does not search for other tasks.
            shared = self._submit(progress, partial(_itself, job))
            for tile in tiles:
                checksum = _fingerprint(job, tile)
                task = self._submit(progress, _on_worker, shared, astuple(tile), VERSION, checksum)
                running.append(task)
                if len(running) > AHEAD * threads:
                    yield self._result(running.popleft(), progress)
            while running:
                yield self._result(running.popleft(), progress)
        except RectharmError:
            raise
        except (Exception, CancelledError, asyncio.CancelledError) as error:
            progress.check()
            raise RectharmError(
                f"The cluster at {self._address} failed: {type(error).__name__}: {error}. Check "
                f"that it is running, and that each worker has rectharm {VERSION}, this Python's "
                "versions of Dask and numpy, and enough memory."
            ) from error

    def _submit(self, progress: Progress, *task: object) -> object:
        return _answer(_started(partial(self._client.submit, *task, pure=False)), progress)

    def _threads(self, progress: Progress) -> int:
        deadline = time.monotonic() + UNATTENDED
        while not (threads := sum(_answer(_started(self._client.nthreads), progress).values())):
            progress.check()
            if time.monotonic() > deadline:
                raise RectharmError(
                    f"The cluster at {self._address} has had no worker for {UNATTENDED:g} "
                    f"seconds. Start one, or leave {setting('scheduler')} out."
                )
            time.sleep(POLL)
        return int(threads)

    def _result(self, future: Any, progress: Progress) -> TileResult:  # noqa: ANN401
        """A tile may take any time, so long as the scheduler answers meanwhile."""
        fetching: Future[TileResult] = _started(future.result)
        while not wait([fetching], POLL).done:
            progress.check()
            if self._client.status != "running":
                raise ConnectionError("its scheduler has gone")
            self._threads(progress)
        return fetching.result()


def _itself(job: TiledJob) -> TiledJob:
    return job


def _fingerprint(job: TiledJob, tile: Window) -> int:
    """A checksum of a few of the tile's cells: a worker may have another file at that path."""
    plan = job.plan
    middle = Window(tile.row + tile.rows // 2, tile.col + tile.cols // 2, 2, 64).within(tile)
    plan = replace(plan, window=middle.moved(plan.rectangle.row, plan.rectangle.col))
    with open_source(plan.source) as dataset:
        values = np.nan_to_num(plan.read(dataset, SILENT))
        return zlib.crc32(repr(dataset.shape).encode() + values.tobytes())


def _on_worker(job: TiledJob, place: tuple[int, ...], version: str, expected: int) -> TileResult:
    if version != VERSION:
        raise RectharmError(f"A worker has rectharm {VERSION}. Install {version} on all of them.")
    tile = Window(*place)
    remedy = "Put the input where every worker finds it under the same path."
    try:
        same = _fingerprint(job, tile) == expected
    except RectharmError as error:
        raise RectharmError(f"On a worker, {error} {remedy}") from None
    if not same:
        raise RectharmError(f'A worker has another file as "{job.plan.source.path}". {remedy}')
    return compute_tile(job, tile)
