"""The power spectrum of a rectangle with its source depths, and the coherence of two rasters."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.selection import Selection, Source
from ...errors import RectharmError
from ...io.opening import open_source
from ...io.outputs import PathLike, write_text
from ...io.tables import check_tables, write_columns
from ...pipeline.job import open_job
from ...projection.placement import Placement
from ...reading.second_raster import second_lattice
from ...reading.survey import Survey
from ...report.page import Page
from ...runtime.progress import LOGGED, Progress, repeating
from . import report as words
from .depths import FEWEST_RINGS, Segment, Slopes
from .estimates import CROSS_GROWTH, POWER_GROWTH, Cross, Power, cross_of, power_of
from .radial_average import Rings
from .regular_grid import Patch, patch_of

WORKING_MAPS = 20  # the transforms are in double precision: about ten such arrays live at once
LARGEST_EXPONENT = 6.0  # a guard against slips: the usual values are 2 to 4
MUCH_IN_GAPS = 0.1  # of the taper's energy; the floor of a spectrum is too low by about as much
DEEPEST = 0.1  # of the shorter side. Deeper, the power falls by e^1.3 from one ring to the next
# Resampling dims the shortest waves, which would pass for a slope. Up to this share of the highest
# wavenumber, white noise was measured to stay level.
UNDIMMED = 0.8
COARSER = 1.05  # a second raster's cells count as larger only beyond this ratio


@dataclass(frozen=True)
class Spectrum:
    """A spectrum and its segments, longest waves first. One that the user chose comes last."""

    power: Power
    segments: list[Segment]


def power_spectrum(
    selection: Selection,
    report: PathLike | None = None,
    *,
    table: PathLike | None = None,
    depths: PathLike | None = None,
    longest: float | None = None,
    shortest: float | None = None,
    exponent: float = 0.0,
    progress: Progress = LOGGED,
) -> Spectrum:
    """Find depths from the slopes of the radial power spectrum (Spector and Grant 1970).

    No data outside the rectangle is used.

    Returns:
        The spectrum. Its `power` has the wavenumbers `k` in radians per metre, and the `power`
        density at them in the input's unit squared times square metres. Each of its `segments` has
        a `kind`, and a `depth` below the survey with its standard `error`, in metres.

    Args:
        depths: A CSV table of the depths to write, in metres below the survey.
        longest: The longest wavelength of one further line to fit, in metres.
        shortest: The shortest wavelength of that line, in metres.
        exponent: β, for sources whose own power falls as k^-β.
    """
    _check_settings(longest, shortest, exponent)
    check_tables(table, depths)
    page, progress = Page.if_wanted(report, progress)
    own = replace(selection, margin=0.0)
    outputs = [report, table, depths]
    with open_job(own, WORKING_MAPS, progress.part(0, 0.1), others=outputs) as job:
        survey = job.survey
        staging = job.staging
        patch = patch_of(survey, progress.part(0.1, 0.6))
        found = spectrum_of(survey, patch, longest, shortest, exponent, progress)
        power = found.power
        segments = found.segments
        progress.advance(0.8)
        if table:
            write_columns(words.power_table(power, segments), table, staging)
        if depths:
            write_columns(words.depths_table(segments), depths, staging)
        if page and report:
            findings = _findings(found)
            html = words.power_page(page, survey.title, survey.unit, power, segments, findings)
            write_text(html, report, staging)
        progress.advance(1)
    return found


def spectrum_of(
    survey: Survey,
    patch: Patch,
    longest: float | None,
    shortest: float | None,
    exponent: float,
    progress: Progress,
) -> Spectrum:
    """The spectrum of a survey's patch. The other arguments are those of `power_spectrum`."""
    _check_settings(longest, shortest, exponent)
    rings = _rings(patch, _own_cell(survey), POWER_GROWTH, progress)
    _check_varies(patch, rings, survey.title)
    power = power_of(patch.grid, rings)
    slopes = Slopes(power, exponent)
    segments = slopes.automatic()
    if longest or shortest:
        start, stop = _range(power, longest or math.inf, shortest or 0)
        segments.append(slopes.between(start, stop))
    found = Spectrum(power, segments)
    for finding in _findings(found):
        progress.info(finding)
    _warn_of_depths(found.segments, 2 * np.pi / rings.step, progress)
    return found


def _findings(found: Spectrum) -> list[str]:
    return [words.describe(each) for each in found.segments]


def cross_spectra(
    selection: Selection,
    second: Source,
    report: PathLike | None = None,
    *,
    table: PathLike | None = None,
    progress: Progress = LOGGED,
) -> Cross:
    """Measure the coherence and admittance of two rasters (McKenzie and Bowin 1976).

    Returns:
        Arrays with a value for each ring: the wavenumber `k` in radians per metre, the squared
        `coherence`, the level above which it is `significant`, and the `admittance` in the first
        raster's unit per the second's. `coherence_error` and `admittance_error` are standard
        errors.

    Args:
        second: A raster on any grid and in any CRS. The admittance is per unit of it.
    """
    check_tables(table)
    page, progress = Page.if_wanted(report, progress)
    own = replace(selection, margin=0.0)
    with open_job(own, WORKING_MAPS, progress.part(0, 0.1), others=[report, table]) as job:
        survey = job.survey
        staging = job.staging
        overlay = job.overlay(second, progress.part(0.1, 0.2))
        both = np.isfinite(survey.grid.values) & np.isfinite(overlay.values)
        if not both.any():
            raise RectharmError(
                f'"{survey.title}" and "{second.title}" have no data in the same place. Check '
                "their CRSs, or pick another rectangle."
            )
        shared = survey.holding(np.where(both, survey.grid.values, np.nan))
        response = patch_of(shared, progress.part(0.2, 0.5))
        shared = survey.holding(np.where(both, overlay.values, np.nan))
        cause = patch_of(shared, progress.part(0.5, 0.8))
        del shared
        rings = _rings(response, _larger_cell(survey, second, progress), CROSS_GROWTH, progress)
        _check_varies(response, rings, survey.title)
        _check_varies(cause, rings, second.title)
        cross = cross_of(response.grid, cause.grid, rings)
        unit = words.ratio_unit(survey.unit, overlay.unit)
        progress.info(words.describe_cross(cross))
        stated = f", in {unit}" if survey.unit or overlay.unit else ""
        progress.info(f'Admittance is "{survey.title}" per "{second.title}"{stated}.')
        progress.advance(0.9)
        if table:
            write_columns(words.cross_table(cross, unit), table, staging)
        if page and report:
            html = words.cross_page(page, survey.title, second.title, unit, cross)
            write_text(html, report, staging)
        progress.advance(1)
    return cross


