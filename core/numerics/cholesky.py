"""Cholesky factors and solves for stacks of small matrices, which leave other threads running.

scipy's wrappers of LAPACK hold Python's lock, so that many small solves use one core only. These
call the same routines through the addresses that scipy publishes for compiled code. All matrices
are of doubles, stored by rows, and only their upper triangles count.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack, lapack

from ..runtime.switches import uses_ctypes
from .grid import Array


def factorise(matrices: Array) -> Array:
    """Overwrite each matrix A with the U of A = UᵀU, and return for each whether it has one."""
    (count, side), info = _shape_of(matrices), ctypes.c_int()
    if not (routine := _routine("dpotrf")):
        return np.array([not lapack.dpotrf(each.T, 1, 0, 1)[1] for each in matrices])
    n, done = ctypes.byref(ctypes.c_int(side)), np.empty(count, bool)
    for index, matrix in enumerate(_addresses(matrices)):
        routine(b"L", n, matrix, n, ctypes.byref(info))
        done[index] = not info.value
    return done


def substitute(factors: Array, rhs: Array, back: bool = False) -> Array:
    """Solve Uᵀx = rhs, or on the way `back` Ux = rhs, for each U and each of its rows of `rhs`."""
    (count, side), found = _shape_of(factors), np.array(rhs, float, order="C")
    if found.ndim != 3 or found.shape[::2] != (count, side):
        raise ValueError(f"Factors of {factors.shape} do not fit {rhs.shape}.")
    if not (routine := _routine("dtrtrs")):
        return np.array(
            [lapack.dtrtrs(a.T, b.T, 1, int(back))[0].T for a, b in zip(factors, found)]
        )
    n, many, one, info = (ctypes.byref(ctypes.c_int(i)) for i in (side, found.shape[1], 1, 0))
    form, for_vector = (b"L", b"T" if back else b"N", b"N"), _routine("dtrsv")
    for a, b in zip(_addresses(factors), _addresses(found)):
        if found.shape[1] == 1 and for_vector:  # several times faster
            for_vector(*form, n, a, n, b, one)
        else:
            routine(*form, n, many, a, n, b, n, info)
    return found


def solve_each(matrices: Array, rhs: Array, sizes: Array) -> Array:
    """Solve each system in its first `sizes` rows and columns. The matrices are overwritten.

    A solution is zero beyond its size, and NaN if its matrix is not positive definite.
    """
    shape, info = _shape_of(matrices), ctypes.c_int()
    if rhs.shape != shape or not ((sizes > 0) & (sizes <= shape[1])).all():
        raise ValueError(f"Matrices of {matrices.shape} do not fit {rhs.shape} and these sizes.")
    found = np.ascontiguousarray(np.where(np.arange(shape[1]) < sizes[:, None], rhs, 0), float)
    routine = _routine("dposv")
    one, step = (ctypes.byref(ctypes.c_int(each)) for each in (1, shape[1]))
    for index, (a, b, n) in enumerate(zip(*map(_addresses, (matrices, found)), sizes.tolist())):
        if routine:
            routine(b"L", ctypes.byref(ctypes.c_int(n)), one, a, step, b, step, ctypes.byref(info))
        else:
            _, found[index, :n], info.value = lapack.dposv(
                matrices[index, :n, :n], found[index, :n]
            )
        if info.value:
            found[index] = np.nan
    return found


def _shape_of(matrices: Array) -> tuple[int, int]:
    count, rows, cols = matrices.shape
    if not (matrices.flags.c_contiguous and matrices.dtype == float and rows == cols):
        raise ValueError("The matrices must be square, of doubles, and stored by rows.")
    return count, rows


def _addresses(stack: Array) -> list[ctypes.c_void_p]:
    first, step = stack.ctypes.data, stack[0].nbytes
    return [ctypes.c_void_p(first + index * step) for index in range(len(stack))]


def _routine(name: str) -> Any:  # noqa: ANN401 - a C function
    return _published(name) if uses_ctypes() else None


@cache
def _published(name: str) -> Any:  # noqa: ANN401 - a C function
    """The routine, or None if this scipy does not publish it with C's plain integers."""
    library = cython_blas if name == "dtrsv" else cython_lapack
    if (capsule := getattr(library, "__pyx_capi__", {}).get(name)) is None:
        return None
    text, held, python = ctypes.c_char_p, ctypes.py_object, ctypes.pythonapi
    signature = ctypes.PYFUNCTYPE(text, held)(("PyCapsule_GetName", python))(capsule)
    if not signature.endswith(b", int *)"):
        return None
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, held, text)(("PyCapsule_GetPointer", python))
    return ctypes.CFUNCTYPE(None)(address(capsule, signature))
