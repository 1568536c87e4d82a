"""The diurnal variation at each reading: the base's record, less its level."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...io.text.calendar_days import DAY, iso_date
from ...io.text.times import read_times
from ...numerics.grid import Array
from ...runtime.naming import with_setting
from ...runtime.progress import SILENT, Progress
from ...runtime.wording import counted
from .base_record import INTERVALS, BaseRecord, clean_record, sudden_steps
from .clocks import REACH, check_clocks
from .main_field import MainField
from .options import BaseSettings
from .timing import NIGHT, day_of
from .wording import HOUR, MINUTE, duration, first_few, moment, period

# nT between the ranges of two runs, beyond which the base may have been moved. Quiet days differ
# by less.
MOVED = 30.0
STORM = 100.0  # nT. In a wider range the field's change at the survey is not that at the base
FAR_LEVEL = 500.0  # nT between a given level and the record's own, beyond which it is a slip


class RawBase(NamedTuple):
    """`seconds` since 1970 on the base's own clock, and the `values` as they were written."""

    seconds: Array
    values: Column


class Gap(NamedTuple):
    """A time with no sample of the base, in which so many `readings` were taken."""

    start: float
    stop: float
    readings: int
    bridged: bool


class Level(NamedTuple):
    """The base's undisturbed field in nT, while it stood in one place from `start` to `stop`."""

    start: float
    stop: float
    value: float


@dataclass(frozen=True)
class Diurnal:
    """The `values` in nT at the readings, from a `record` on their clock that is about zero.

    The `levels` are those of the `day`. `clocks` says what the data shows of the two clocks.
    """

    values: Array
    record: BaseRecord
    levels: list[Level]
    day: str
    gaps: list[Gap]
    clocks: str


def diurnal_at(
    seconds: Array,
    anomaly: Array,
    base: RawBase,
    main: MainField,
    settings: BaseSettings,
    progress: Progress,
) -> Diurnal:
    """At the readings' `seconds`. Their `anomaly` still has the diurnal in it."""
    shift = (settings.clock_offset or 0) * HOUR
    if shift:
        progress.info(f"Every time of the base is moved by {-shift / HOUR:+g} h.")
    igrf = float(np.nanmedian(main.igrf))
    record = clean_record(base.seconds - shift, base.values, igrf, settings.max_gap, progress)
    usable = np.isfinite(seconds + anomaly)
    clocks = check_clocks(seconds[usable], anomaly[usable], record, settings.clock_offset, progress)
    day = day_of(settings.level_date) if settings.level_date else np.median(record.seconds) // DAY
    record, levels = _about_zero(record, main, day, settings, progress)
    _warn_of_moves(record, seconds[usable], progress)
    values = record.at(seconds)
    gaps = _gaps(record, seconds[usable])
    _warn_of_gaps(gaps, record, progress)
    low, high = np.nanmin(values), np.nanmax(values)
    progress.info(f"The diurnal is {low:.1f} to {high:.1f} nT.")
    if high - low > STORM:
        progress.warn_of(
            "noise",
            f"The base changed by {high - low:,.0f} nT during the survey. In a magnetic storm the "
            "change differs from place to place, so some of it stays in the anomaly.",
        )
    return Diurnal(values, record, levels, iso_date(day), gaps, clocks)


def _about_zero(
    record: BaseRecord, main: MainField, day: float, settings: BaseSettings, progress: Progress
) -> tuple[BaseRecord, list[Level]]:
    """The level drifts with the IGRF. Otherwise the secular variation would come off twice."""
    moves = _moves(record, settings.base_moved or "")
    every = np.concatenate([record.seconds, record.spikes[:, 0]])
    drift = main.at_centre(every) - main.at_centre(np.array([(day + 0.5) * DAY]))
    if np.isnan(drift).any():
        raise RectharmError(
            "The base's record, or the date of its level, lies outside the years of the IGRF. "
            "Check those dates."
        )
    values = np.concatenate([record.values, record.spikes[:, 1]]) - drift
    count = len(record.seconds)
    levels = _levels(replace(record, values=values[:count]), moves, settings, progress)
    starts = [level.start for level in levels[1:]]
    values -= np.array([level.value for level in levels])[np.searchsorted(starts, every, "right")]
    origin = "the median of its record" if settings.base_level is None else "as given"
    listed = [f"{each.value:,.2f} nT from {moment(each.start)}" for each in levels]
    stated = first_few(listed) if len(levels) > 1 else f"{levels[0].value:,.2f} nT"
    progress.info(f"The base's level for {iso_date(day)} is {stated}, {origin}.")
    spikes = np.column_stack([every[count:], values[count:]])
    return replace(record, values=values[:count], spikes=spikes), levels


def _levels(
    record: BaseRecord, moves: Array, settings: BaseSettings, progress: Progress
) -> list[Level]:
    """One for each place. Across a move with no long pause, the field itself is continuous."""
    firsts = np.unique(np.searchsorted(record.seconds, [-np.inf, *moves]))
    firsts = firsts[firsts < len(record.seconds)]
    joined = np.diff(record.seconds, prepend=-np.inf)[firsts] <= record.max_gap
    steps = np.zeros(len(record.values))
    steps[firsts[joined]] = np.diff(record.values)[firsts[joined] - 1]
    level = np.cumsum(steps)
    for start, stop in zip(firsts[~joined], [*firsts[~joined][1:], None]):
        level[start:stop] += np.median((record.values - level)[start:stop])
    if settings.base_level is not None:
        if abs(settings.base_level - level[0]) > FAR_LEVEL:
            progress.warn_of(
                "mismatch",
                f"The base's level is given as {settings.base_level:,.1f} nT, but its record is "
                f"typically {level[0]:,.1f}. The difference goes into the anomaly.",
            )
        level[:] = settings.base_level
    lasts = [*(firsts[1:] - 1), -1]
    return [Level(record.seconds[a], record.seconds[b], level[a]) for a, b in zip(firsts, lasts)]


