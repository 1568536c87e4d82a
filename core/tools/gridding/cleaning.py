"""What is done to readings before they are fitted: spikes are set aside, and lines levelled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .fit.fit import SIDES
from .fit.readings import Readings, typical_spacing
from .fit.spikes import find_spikes
from .levelling.estimate import Levelling, level_lines
from .levelling.lines import found_lines, named_lines
from .load import PointSurvey
from .options import Gridding

NAMED = 5  # spikes, in the warning


@dataclass(frozen=True)
class Cleaned:
    """The `readings` with any `levelling` added, and which of them are `spikes`.

    `gap` is their typical spacing in metres.
    """

    readings: Readings
    gap: float
    spikes: Array
    levelling: Levelling | None


def clean(
    survey: PointSurvey, gridding: Gridding, lines: Column | bool, progress: Progress
) -> Cleaned:
    """`lines` is the column that numbers them, or whether to find them from the table's order."""
    readings = survey.readings
    spacing = typical_spacing(survey.readings.plan)
    spikes = np.zeros(len(readings), bool) if gridding.keep_spikes else find_spikes(readings)
    if spikes.any():
        _name_spikes(survey, spikes, progress)
    if lines is False:
        return Cleaned(readings, spacing, spikes, None)
    if lines is True:
        found = found_lines(survey.rows, readings.plan, spacing)
        if found is None:
            raise RectharmError(
                "The readings are not in order along straight lines, nor do they lie close "
                "together on any, so no lines can be found. Choose the field of line "
                f"numbers{with_setting('lines')}, or turn off {setting('find_lines')}."
            )
    elif len(lines.values) == len(survey.places):
        found = named_lines(lines, survey.rows, readings.plan, spacing)
    else:
        raise RectharmError(
            f'"{lines.name}" does not have one value for each point. Give one each.'
        )
    if loose := np.count_nonzero(found.index < 0):
        progress.warn_of(
            "left-out", f"On no line, and so not levelled: {counted(loose, 'reading')}."
        )
    levelling = level_lines(readings, found, ~spikes, spacing, SIDES[gridding.sources], progress)
    return Cleaned(levelling.applied(readings), spacing, spikes, levelling)


def _name_spikes(survey: PointSurvey, spikes: Array, progress: Progress) -> None:
    values = survey.readings.values
    rows = survey.rows
    found = np.flatnonzero(spikes)
    sizes = np.abs(values[found] - np.median(values))
    named = []
    for index in found[np.argsort(-sizes, kind="stable")[:NAMED]]:
        x, y = survey.places[rows[index], :2]
        named.append(f"{survey.given[index]:.10g} at ({x:.10g}, {y:.10g})")
    if len(found) > NAMED:
        named.append("…")
    progress.warn_of(
        "left-out",
        f"Left out {counted(spikes.sum(), 'spike')}, far from neighbours that agree with one "
        f"another: {'; '.join(named)}. If they are real, turn on {setting('keep_spikes')}.",
    )
