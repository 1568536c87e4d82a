"""The preview's speed in the real window: /usr/bin/python3 benchmarks/preview.py [CASE ...].

A case is a side in cells and "m" or "deg", such as 4096m. The slider moves 60 times a second.
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CASES = ["4096m", "1024deg", "4096deg"]
SECONDS = 2.0  # of each drag


def write_raster(path: Path, side: int, degrees: bool) -> None:
    """A random field with a red spectrum."""
    import numpy as np
    import rasterio
    from scipy import fft

    k = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side), dtype=np.float32)
    noise = np.random.default_rng(0).standard_normal((side, side), np.float32)
    values = fft.irfft2(fft.rfft2(noise) * np.exp(-12 * k) / (k + 0.002))
    cell, west, north = (4 / side, 10, 62) if degrees else (20, 460e3, 6000e3)
    crs = "EPSG:4326" if degrees else "EPSG:32633"
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(path, "w", "GTiff", side, side, 1, crs, transform, "float32") as file:
        file.write(values, 1)


def watch(done: Callable[[], object], tick: Callable[[float], object] = bool) -> str:
    """Run the window until `done`. The longest gap in a 16 ms timer is the longest stall."""
    from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer

    loop = QEventLoop()
    timer = QTimer()
    times = [time.perf_counter()]

    def beat() -> None:
        times.append(time.perf_counter())
        tick(times[-1] - times[0])
        if done():
            loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(beat)
    timer.start(16)
    loop.exec()
    timer.stop()
    stall = max(later - earlier for earlier, later in zip(times, times[1:]))
    return f"{times[-1] - times[0]:.1f} s, longest stall {1000 * stall:.0f} ms"


def measure(path: str) -> None:
    """Runs inside QGIS."""
    from qgis.PyQt.QtWidgets import QDockWidget
    from qgis.utils import iface

    import gestures

    iface.newProject(False)
    iface.mainWindow().setGeometry(0, 0, 1600, 1000)
    gestures.choose(gestures.add_raster(path, "field"), "Preview")
    dock = iface.mainWindow().findChild(QDockWidget, "RectharmPreview")
    canvas = iface.mapCanvas()
    fitting = watch(lambda: dock.picture or not dock.busy)
    print(f"{Path(path).stem} on {dock.picture.screen.shape} pixels. First picture: {fitting}")
    print(f"  then all cells fitted: {watch(lambda: dock.panel.state.text() != 'Thinned')}")

    def drag(product: str, name: str) -> str:
        dock.panel.product.setCurrentIndex(dock.panel.product.findData(product))
        watch(lambda: dock.panel.state.text() and dock.picture.settings.product == product)
        seen = set()
        slider = dock.panel.dials[name].slider
        end = time.perf_counter() + SECONDS

        def move(elapsed: float) -> None:
            slider.setValue(round(130 + 200 * elapsed / SECONDS))
            seen.add(dock.picture.settings)

        timing = watch(lambda: time.perf_counter() > end, move)
        return f"{(len(seen) - 1) / SECONDS:.1f} updates a second over {timing}"

    for view in ("whole", "zoomed 8 times"):
        print(f"  {view}, continuation: {drag('FIELD', 'height')}")
        print(f"  {view}, tilt: {drag('TILT', 'lift')}")
        print(f"  {view}, tilt in full detail: {watch(lambda: not dock.busy)}")
        canvas.zoomByFactor(1 / 8)
        watch(lambda: not (dock.picture.exact or canvas.isDrawing()))


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT / "scripts"))
    from real_window import make_profile, run_in_window

    with tempfile.TemporaryDirectory() as folder:
        make_profile(Path(folder), ROOT)
        code = "import preview"
        for case in sys.argv[1:] or CASES:
            raster = Path(folder, f"{case}.tif")
            write_raster(raster, int(case.rstrip("mdeg")), case.endswith("deg"))
            code += f"; preview.measure({str(raster)!r})"
        status, output = run_in_window(code, Path(folder), [ROOT / "scripts", ROOT / "benchmarks"])
    print(output, end="")
    sys.exit(status)
