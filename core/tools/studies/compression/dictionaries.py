"""Bases and redundant frames on a grid of samples, each as a synthesis and its adjoint.

Every function in them has a norm of about one. A grid of one row is a profile.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from ....numerics.grid import Array, Shape
from ....runtime.packages import optional_package
from ...wavelets.families import Wavelet

# Wavelets get this share of free room beyond the data, so that opposite edges need not agree.
ROOM = 0.125
# Scales to an octave, directions, and wavelengths between neighbours: at the usual orders they
# put neighbours one to two standard deviations apart, which leaves no hole in the frame.
LAYOUTS = {"mexican": (1, 1, 0.25), "morlet": (2, 8, 1.4), "paul": (1, 4, 0.5)}
NEGLIGIBLE = 1e-3  # of a spectrum's peak. Cutting there changes the wavelet, not the exactness


@dataclass(frozen=True)
class Dictionary:
    """`costs` is the real numbers in each coefficient: one, or two if it is complex."""

    name: str
    analyse: Callable[[Array], Array]
    synthesise: Callable[[Array], Array]
    costs: Array


def fourier(shape: Shape) -> Dictionary:
    """Of each pair of conjugate coefficients, only one is stored."""
    index = np.arange(math.prod(shape)).reshape(shape)
    mirror = np.roll(index[::-1, ::-1], 1, (0, 1))
    half = index <= mirror
    costs = np.where(index == mirror, 1, 2)[half]
    weights = np.sqrt(costs).astype(np.float32)

    def synthesise(coefficients: Array) -> Array:
        spectrum = np.zeros(shape, coefficients.dtype)
        spectrum[half] = coefficients * weights
        return np.asarray(fft.ifft2(spectrum, norm="ortho").real)

    return Dictionary(
        "Fourier", lambda values: fft.fft2(values, norm="ortho")[half] * weights, synthesise, costs
    )


def half_waves(shape: Shape, sines: bool) -> Dictionary:
    """Cosines of whole half waves across the grid, and with `sines` Haines's cosine+sine."""

    def signs_along(count: int) -> list[Array]:
        # A sine is a cosine with every other sample negated. SciPy 1.10's own is not orthonormal.
        if sines and count > 1:
            return [np.ones(count), (-1.0) ** np.arange(count)]
        return [np.ones(count)]

    down, across = map(signs_along, shape)
    signs = np.array([np.outer(y, x) for y in down for x in across], np.float32)

    def synthesise(coefficients: Array) -> Array:
        parts = fft.idctn(coefficients.reshape(signs.shape), axes=(1, 2), norm="ortho")
        return np.asarray((parts * signs).sum(axis=0))

    return Dictionary(
        "Cosine+sine" if sines else "Cosine",
        lambda values: fft.dctn(values * signs, axes=(1, 2), norm="ortho").ravel(),
        synthesise,
        np.ones(signs.size, int),
    )


def daubechies(shape: Shape, order: int) -> Dictionary:
    """The orthonormal, decimated transform."""
    pywt = optional_package("pywt", "The Daubechies wavelet", "leave it out")
    axes = (0, 1) if shape[0] > 1 else (1,)
    levels = max(int(math.log2(min(shape[axis] for axis in axes))) - 2, 1)
    unit = 2**levels
    wavelet = pywt.Wavelet(f"db{order}")
    rows, cols = (n if n == 1 else unit * math.ceil(n * (1 + ROOM) / unit) for n in shape)

    def split(values: Array) -> list[Array | dict[str, Array]]:
        smooth = _padded(values, (rows, cols))
        details = []
        for _ in range(levels):  # wavedecn would warn of edges, which the free room takes care of
            details.append(pywt.dwtn(smooth, wavelet, "periodization", axes))
            smooth = details[-1].pop("a" * len(axes))
        return [smooth, *details[::-1]]

    _, places = pywt.coeffs_to_array(split(np.zeros(shape)), axes=axes)

    def synthesise(coefficients: Array) -> Array:
        parts = pywt.array_to_coeffs(coefficients.reshape(rows, cols), places)
        whole = pywt.waverecn(parts, wavelet, "periodization", axes)
        return np.asarray(whole[: shape[0], : shape[1]])

    return Dictionary(
        "Daubechies",
        lambda values: pywt.coeffs_to_array(split(values), axes=axes)[0].ravel(),
        synthesise,
        np.ones(rows * cols, int),
    )


