"""A fitted survey's field and derivatives, at any height."""

from __future__ import annotations

import math
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import RectharmError
from ..harmonics.extrapolation.divergence import UPWARD, beyond
from ..harmonics.gains import (
    chain,
    continuation,
    horizontal_derivative,
    in_other_axes,
    vertical_derivative,
)
from ..harmonics.series import Gain, Wavenumbers
from ..harmonics.wiener import SENSIBLE_ERROR, Damping, damping_for, sensible_depth
from ..numerics.grid import Array
from ..projection.frame import Axes, OwnCells
from ..runtime.progress import SILENT, Progress
from .fit import Fit

# Beyond this share of the data's width, most of what a height sees lies outside the data.
FAR = 0.25
CHECKED = 512  # samples along each side of a continued field, which is smooth


class Field:
    """A fit seen from `height` metres above the survey, on the survey's wanted cells.

    Below the survey it is damped, for a `noise` (a standard deviation) that is by default
    estimated; elsewhere only if `noise` is given. `z_down` gives derivatives the sign that they
    have with z pointing down.
    """

    def __init__(
        self,
        fit: Fit,
        height: float = 0.0,
        z_down: bool = False,
        noise: float | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.fit = fit
        self.height = height
        self.z_down = z_down
        self.noise = noise
        damped = height < 0 or noise is not None
        self.damping = _damping(fit, max(-height, 0.0), noise, progress) if damped else None
        if height > FAR * fit.width:
            progress.warn_of(
                "too-high",
                f"From {height:g} m up, the field depends mostly on ground outside this "
                f"{fit.width:.0f} m of data. Give wider surroundings, or a lower height.",
            )
        self._upward = [continuation(height)] if height > 0 else []
        self._gaps = np.isnan(fit.survey.values)
        self._kept: dict[str, Array] = {}
        #: What several maps of one recipe share. Nothing in it may refer back to this field.
        self.shared: dict[object, Any] = {}
        self._filters: list[Gain] = []
        self._order = 0.0

    def through(self, gain: Gain, order: float = 0.0) -> Field:
        """The field after a gain on the frame's wavenumbers, whose unit is 1 / metre^`order`."""
        other = copy(self)
        other._filters = [*self._filters, gain]
        other._order = self._order + order
        other._kept = {}
        other.shared = {}
        return other

    def at(self, height: float, progress: Progress = SILENT) -> Field:
        """The same fit, through the same gains, from another height."""
        other = Field(self.fit, height, self.z_down, self.noise, progress)
        other._filters = self._filters
        other._order = self._order
        other._gaps = self._gaps
        return other

    def unmasked(self) -> Field:
        """The same field with the fit's interpolation in the gaps, instead of NaN."""
        other = copy(self)
        other._gaps = np.zeros(self._gaps.shape, bool)
        other._kept = {}
        other.shared = {}
        return other

    @property
    def cell(self) -> float:
        """The size of the raster's cells, in metres."""
        return math.sqrt(self.fit.native_model.series.dx * self.fit.native_model.series.dy)

    @cached_property
    def axes(self) -> Axes:
        """The CRS's east and north in the frame, on whose wavenumbers the gains work."""
        return self.fit.survey.frame.axes(self.fit.survey.wanted)

    def derivative(self, axes: str, progress: Progress = SILENT) -> Array:
        """Differentiate along the CRS's east (x), north (y) and z: "xz", say. "" is the field."""
        if not axes.strip("z"):
            return self.with_normal_gravity(self.in_frame(axes, progress), len(axes))
        if self.axes.uniform and self.axes.east == (1, 0) and self.axes.north == (0, 1):
            return self.in_frame(axes, progress)
        if self.axes.uniform:
            return self._evaluate(self._gain(axes, self.axes), progress)
        return self.axes.mixed(axes, self.in_frame, progress)

    def with_normal_gravity(self, values: Array, order: int) -> Array:
        """Complete a vertical derivative of absolute gravity. No filter passes normal gravity."""
        if self._filters or not (normal := self.fit.normal_field):
            return values
        return values + float(normal.added(order, self.height)) * (-1) ** (order * self.z_down)

    def in_frame(self, axes: str, progress: Progress = SILENT) -> Array:
        """Like `derivative`, but along the frame's own axes, which are always at right angles.

        It leaves out the fall of normal gravity with height, which would swamp a tilt.
        """
        if axes in self._kept:
            return self._kept[axes]
        values = self._evaluate(self._gain(axes, Axes((1.0, 0.0), (0.0, 1.0))), progress)
        if not axes and self._upward and not self._filters:
            self._check_range(values)
        if (order := len(axes) + self._order) and self.fit.survey.frame.resampled_shape:
            values *= self.axes.scale**order
        if len(axes) == 1:  # several products share the first derivatives
            self._kept[axes] = values
        return values

    def gain(self, axes: str = "") -> Gain:
        """`derivative` as one gain on the raster's own cells, without the damping."""
        survey = self.fit.survey
        own = OwnCells(survey.lattice, survey.footprint).axes(survey.wanted)
        filters = chain(*self._filters)
        if self._filters and survey.frame.resampled_shape:
            filters = _turned(filters, self.axes, own)
        return chain(*self._upward, filters, *self._steps(axes, own))

    def errors(self, gains: list[Gain], up_to_plane: bool, progress: Progress) -> list[Array]:
        """The standard deviation of the product of each `gain`, cell by cell."""
        in_gaps = bool((np.isnan(self.fit.survey.values) & ~self._gaps).any())
        return self.fit.errors(
            gains, self.damping, progress, up_to_plane=up_to_plane, in_gaps=in_gaps
        )

    @property
    def damping_settings(self) -> dict[str, str]:
        """The damping's settings, for the output file's metadata."""
        if not (damping := self.damping):
            return {}
        return {"NOISE": f"{damping.noise:.4g}", "DAMPED_BELOW_M": f"{damping.cutoff:.0f}"}

    def _check_range(self, continued: Array) -> None:
        """The last guard: a fit checks itself, but not what tiles or resampling make of it."""
        some = np.s_[:: len(continued) // CHECKED + 1, :: continued.shape[1] // CHECKED + 1]
        values = continued[some][np.isfinite(self.fit.survey.values[some])]
        low, high = self.fit.native_model.bounds
        if beyond(values, low, high) > 2 * UPWARD:
            raise RectharmError(
                f'Continued upward, "{self.fit.survey.title}" would span {values.min():.6g} to '
                f"{values.max():.6g}, far outside its own {low:.6g} to {high:.6g}, which cannot be "
                "right. Check its edges for dummy values and seams, or choose a lower height."
            )

    def _steps(self, derivative: str, axes: Axes) -> list[Gain]:
        east, north = ([float(part) for part in vector] for vector in (axes.east, axes.north))
        gains = {
            "x": horizontal_derivative(*east),
            "y": horizontal_derivative(*north),
            "z": vertical_derivative(up=not self.z_down),
        }
        return [gains[axis] for axis in derivative]

    def _gain(self, derivative: str, axes: Axes) -> Gain:
        damping = [self.damping] if self.damping else []
        return chain(*damping, *self._upward, *self._filters, *self._steps(derivative, axes))

    def _evaluate(self, gain: Gain, progress: Progress) -> Array:
        values = self.fit.evaluate(gain, self.fit.survey.wanted, progress)
        if not np.isfinite(values).all():
            raise RectharmError(
                "The result overflows. Continue less far down, or check that the raster holds no "
                "undeclared dummy values."
            )
        np.copyto(values, np.nan, where=self._gaps)
        return values


def describe_damping(damping: Damping) -> str:
    """What the damping does, for the log and the report."""
    lost = "No wavelength is damped by as much as half"
    if damping.cutoff:
        lost = f"Wavelengths under {damping.cutoff:.0f} m are damped by half or more"
    peak = f", and none is amplified more than {damping.peak:.3g} times" if damping.depth else ""
    return f"The field is damped to hold down its noise. {lost}{peak}."


def _turned(gain: Gain, frame: Axes, own: Axes) -> Gain:
    """A gain on the wavenumbers of one `frame`, for those of another with its `own` axes."""
    there, here = (math.atan2(np.mean(a.east[1]), np.mean(a.east[0])) for a in (frame, own))
    side = 1 if frame.mirrored == own.mirrored else -1
    cos, sin = math.cos(there - side * here), math.sin(there - side * here)
    return in_other_axes(
        gain, lambda k: Wavenumbers(cos * k.x - side * sin * k.y, sin * k.x + side * cos * k.y)
    )


def _damping(fit: Fit, depth: float, noise: float | None, progress: Progress) -> Damping:
    width = fit.native_model.width
    prior = fit.native_model.prior
    damping = damping_for(fit.native_model, min(depth, width), noise)
    across = np.array([width / 2])
    detail = prior.variogram(across, 0 * across)[0] + prior.noise_variance
    planar = prior.slope_variance * across[0] ** 2 / 2 >= 0.99 * detail
    if depth > width / 2 or (damping.cutoff > width and not planar):
        raise RectharmError(
            f'Nothing of "{fit.survey.title}" survives {depth:g} m down: at that depth every '
            f"wavelength in its {width:.0f} m is lost in the noise. Choose less depth or noise."
        )
    progress.info(describe_damping(damping))
    if depth and not planar and damping.expected_error(width) > SENSIBLE_ERROR:
        progress.warn_of(
            "too-deep",
            f"{depth:g} m is further down than this grid supports (about "
            f"{sensible_depth(fit.native_model, noise):.0f} m). The result is a smoothed picture, "
            "in which shallow sources are missing.",
        )
    return damping
