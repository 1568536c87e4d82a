"""Matrix products that stay fast inside QGIS.

On Linux, QGIS loads the GNU Scientific Library, whose plain `cblas_dgemm` may take the place of
the system's in numpy, and is ten times slower. Where that has happened, the system's is called.
"""

from __future__ import annotations

import ctypes
import importlib
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from ..runtime.switches import uses_ctypes
from .grid import Array

# The values of CBLAS's enums.
ROW_MAJOR = 101
AS_IS = 111
TRANSPOSED = 112
REALS = {"float32": ("s", ctypes.c_float), "float64": ("d", ctypes.c_double)}


def product(a: Array, b: Array) -> Array:
    """a @ b, for two matrices."""
    kind = np.result_type(a, b)
    if not (a.size and b.size and uses_ctypes() and (gemm := displaced_gemm(kind.name))):
        return np.asarray(a @ b)
    if a.shape[1] != b.shape[0]:
        raise ValueError(f"Matrices of {a.shape} and {b.shape} have no product.")
    rows, inner = a.shape
    cols = b.shape[1]
    a, turn_a = _stored(a, kind)
    b, turn_b = _stored(b, kind)
    result = np.empty((rows, cols), kind)
    # result = 1.0 a b + 0.0 result. Each matrix is passed as its address and its length of row.
    gemm(
        ROW_MAJOR, turn_a, turn_b, rows, cols, inner,
        1.0, a.ctypes.data, a.shape[1], b.ctypes.data, b.shape[1],
        0.0, result.ctypes.data, cols,
    )  # fmt: skip
    return result


@cache
def displaced_gemm(kind: str) -> Any:  # noqa: ANN401 - a C function
    """The routine that numpy was built to call, if the process's own is another one."""
    with suppress(KeyError, OSError, TypeError, ImportError, AttributeError):  # as on Windows
        letter, real = REALS[kind]
        core = "_core" if int(np.__version__.split(".")[0]) >= 2 else "core"
        library = importlib.import_module(f"numpy.{core}._multiarray_umath").__file__
        own = ctypes.CDLL(library)[f"cblas_{letter}gemm"]
        called = ctypes.CDLL(None)[f"cblas_{letter}gemm"]
        if ctypes.cast(own, ctypes.c_void_p).value != ctypes.cast(called, ctypes.c_void_p).value:
            sizes: list[Any] = [ctypes.c_int] * 6
            matrix: list[Any] = [ctypes.c_void_p, ctypes.c_int]
            own.argtypes = [*sizes, real, *matrix, *matrix, real, *matrix]
            own.restype = None
            return own
    return None


def _stored(matrix: Array, kind: np.dtype) -> tuple[Array, int]:
    """It or its transpose, with whole rows side by side in memory."""
    turned = matrix.flags.f_contiguous and not matrix.flags.c_contiguous
    stored = np.require(matrix.T if turned else matrix, kind, ("C", "A"))
    return stored, TRANSPOSED if turned else AS_IS