def _moves(record: BaseRecord, given: str) -> Array:
    """The rising seconds from which the base stood in a new place."""
    pauses = np.diff(record.seconds)
    if given.strip().lower() == "daily":
        moves = record.seconds[1:][pauses > NIGHT]
        if not moves.size and np.ptp(record.seconds) > DAY:
            raise RectharmError(
                "The base's record does not pause at night, so it does not show when the base was "
                f"moved. Give the dates and times of the moves{with_setting('base_moved')}."
            )
        return np.asarray(moves)
    found = []
    for text in filter(None, map(str.strip, re.split("[,;]", given))):
        if not re.fullmatch(r"\d{4}-\d\d-\d\d([ T]\d\d?:\d\d(:\d\d)?)?", text):
            raise RectharmError(
                f'The base\'s move "{text}" cannot be read. Give "daily", or a list such as '
                '"2021-05-12, 2021-05-14 13:00".'
            )
        times = read_times(None, Column("the move", [text]), None, None, SILENT)
        move = times.seconds[0] if times.timed else times.seconds[0] - DAY / 2
        if not record.seconds[0] < move <= record.seconds[-1]:
            raise RectharmError(
                f'The base\'s move "{text}" is outside its record, which is from '
                f"{period(record.seconds[0], record.seconds[-1])}. Correct it."
            )
        # On UTC, midnight may fall within a day's work. A bare date then means that day's morning.
        mornings = record.seconds[1:][pauses > NIGHT]
        if ":" not in text and (near := mornings[np.abs(mornings - move - DAY / 2) < REACH]).size:
            move = near[np.abs(near - move - DAY / 2).argmin()]
        found.append(move - 0.5)  # a warning gives the first sample's time to the nearest second
    return np.sort(found)


def _warn_of_moves(record: BaseRecord, seconds: Array, progress: Progress) -> None:
    """A storm can look the same, so the record is left as it is."""
    first = seconds.min()
    last = seconds.max()
    steps = [
        f"{size:+,.1f} nT at {moment(time)}"
        for time, size in sudden_steps(record)
        if first < time <= last
    ]
    if steps:
        progress.warn_of(
            "mismatch",
            f"The base's record has {counted(len(steps), 'sudden step')}: {first_few(steps)}. If "
            "the sensor was moved, or a car was parked by it, give those times as moves of the "
            f"base{with_setting('base_moved')}.",
        )
    found = []
    runs = [run for run in record.runs if run.stop - run.start > 1]
    for earlier, later in zip(runs, runs[1:]):
        before = record.values[earlier]
        after = record.values[later]
        apart = max(after.min() - before.max(), before.min() - after.max())
        start = record.seconds[later.start]
        matters = first < start and record.seconds[earlier.stop - 1] < last
        if apart > max(MOVED, np.ptp(before), np.ptp(after)) and matters:
            found.append(f"{np.median(after) - np.median(before):+,.0f} nT at {moment(start)}")
    if found:
        progress.warn_of(
            "mismatch",
            f"The base's level changes across a pause: {first_few(found)}. That is taken off the "
            "readings as if the field had changed. If the base was moved, this result is wrong: "
            f"give those times as moves of the base{with_setting('base_moved')}.",
        )


def _gaps(record: BaseRecord, seconds: Array) -> list[Gap]:
    """Those that hold readings. One before or after the record ends at the farthest reading."""
    edges = np.concatenate([[seconds.min()], record.seconds, [seconds.max()]])
    slots = np.searchsorted(record.seconds, seconds, "right")
    covered = np.isfinite(record.at(seconds))
    lengths = np.diff(edges)[slots]
    notable = (lengths > max(INTERVALS * record.interval, MINUTE)) & (lengths <= record.max_gap)
    inside = (slots > 0) & (slots < len(record.seconds)) & (seconds > edges[slots])
    gaps = []
    for bridged, chosen in ((False, ~covered), (True, notable & inside)):
        for slot, count in zip(*np.unique(slots[chosen], return_counts=True)):
            gaps.append(Gap(edges[slot], edges[slot + 1], int(count), bridged))
    return sorted(gaps)


def _warn_of_gaps(gaps: list[Gap], record: BaseRecord, progress: Progress) -> None:
    for bridged in (False, True):
        own = sorted((gap for gap in gaps if gap.bridged == bridged), key=lambda gap: -gap.readings)
        if not own:
            continue
        some = counted(sum(gap.readings for gap in own), "reading")
        named = first_few([period(gap.start, gap.stop) for gap in own])
        if bridged:
            progress.info(f"Bridged {counted(len(own), 'gap')} of the base, for {some}: {named}.")
        else:
            progress.warn_of(
                "gaps",
                f"There is no anomaly for {some}, since the base has no record then: {named}. "
                f"Only gaps of up to {duration(record.max_gap)} are bridged.",
            )
