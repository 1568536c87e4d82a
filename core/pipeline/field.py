"""A fitted survey, and its field and derivatives at any height."""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import RectharmError
from ..harmonics.errors.standard_errors import standard_errors
from ..harmonics.extrapolation.divergence import UPWARD, beyond
from ..harmonics.gains import (
    chain,
    continuation,
    horizontal_derivative,
    in_other_axes,
    vertical_derivative,
)
from ..harmonics.model import Model
from ..harmonics.series import Gain, Wavenumbers
from ..harmonics.wiener import SENSIBLE_ERROR, Damping, damping_for, sensible_depth
from ..numerics.grid import Array, Window
from ..projection.by_rows import ByRows
from ..projection.curvature import Curvature
from ..projection.frame import Axes, OwnCells, Waves, WithLongWaves
from ..reading.fillings import filling_along_rim
from ..reading.survey import Survey
from ..runtime.progress import SILENT, Progress
from .flaws import report_filling, report_outliers
from .normal_gravity import NormalField
from .surroundings.regional import Regional

# Beyond this share of the data's width, most of what a height sees lies outside the data.
FAR = 0.25
CHECKED = 512  # samples along each side of a continued field, which is smooth


@dataclass(frozen=True)
class Fit:
    """A survey's `model` in its frame, and its `native_model` on the raster's own cells.

    The two are the same unless the raster is resampled. In a tile, the model holds only the short
    waves, and `long_waves` gives a product of the rest on a window of the frame. In a `tiled` job,
    the native model has the whole raster's prior and size, and no series.

    With `surroundings`, those are the long waves, and the model is that of the `rest`. The native
    model is still the survey's own. A fit that is taken row by row has a `curvature`.
    """

    survey: Survey
    model: Model
    native_model: Model
    long_waves: Callable[[Gain, Window], Array] | None = None
    tiled: bool = False
    surroundings: Regional | None = None
    rest: Fit | None = None
    curvature: Curvature | None = None

    @property
    def width(self) -> float:
        """That of all the data, in metres."""
        around = self.surroundings.fitted.model.width if self.surroundings else 0.0
        return max(self.native_model.width, around)

    @cached_property
    def normal_field(self) -> NormalField | None:
        """The normal gravity in a survey of absolute gravity, and otherwise None."""
        level = self.native_model.plane.level
        return NormalField.of(level, self.survey.unit, self.survey.footprint)


def fit_survey(survey: Survey, progress: Progress = SILENT) -> Fit:
    """Fit a potential field once, for any number of products, and log what the fit found."""
    report_filling(filling_along_rim(survey.grid.values), survey.lattice, survey.title, progress)
    fit = fit_in_frame(survey, progress)
    progress.info(f"The grid's noise is about {noise_in_words(fit.native_model, survey.unit)}.")
    report_outliers(fit.native_model, survey.lattice, survey.title, survey.unit, progress)
    if fit.normal_field:
        progress.info(fit.normal_field.description)
    return fit


def fit_in_frame(survey: Survey, progress: Progress = SILENT) -> Fit:
    """Fit without logging flaws, for values that are not the user's readings of a field."""
    fit = Fit(survey, *survey.frame.fit(survey.grid, progress))
    if isinstance(survey.frame, ByRows):
        return replace(fit, curvature=Curvature.of(fit.model, survey.frame, progress.quiet()))
    return fit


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
        self.fit, self.height, self.z_down, self.noise = fit, height, z_down, noise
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
        other._filters, other._order, other._kept = [*self._filters, gain], self._order + order, {}
        other.shared = {}
        return other

    def at(self, height: float, progress: Progress = SILENT) -> Field:
        """The same fit, through the same gains, from another height."""
        other = Field(self.fit, height, self.z_down, self.noise, progress)
        other._filters, other._order, other._gaps = self._filters, self._order, self._gaps
        return other

    def unmasked(self) -> Field:
        """The same field with the fit's interpolation in the gaps, instead of NaN."""
        other = copy(self)
        other._gaps, other._kept, other.shared = np.zeros(self._gaps.shape, bool), {}, {}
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
        fit, around = self.fit.rest or self.fit, self.fit.surroundings
        survey, split = fit.survey, 0.7 if around else 1
        given = survey.grid, fit.native_model, gains, survey.wanted, self.damping
        in_gaps = bool((np.isnan(survey.values) & ~self._gaps).any())
        step = progress.part(0, split)
        sigmas = standard_errors(*given, step, up_to_plane=up_to_plane, in_gaps=in_gaps)
        if not around:
            return sigmas
        damped = [chain(self.damping, gain) if self.damping else gain for gain in gains]
        frame, under = survey.frame, survey.frame.under(survey.wanted)
        far = around.errors(frame.placement, damped, under, up_to_plane, progress.part(split, 1))
        return [
            np.hypot(sigma, frame.back(more, survey.wanted, progress.quiet()))
            for sigma, more in zip(sigmas, far)
        ]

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
        fit, survey = self.fit, self.fit.survey
        model: Waves = WithLongWaves(fit.model, fit.long_waves) if fit.long_waves else fit.model
        values = survey.frame.evaluate(model, gain, survey.wanted, progress)
        if fit.curvature:
            fit.curvature.add_to(values, survey.lattice, gain, survey.wanted, progress.quiet())
        if not np.isfinite(values).all():
            raise RectharmError(
                "The result overflows. Continue less far down, or check that the raster holds no "
                "undeclared dummy values."
            )
        np.copyto(values, np.nan, where=self._gaps)
        return values


def noise_in_words(model: Model, unit: str) -> str:
    """The one figure that logs and reports give for a grid's noise, from cell to cell."""
    return f"{math.sqrt(model.prior.noise_variance):.2g} {unit}".rstrip()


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
    width, prior = fit.native_model.width, fit.native_model.prior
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
