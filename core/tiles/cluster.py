"""Running tiles on a Dask cluster, which does the scheduling and redoes a lost worker's tiles."""

from __future__ import annotations

import os
import pickle
import time
import warnings
import zlib
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from ..errors import RectharmError
from ..extras import extra
from ..harmonics.grid import Window
from ..progress import SILENT, Progress
from ..raster.source import open_source
from ..version import VERSION
from .executor import Executor
from .tile import Job, Made, compute_tile

# Seconds to wait for the scheduler to answer, and for a worker when there is none.
CONNECTING, UNATTENDED = 10.0, 60.0
POLL = 0.05  # seconds between looks at a tile, and at Cancel
AHEAD = 2  # tiles under way for each of the cluster's threads

# The coarse fit goes as a task, not as scattered data, so that it survives any worker.
warnings.filterwarnings("ignore", "Sending large graph|Large object of size", UserWarning)


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    distributed = extra("distributed", "A Dask cluster", "leave the scheduler out")
    try:
        client = distributed.Client(address.strip(), timeout=CONNECTING, set_as_default=False)
    except Exception as error:  # which one depends on the address's protocol
        raise RectharmError(
            f'No Dask scheduler answers at "{address}" ({error}). Start one and give its address, '
            "such as tcp://localhost:8786, or leave it out to run on this machine."
        ) from error
    try:
        yield _Cluster(client, address)
    finally:
        with suppress(Exception):  # the scheduler may have gone
            client.close(timeout=CONNECTING)


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:  # noqa: ANN401 - an optional package's
        self._client, self._address = client, address

    def __call__(
        self, job: Job, tiles: Sequence[Window], progress: Progress
    ) -> Generator[Made, None, None]:
        source = job.plan.source
        if os.path.exists(source.path):
            source = replace(source, path=os.path.abspath(source.path))
            job = replace(job, plan=replace(job.plan, source=source))
        running: deque[Any] = deque()
        try:
            threads = self._threads(progress)
            progress.info(f"The cluster at {self._address} has {threads} threads.")
            shared = self._client.submit(bytes, pickle.dumps(job), pure=False)
            for tile in tiles:
                given = shared, astuple(tile), VERSION, _fingerprint(job, tile)
                running.append(self._client.submit(_on_worker, *given, pure=False))
                if len(running) > AHEAD * threads:
                    yield self._result(running.popleft(), progress)
            while running:
                yield self._result(running.popleft(), progress)
        except RectharmError:
            raise
        except (Exception, CancelledError) as error:
            progress.check()
            raise RectharmError(
                f"The cluster at {self._address} failed: {type(error).__name__}: {error}. Check "
                f"that it is running, and that each worker has rectharm {VERSION}, this Python's "
                "versions of Dask and numpy, and enough memory."
            ) from error

    def _threads(self, progress: Progress) -> int:
        deadline = time.monotonic() + UNATTENDED
        while not (threads := sum(self._client.nthreads().values())):
            progress.check()
            if time.monotonic() > deadline:
                raise RectharmError(
                    f"The cluster at {self._address} has had no worker for {UNATTENDED:g} seconds. "
                    "Start one, or leave the scheduler out."
                )
            time.sleep(POLL)
        return int(threads)

    def _result(self, future: Any, progress: Progress) -> Made:  # noqa: ANN401
        while not future.done():
            progress.check()
            if self._client.status != "running":
                raise ConnectionError("its scheduler has gone")
            self._threads(progress)
            time.sleep(POLL)
        return future.result(timeout=UNATTENDED)


def _fingerprint(job: Job, tile: Window) -> int:
    """Of a few of the tile's cells. A worker may have some other file under the same path."""
    plan = job.plan
    middle = Window(tile.row + tile.rows // 2, tile.col + tile.cols // 2, 2, 64).within(tile)
    plan = replace(plan, window=middle.moved(plan.rectangle.row, plan.rectangle.col))
    with open_source(plan.source) as dataset:
        values = np.nan_to_num(plan.read(dataset, SILENT))
        return zlib.crc32(repr(dataset.shape).encode() + values.tobytes())


def _on_worker(shared: bytes, place: tuple[int, ...], version: str, expected: int) -> Made:
    if version != VERSION:
        raise RectharmError(f"A worker has rectharm {VERSION}. Install {version} on all of them.")
    job, tile = pickle.loads(shared), Window(*place)
    remedy = "Put the input where every worker finds it under the same path."
    try:
        same = _fingerprint(job, tile) == expected
    except RectharmError as error:
        raise RectharmError(f"On a worker, {error} {remedy}") from None
    if not same:
        raise RectharmError(f'A worker has another file as "{job.plan.source.path}". {remedy}')
    return compute_tile(job, tile)