def wavelet_frame(shape: Shape, wavelet: Wavelet, name: str) -> Dictionary:
    """Copies of the wavelet on a lattice for each scale and direction, and broad Gaussians."""
    rows, cols = (n if n == 1 else fft.next_fast_len(math.ceil(n * (1 + ROOM))) for n in shape)
    blocks = []
    lattices = []
    costs = []
    for spectrum, step, cost in _bands((rows, cols), wavelet):
        lattice = math.ceil(rows / step), math.ceil(cols / step)
        blocks.append(_repeater(spectrum, lattice, cost))
        lattices.append(lattice)
        costs.append(np.full(math.prod(lattice), cost))
    spread = sparse.hstack(blocks, "csr", np.complex64)
    gather = spread.T.tocsr()
    ends = np.cumsum([len(each) for each in costs])[:-1]
    real = np.concatenate(costs) == 1

    def by_band(way: Callable[..., Array], vector: Array) -> Array:
        parts = zip(np.split(vector, ends), lattices)
        return np.concatenate([way(v.reshape(size), norm="ortho").ravel() for v, size in parts])

    def analyse(values: Array) -> Array:
        spectrum = fft.fft2(_padded(values, (rows, cols)), norm="ortho")
        coefficients = by_band(fft.ifft2, gather @ spectrum.ravel())
        coefficients.imag[real] = 0
        return coefficients if wavelet.is_complex else coefficients.real.copy()

    def synthesise(coefficients: Array) -> Array:
        spectrum = (spread @ by_band(fft.fft2, coefficients)).reshape(rows, cols)
        return np.asarray(fft.ifft2(spectrum, norm="ortho").real[: shape[0], : shape[1]])

    return Dictionary(name, analyse, synthesise, np.concatenate(costs))


def _bands(period: Shape, wavelet: Wavelet) -> Iterator[tuple[Array, float, int]]:
    """Each band's spectrum, the samples between its wavelets, and the cost of one."""
    voices, directions, spacing = LAYOUTS[wavelet.family]
    directions = directions if period[0] > 1 else 1
    fy, fx = fft.fftfreq(period[0])[:, None], fft.fftfreq(period[1])
    radial = np.hypot(fx, fy)
    bearing = np.arctan2(fy, fx)
    # From the lattice's diagonal wave if the wavelet is too narrow to reach it from two samples.
    steps = np.arange(1 - voices, voices * math.log2(max(period) / 4) + 1)
    wavelengths = 2 * 2 ** (steps / voices)
    for length, turn in itertools.product(wavelengths, np.arange(directions) * np.pi / directions):
        u = radial * length
        along = np.cos(bearing - turn)
        if wavelet.family == "morlet":
            aside = wavelet.order * u * np.sin(bearing - turn)
            spectrum = wavelet.spectrum(np.maximum(u * along, 0)) * np.exp(-(aside**2) / 2)
        elif wavelet.family == "paul":
            spectrum = wavelet.spectrum(u) * np.maximum(along, 0) ** wavelet.order
        else:
            spectrum = wavelet.spectrum(u)
        if spectrum.max() > NEGLIGIBLE:
            yield spectrum, max(spacing * length, 1), 2 if wavelet.is_complex else 1
    yield np.exp(-2 * (radial * wavelengths[-1]) ** 2), wavelengths[-1] / 2, 1


def _repeater(spectrum: Array, lattice: Shape, cost: int) -> sparse.coo_matrix:
    """From the spectrum of a lattice of coefficients to that of the wavelets that they weigh."""
    rows, cols = np.nonzero(spectrum > NEGLIGIBLE * spectrum.max())
    weights = spectrum[rows, cols]
    weights *= math.sqrt(cost * math.prod(lattice) / (weights**2).sum())
    down, across = (
        np.where(2 * at < count, at, at - count) % size
        for at, count, size in zip((rows, cols), spectrum.shape, lattice)
    )
    places = rows * spectrum.shape[1] + cols, down * lattice[1] + across
    return sparse.coo_matrix((weights, places), (spectrum.size, math.prod(lattice)))


def _padded(values: Array, shape: Shape) -> Array:
    return np.pad(values, [(0, whole - part) for whole, part in zip(shape, values.shape)])