def _rings(patch: Patch, cell: float, growth: float, progress: Progress) -> Rings:
    """Rings down to waves of two cells of `cell` metres."""
    grid = patch.grid
    across = min(grid.shape[0] * grid.dy, grid.shape[1] * grid.dx)
    needed = 2 * FEWEST_RINGS + 4
    if across < 0.999 * needed * cell:
        raise RectharmError(
            f"The data is only {across / cell:.0f} cells of {cell:.4g} m across, and a spectrum "
            f"needs {needed}. Pick a larger rectangle."
        )
    rings = Rings(patch.known, grid.dx, grid.dy, np.pi / cell, growth)
    progress.info(f"Averaged in {len(rings.k)} rings, after removing a plane and tapering.")
    if rings.share_in_gaps > MUCH_IN_GAPS:
        progress.warn_of(
            "gaps",
            f"Gaps lie all through the data: {rings.share_in_gaps:.0%} of what is measured was "
            "interpolated. The shortest waves are too weak, and the errors too small. Prefer a "
            "rectangle with fewer gaps.",
        )
    return rings


def _own_cell(survey: Survey) -> float:
    """Half the shortest wavelength that can be measured in every direction, in metres."""
    return max(survey.grid.dx, survey.grid.dy) / (UNDIMMED if survey.frame.resampled_shape else 1)


def _larger_cell(survey: Survey, second: Source, progress: Progress) -> float:
    """The longest side of either raster's cells, in metres, at the middle of the survey."""
    with open_source(second) as dataset:
        lattice = second_lattice(dataset, second, repeating(progress))
    grid = survey.grid
    onto = survey.lattice
    # The middle cell, the one below it and the one to its right.
    rows, cols = np.array([[0, 1, 0], [0, 0, 1]]) + np.reshape(onto.shape, (2, 1)) // 2
    x, y = onto.centres(rows, cols)
    at = np.array(Placement(lattice).cells(x, y, onto.crs))
    own = _own_cell(survey)
    per_metre = (at[:, 1:] - at[:, :1]) / (grid.dy, grid.dx)
    if not np.isfinite(per_metre).all():
        return own
    cell = float(1 / np.linalg.svd(per_metre, compute_uv=False).min())
    if cell < COARSER * own:
        return own
    progress.info(f'"{second.title}" has cells of {cell:.4g} m, which limit the shortest waves.')
    return cell


def _range(power: Power, longest: float, shortest: float) -> tuple[int, int]:
    waves = 2 * np.pi / power.k
    inside = np.flatnonzero((waves <= longest) & (waves >= shortest))
    if inside.size < FEWEST_RINGS:
        raise RectharmError(
            f"The range of wavelengths holds {inside.size} points of the spectrum, and a slope "
            f"needs {FEWEST_RINGS}. Widen it: the spectrum runs from {waves[0]:.0f} to "
            f"{waves[-1]:.0f} m."
        )
    return int(inside[0]), int(inside[-1]) + 1


def _warn_of_depths(segments: list[Segment], side: float, progress: Progress) -> None:
    last = segments[-1]
    if last.kind == "chosen" and any(s.kind == "noise" and s.start < last.stop for s in segments):
        progress.warn_of(
            "resolution",
            "Your range reaches into the noise floor, so its depth is too shallow. Raise the "
            "shortest wavelength.",
        )
    if (deepest := max(segment.depth for segment in segments)) > DEEPEST * side:
        progress.warn_of(
            "edges",
            f"A depth of {deepest:.0f} m is poorly resolved by data {side:.0f} m across. Use a "
            f"rectangle at least {1 / DEEPEST:.0f} times as wide as the depth.",
        )


def _check_varies(patch: Patch, rings: Rings, title: str) -> None:
    if not rings.varies(patch.grid):
        raise RectharmError(
            f'"{title}" is constant or a plane here, so it has no spectrum. Choose a part where it '
            "varies, or another band."
        )


def _check_settings(longest: float | None, shortest: float | None, exponent: float) -> None:
    if not 0 <= exponent <= LARGEST_EXPONENT:
        raise RectharmError(
            f"The fractal exponent is {exponent:g}. Give one from 0 to {LARGEST_EXPONENT:g}."
        )
    if any(wave is not None and not wave > 0 for wave in (longest, shortest)):
        raise RectharmError("A wavelength must be above 0 m. Correct it, or leave it out.")
    if longest and shortest and longest <= shortest:
        raise RectharmError(
            f"The longest wavelength, {longest:g} m, is not above the shortest, {shortest:g} m. "
            "Swap them, or widen the range."
        )
