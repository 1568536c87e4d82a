"""Wavelet analysis of a raster, and of a profile across it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np

from ...datatypes.results import Result
from ...datatypes.selection import Line, Selection
from ...errors import RectharmError
from ...harmonics.series import Gain
from ...io.outputs import PathLike, chosen_outputs, outputs_to, write_text
from ...io.tables import write_columns
from ...numerics.grid import Array
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Output, Recipe
from ...pipeline.run import run_recipe
from ...reading.plan import measure_rectangle
from ...reading.profile import Profile, read_profile
from ...runtime.progress import LOGGED, Progress
from .families import wavelet_named
from .report import ScalogramReport
from .scales import Scales, metres
from .scalogram import Scalogram, transform

PROFILE_VOICES = 8  # scales to an octave, at which a scalogram looks continuous
FEWEST_SAMPLES = 16  # on a profile: two octaves


def raster_wavelets(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    *,
    family: str = "mexican",
    order: int | None = None,
    shortest: float | None = None,
    longest: float | None = None,
    voices: int | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Split a raster into wavelet scales, or rebuild it from some of them (Mallat 2009).

    Returns:
        The `Result` of each raster by its key, and ERROR if that was asked for, in the input's
        unit. The bands of OUTPUT add up to the input.

    Args:
        outputs: The file for each raster that is wanted: OUTPUT, with a band for each scale and one
            for the remainder, or REBUILT.
        family: "mexican", "morlet", "paul" or "daubechies".
        order: The wavelet's order. By default, the family's usual one.
        shortest: The shortest wavelength to rebuild from, in metres.
        longest: The longest wavelength to rebuild from, in metres. By default, the remainder too.
        voices: Scales to an octave. By default, one.
    """
    paths = chosen_outputs(outputs, ("OUTPUT", "REBUILT"))
    wavelet = wavelet_named(family, order)
    cell, side = _cell_and_side(selection)
    scales = Scales.spanning(wavelet, cell, side, 1 if voices is None else voices)
    chosen = scales.between(shortest, longest)
    wanted = {}
    _log(scales, progress)
    if "OUTPUT" in paths:
        layers = [_map(scales, range(index, index + 1)) for index in range(scales.count + 1)]
        wanted["OUTPUT"] = Output("signed", layers, "wavelet scales")
    if "REBUILT" in paths:
        whole = chosen.stop > scales.count
        wanted["REBUILT"] = Output("field" if whole else "signed", [_map(scales, chosen)])
    elif shortest is not None or longest is not None:
        progress.warn_of(
            "unused-setting",
            "The range of wavelengths is for the rebuilt raster, which was not chosen.",
        )
    settings = {"WAVELET": wavelet.title, "SCALES_PER_OCTAVE": str(scales.voices)}
    arrays = 2 + (scales.count if "OUTPUT" in paths else 0)
    return run_recipe(
        Recipe(wanted, settings=settings, arrays=arrays), selection, paths, progress, error
    )


def scale_layers(scales: Scales, layers: range, field: Field, progress: Progress) -> Array:
    if layers.start:
        return field.through(partial(scales.gain, layers)).derivative("", progress)
    # Resampling loses a little of the finest detail, so the finest layer is what the rest leave.
    rest = scale_layers(scales, range(layers.stop, scales.count + 1), field, progress)
    return np.asarray(field.fit.survey.values - rest)


def _map(scales: Scales, layers: range) -> Map:
    def gain(field: Field) -> Gain:
        return field.through(partial(scales.gain, layers)).gain()

    return Map(scales.words(layers), partial(scale_layers, scales, layers), gain=gain)


def _cell_and_side(selection: Selection) -> tuple[float, float]:
    """A cell's shorter side and the rectangle's longer one, in metres, before any value is read."""
    window, cells = measure_rectangle(selection)
    return min(cells.dx, cells.dy), max(window.cols * cells.dx, window.rows * cells.dy)


def _log(scales: Scales, progress: Progress) -> None:
    words = scales.words(range(scales.count))
    progress.info(f"{scales.wavelet.title}: {scales.count} scales, {words}.")


def profile_wavelets(
    selection: Selection,
    line: Line,
    report: PathLike | None = None,
    *,
    table: PathLike | None = None,
    family: str = "mexican",
    order: int | None = None,
    shortest: float | None = None,
    longest: float | None = None,
    voices: int | None = None,
    progress: Progress = LOGGED,
) -> Scalogram:
    """Make the scalogram of a raster along a line (Torrence and Compo 1998).

    Returns:
        The scalogram. Its `coefficients` are in the input's unit, with a column for each sample
        and a row for each of `scales.wavelengths`, which are in metres. Its `layers` add up to the
        profile, and `clear` says which coefficients lie outside the cone of influence.

    Args:
        line: The profile.
        family: "mexican", "morlet", "paul" or "daubechies".
        order: The wavelet's order. By default, the family's usual one.
        shortest: The shortest wavelength to rebuild from, in metres.
        longest: The longest wavelength to rebuild from, in metres. By default, the remainder too.
        voices: Scales to an octave. By default, 8 for a continuous wavelet.
    """
    wavelet = wavelet_named(family, order)
    page, progress = ScalogramReport.if_wanted(report, progress)
    if voices is None:
        voices = 1 if wavelet.taps else PROFILE_VOICES
    with outputs_to([], [report, table]) as staging:
        profile = read_profile(selection, line, progress=progress.part(0, 0.3))
        _review(profile, progress)
        scales = Scales.spanning(wavelet, profile.spacing, profile.distances[-1], voices)
        chosen = scales.between(shortest, longest)
        _log(scales, progress)
        found = transform(profile.values, scales, progress.part(0.3, 0.5))
        if table:
            write_columns(_table(profile, found, chosen), table, staging, 10)
        if page and report:
            write_text(page.render(profile, found, chosen), report, staging)
        progress.advance(1)
    return found


def _review(profile: Profile, progress: Progress) -> None:
    if (count := np.isfinite(profile.values).sum()) < FEWEST_SAMPLES:
        raise RectharmError(
            f'The line crosses only {count} cells of "{profile.title}" with data. Draw one that '
            f"crosses at least {FEWEST_SAMPLES}."
        )
    if len(profile.bends):
        progress.warn_of(
            "bend",
            f"The line turns sharply, first at {profile.bends[0]:.0f} m. A bend can look like an "
            "anomaly in the scalogram.",
        )


def _table(profile: Profile, found: Scalogram, chosen: range) -> dict[str, Array]:
    places = {"distance_m": profile.distances, "x": profile.x, "y": profile.y}
    columns = {
        **places,
        "value": profile.values,
        "rebuilt": found.rebuilt(chosen),
        "remainder": found.layers[-1],
        "trusted_up_to_m": found.trusted,
    }
    for wavelength, row in zip(found.scales.wavelengths, found.coefficients):
        parts = {"coefficient": row}
        if found.scales.wavelet.is_complex:
            parts = {"amplitude": np.abs(row), "phase": np.angle(row, deg=True)}
        columns.update({f"{name}_{metres(wavelength)}_m": part for name, part in parts.items()})
    return {name: np.asarray(column, float) for name, column in columns.items()}
