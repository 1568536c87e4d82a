"""Keeping OpenBLAS to one thread while ours are at work.

Our solves are small and already run one to a core. OpenBLAS's own threads then only spin, and
were measured to make a fit with gaps 1.7 times slower. threadpoolctl does this in general, but
QGIS does not ship it. With any other BLAS nothing happens here.
"""

from __future__ import annotations

import ctypes
import importlib
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from .switches import uses_ctypes

MODULES = ("numpy.linalg._umath_linalg", "scipy.linalg._flapack")
NAMES = ("openblas_{}", "openblas_{}64_", "scipy_openblas_{}64_", "scipy_openblas_{}")
# What conda and OSGeo4W call theirs. Windows finds a loaded library by its name alone.
ON_PATH = ("openblas.dll", "libopenblas.dll")
_lock = threading.Lock()
_counts: list[list[int]] = []  # one entry for each job under way; the first is restored last
Control = tuple[Callable[[], int], Callable[[int], object]]


@cache
def _controls() -> list[Control]:
    """The getter and setter of numpy's OpenBLAS and of scipy's, which wheels ship apart."""
    found: dict[int | None, Control] = {}
    for file in _libraries():
        for name in NAMES:
            with suppress(OSError, AttributeError):  # another BLAS, or another of the names
                library = ctypes.CDLL(file)
                get = library[name.format("get_num_threads")]
                put = library[name.format("set_num_threads")]
                found[ctypes.cast(put, ctypes.c_void_p).value] = get, put
    return list(found.values())


def _libraries() -> list[str]:
    """On Linux and macOS, a module leads to the libraries that it uses. Windows must name them."""
    modules = [importlib.import_module(name) for name in MODULES]
    files = [str(module.__file__) for module in modules]
    return [*files, *_bundled(files), *(ON_PATH if sys.platform == "win32" else ())]


def _bundled(modules: list[str]) -> Iterator[str]:
    """The OpenBLAS in each wheel: in numpy.libs beside the package or, in older ones, inside it."""
    for module in modules:
        package = Path(module).parent.parent
        for folder in (package.with_name(f"{package.name}.libs"), package / ".libs"):
            yield from map(str, sorted(folder.glob("*openblas*")))


@contextmanager
def single_threaded() -> Iterator[None]:
    """One BLAS thread inside the block, and the earlier count once the last job has left."""
    controls = _controls() if uses_ctypes() else []
    with _lock:
        _counts.append([get() for get, _ in controls])
        for _, put in controls:
            put(1)
    try:
        yield
    finally:
        with _lock:
            for (_, put), count in zip(controls, _counts.pop()):
                put(count)
