"""Cholesky factors and solves for stacks of small matrices, which leave other threads running.

scipy's wrappers of LAPACK hold Python's lock, so that many small solves use one core only. These
call the same routines through the addresses that scipy publishes for compiled code. All matrices
are of doubles, stored by rows, and only their upper triangles count. LAPACK stores by columns, and
so knows those as the lower ones.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack, lapack

from ..runtime.switches import uses_ctypes
from .grid import Array


def factorise(matrices: Array) -> Array:
    """Overwrite each matrix A with the U of A = UᵀU, and return for each whether it has one."""
    count, side = _shape_of(matrices)
    dpotrf = _routine("dpotrf")
    if not dpotrf:
        infos = [lapack.dpotrf(each.T, lower=1, clean=0, overwrite_a=1)[1] for each in matrices]
        return np.array(infos) == 0
    n = _pointer_to(side)
    info = ctypes.c_int()
    done = np.empty(count, bool)
    for index, matrix in enumerate(_addresses(matrices)):
        dpotrf(b"L", n, matrix, n, ctypes.byref(info))
        done[index] = not info.value
    return done


def factorise_with_jitter(
    build: Callable[[Array | slice, float], Array], jitters: Sequence[float]
) -> Array:
    """The factors of a stack of matrices that rounding may have made singular.

    `build(some, jitter)` returns a new stack of those matrices, with the jitter on their diagonals.
    Each matrix takes the first of the `jitters` with which it has a factor. If there is none, a
    `FloatingPointError` is raised.
    """
    factors = build(slice(None), jitters[0])
    failed = np.flatnonzero(~factorise(factors))
    for jitter in jitters[1:]:
        if not failed.size:
            break
        again = build(failed, jitter)
        done = factorise(again)
        factors[failed] = again
        failed = failed[~done]
    if failed.size:
        raise FloatingPointError("A covariance is not positive definite.")
    return factors


def substitute(factors: Array, rhs: Array, back: bool = False) -> Array:
    """Solve Uᵀx = rhs, or on the way `back` Ux = rhs, for each U and each of its rows of `rhs`."""
    count, side = _shape_of(factors)
    found = np.array(rhs, float, order="C")
    if found.ndim != 3 or found.shape[::2] != (count, side):
        raise ValueError(f"Factors of {factors.shape} do not fit {rhs.shape}.")
    dtrtrs = _routine("dtrtrs")
    if not dtrtrs:
        pairs = zip(factors, found)
        return np.array([lapack.dtrtrs(a.T, b.T, lower=1, trans=int(back))[0].T for a, b in pairs])
    dtrsv = _routine("dtrsv") if found.shape[1] == 1 else None  # several times faster
    transpose = b"T" if back else b"N"
    n = _pointer_to(side)
    many = _pointer_to(found.shape[1])
    one = _pointer_to(1)
    info = _pointer_to(0)
    for a, b in zip(_addresses(factors), _addresses(found)):
        if dtrsv:
            dtrsv(b"L", transpose, b"N", n, a, n, b, one)
        else:
            dtrtrs(b"L", transpose, b"N", n, many, a, n, b, n, info)
    return found


def solve_each(matrices: Array, rhs: Array, sizes: Array) -> Array:
    """Solve each system in its first `sizes` rows and columns. The matrices are overwritten.

    A solution is zero beyond its size, and NaN if its matrix is not positive definite.
    """
    count, side = _shape_of(matrices)
    if rhs.shape != (count, side) or not ((sizes > 0) & (sizes <= side)).all():
        raise ValueError(f"Matrices of {matrices.shape} do not fit {rhs.shape} and these sizes.")
    found = np.ascontiguousarray(np.where(np.arange(side) < sizes[:, None], rhs, 0), float)
    dposv = _routine("dposv")
    one = _pointer_to(1)
    step = _pointer_to(side)
    info = ctypes.c_int()
    systems = zip(_addresses(matrices), _addresses(found), sizes.tolist())
    for index, (a, b, n) in enumerate(systems):
        if dposv:
            dposv(b"L", _pointer_to(n), one, a, step, b, step, ctypes.byref(info))
            failed = info.value
        else:
            _, solution, failed = lapack.dposv(matrices[index, :n, :n], found[index, :n])
            found[index, :n] = solution
        if failed:
            found[index] = np.nan
    return found


def _pointer_to(number: int) -> object:
    """Fortran takes every argument by its address."""
    return ctypes.byref(ctypes.c_int(number))


def _shape_of(matrices: Array) -> tuple[int, int]:
    count, rows, cols = matrices.shape
    if not (matrices.flags.c_contiguous and matrices.dtype == float and rows == cols):
        raise ValueError("The matrices must be square, of doubles, and stored by rows.")
    return count, rows


def _addresses(stack: Array) -> list[ctypes.c_void_p]:
    first = stack.ctypes.data
    step = stack[0].nbytes
    return [ctypes.c_void_p(first + index * step) for index in range(len(stack))]


def _routine(name: str) -> Any:  # noqa: ANN401 - a C function
    return _published(name) if uses_ctypes() else None


@cache
def _published(name: str) -> Any:  # noqa: ANN401 - a C function
    """The routine, or None if this scipy does not publish it with C's plain integers."""
    library = cython_blas if name == "dtrsv" else cython_lapack
    if (capsule := getattr(library, "__pyx_capi__", {}).get(name)) is None:
        return None
    python = ctypes.pythonapi
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", python))
    signature = name_of(capsule)
    if not signature.endswith(b", int *)"):
        return None
    prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address_of = prototype(("PyCapsule_GetPointer", python))
    return ctypes.CFUNCTYPE(None)(address_of(capsule, signature))
