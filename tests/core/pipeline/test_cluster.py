"""Tiles on a real Dask cluster, of processes on this machine's loopback."""

import os
import signal
import socket
import threading
import time

import numpy as np
import pytest
from rasterio import Affine

from rectharm import core
from rectharm.core.harmonics.errors import simulation
from rectharm.core.pipeline.tiles import cluster
from rectharm.core.projection import by_rows

import headless
from large import SMALL, rough, selection, smallest_tiles
from marks import slow
from rasters import read, write
from terrain import local

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def workers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    (folder / "rectharm").symlink_to(headless.ROOT)
    preload = f"import sys\nsys.path.insert(0, {str(folder)!r})\n"
    more = {} if os.environ.get("RECTHARM_INSTALLED") else {"preload": [preload]}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, local_directory=str(folder), **LOOPBACK, **more
    ) as started:
        yield started


@pytest.fixture
def run(tmp_path, jobs, monkeypatch):
    smallest_tiles(monkeypatch)
    path = local(tmp_path / "in.tif", np.tile(rough()[:24], 2))

    def continued(address, progress=jobs.progress):
        chosen = selection(path, memory=SMALL, scheduler=address)
        core.continue_raster(chosen, 500, jobs.output, progress=progress)
        return read(jobs.output)

    return continued


def test_a_worker_is_killed_in_mid_run_and_the_result_is_that_of_threads(workers, run):
    with distributed.Client(workers, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

    def advance(fraction):
        if fraction > 0.2 and victims:  # the first tile is written
            os.kill(victims.pop(), signal.SIGKILL)

    found = run(workers.scheduler_address, core.Progress(advance))
    assert not victims
    # Tiles are added up in the order in which they arrive, so the last digit may differ.
    np.testing.assert_allclose(found, run(None), rtol=0, atol=1e-6)


@pytest.mark.accuracy
def test_workers_map_the_error_of_a_grid_in_degrees(workers, tmp_path, monkeypatch):
    monkeypatch.setattr(by_rows, "FEWEST_CELLS", 0)
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)
    path = write(
        tmp_path / "in.tif", rough()[:80, :90], Affine(0.002, 0, 10, 0, -0.001, 60), "EPSG:4326"
    )
    chosen = selection(path, scheduler=workers.scheduler_address)
    made = core.continue_raster(chosen, 500, tmp_path / "up.tif", error=tmp_path / "error.tif")
    error = read(made["OUTPUT"].path) - rough(450)[:80, :90]  # its cells are a tenth wider
    assert np.mean(np.abs(error) < 2 * read(made["ERROR"].path)) > 0.8


@pytest.mark.accuracy
def test_a_worker_with_another_file_is_caught(workers, run, jobs, monkeypatch):
    monkeypatch.setattr(cluster, "_fingerprint", lambda *_: 0)  # here, and not on the workers
    with pytest.raises(core.RectharmError, match="under the same path"):
        run(workers.scheduler_address)
    assert not list(jobs.folder.iterdir())


def test_a_scheduler_that_is_not_there(run, jobs, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECTING", 0.2)
    with socket.socket() as ours:  # bound but not listening, so that nobody else has the port
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(core.RectharmError, match="No Dask scheduler answers"):
            run(f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not list(jobs.folder.iterdir())


@pytest.mark.accuracy
def test_a_cluster_with_no_worker(run, monkeypatch):
    monkeypatch.setattr(cluster, "UNATTENDED", 0.1)
    empty = distributed.LocalCluster(n_workers=0, **LOOPBACK)
    with empty, pytest.raises(core.RectharmError, match="no worker"):
        run(empty.scheduler_address)


@pytest.mark.parametrize("cancelled", [slow(True), False])
def test_a_scheduler_that_falls_silent_in_mid_run(workers, run, jobs, monkeypatch, cancelled):
    """It is silent until the job has ended, so a job that waited for it would find it awake."""
    monkeypatch.setattr(cluster, "AHEAD", 0)  # so that no later tile is already on its way
    paused, ended, gave_up = [], threading.Event(), []

    def advance(fraction):
        if fraction > 0.12 and not paused:  # the first tile is written
            monkeypatch.setattr(cluster, "CONNECTING", 600 if cancelled else 0.5)
            paused.append(time.monotonic())
            workers.scheduler.loop.add_callback(lambda: ended.wait(60) or gave_up.append(True))

    def is_cancelled():
        return cancelled and bool(paused) and time.monotonic() > paused[0] + 0.3

    try:
        with pytest.raises(core.Cancelled if cancelled else core.RectharmError) as raised:
            run(workers.scheduler_address, core.Progress(advance, is_cancelled=is_cancelled))
    finally:
        ended.set()
    assert cancelled or "has not answered for 0.5 seconds" in str(raised.value)
    assert not gave_up
    assert not list(jobs.folder.iterdir())
