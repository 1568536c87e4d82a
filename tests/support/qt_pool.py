"""Calls the core from Qt's pool threads as the algorithms do: qt_pool.py FOLDER."""

import sys
from pathlib import Path

try:
    from PySide6.QtCore import QRunnable, QThreadPool
except ImportError:
    from PyQt5.QtCore import QRunnable, QThreadPool

sys.path.append(str(Path(__file__).parents[2] / "scripts"))
import headless
import priors

headless.load_package()
from rectharm import core  # noqa: E402
from rectharm.core.runtime.job_thread import run_in_thread  # noqa: E402
from rectharm.core.runtime.progress import SILENT  # noqa: E402

priors.first_guess().start()
finished = []


def job(name, progress):
    survey = core.write_synthetic(f"{name}.tif", cells=32, cell_size=20e3).path
    box = core.Rectangle(10, 61, 20, 65, "EPSG:4326")
    selection = core.Selection(core.Source(survey, crs="EPSG:3857"), None)
    core.continue_raster(selection, 1000, f"{name}-up.tif", progress=progress)
    core.gradient_rasters(core.Selection(core.Source(survey), box), {"DX": f"{name}-dx.tif"})


class Task(QRunnable):
    def run(self):
        name = Path(sys.argv[1], str(id(self)))
        finished.append(run_in_thread(lambda progress: job(name, progress), SILENT))


pool, tasks = QThreadPool(), [Task() for _ in range(8)]
pool.setMaxThreadCount(2)
for task in tasks:
    task.setAutoDelete(False)
    pool.start(task)
pool.waitForDone()
print(len(finished), "jobs")
