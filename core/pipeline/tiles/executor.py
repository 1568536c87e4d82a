"""The interface of whatever runs the tiles, and a pool of threads that does."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future
from dataclasses import replace

from ...numerics.grid import Window
from ...runtime.progress import SILENT, Progress
from ...runtime.threads import thread_pool
from .tile import TiledJob, TileResult, compute_tile

#: Gives `compute_tile` of each tile in order, and holds only a few results at a time. Closing the
#: generator drops the rest. The progress is for the log and for Cancel.
Executor = Callable[[TiledJob, Sequence[Window], Progress], Generator[TileResult, None, None]]


def on_threads(
    workers: int, job: TiledJob, tiles: Sequence[Window], progress: Progress
) -> Generator[TileResult, None, None]:
    stop = threading.Event()
    running = deque[Future[TileResult]]()
    # The scan has warned of the cells, and a tile hands back what its fit found.
    quiet = replace(SILENT, is_cancelled=lambda: stop.is_set() or progress.is_cancelled())
    with thread_pool(workers) as pool:
        try:
            for tile in tiles:
                running.append(pool.submit(compute_tile, job, tile, quiet))
                if len(running) > workers:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            stop.set()
            running.clear()
