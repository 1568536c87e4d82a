"""A base station's record, cleaned of dropouts and spikes, and read between its samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from ...datatypes.points import Column
from ...errors import RectharmError
from ...io.text.numbers import read_numbers
from ...numerics.grid import Array
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .frozen import frozen_spans, rounding_of
from .strength import NO_READING, stated_size, unit_size
from .wording import HOUR, MINUTE, duration, first_few, moment, period

# Gaps are bridged up to this long, or for so many of a sparse record's intervals, but never
# beyond FARTHEST. docs/benchmarks.md has the errors of bridging on an observatory's record.
BRIDGED = 10 * MINUTE
INTERVALS = 3
FARTHEST = 2 * HOUR
# A spike is judged against the samples within this time, which outlasts a passing car, and against
# at least so many on each side.
AROUND = 30.0
FEWEST_AROUND = 4
# It is this many times as far from their median as is usual there, and at least so many nT.
SPIKE = 8.0
LEAST_SPIKE = 1.0
LEAST_STEP = 5.0  # nT between two samples, below which no step is named
ROUGH = 5.0  # nT, of a usual sample from its neighbours. A fixed sensor has a tenth of that
VARIATION = 0.1  # a record under this share of the IGRF is of the variation alone
WILD = 0.2  # no storm changes the field by this share of it
ELSEWHERE = 0.06  # and the IGRF changes by less over the 500 km within which a base can serve


@dataclass(frozen=True)
class BaseRecord:
    """`values` in nT at rising `seconds`, which are usually an `interval` apart.

    Gaps of up to `max_gap` seconds are bridged. `spikes` has rows of the seconds and the values
    that were dropped.
    """

    seconds: Array
    values: Array
    interval: float
    max_gap: float
    spikes: Array

    @cached_property
    def runs(self) -> list[slice]:
        """The samples between the gaps that are not bridged."""
        cuts = (np.flatnonzero(np.diff(self.seconds) > self.max_gap) + 1).tolist()
        return [slice(*ends) for ends in zip([0, *cuts], [*cuts, len(self.seconds)])]

    @cached_property
    def spans(self) -> Array:
        """Rows of the first and last second that each run serves: a sample more than its own."""
        held = min(self.interval, MINUTE, self.max_gap / 2)
        ends = [[run.start, run.stop - 1] for run in self.runs]
        return np.asarray(self.seconds[np.array(ends)] + [-held, held])

    def at(self, seconds: Array) -> Array:
        """Interpolated linearly, with NaN outside the spans."""
        run = np.searchsorted(self.spans[:, 0], seconds, "right") - 1
        covered = (run >= 0) & (seconds <= self.spans[run, 1])
        values = np.interp(seconds, self.seconds, self.values)
        for end in (0, 1):  # beyond its ends a run keeps its last value, and ignores the next run
            own = np.array([(each.start, each.stop - 1)[end] for each in self.runs])[run]
            beyond = seconds > self.seconds[own] if end else seconds < self.seconds[own]
            values[beyond] = self.values[own[beyond]]
        return np.where(covered, values, np.nan)


def clean_record(
    seconds: Array, column: Column, igrf: float, max_gap: float | None, progress: Progress
) -> BaseRecord:
    """From rows in any order. `igrf` is that of the survey, and `max_gap` is in minutes."""
    values = _in_nanoteslas(column, len(seconds), igrf, progress)
    known = np.isfinite(seconds + values)
    if len(np.unique(seconds[known])) < 2:
        raise RectharmError(
            f'The base has fewer than two times with a value of "{column.name}". Check its columns.'
        )
    _refuse_overlap(seconds[known], values[known])
    rounding = rounding_of(values[known])
    seconds, values = _each_second(seconds[known], values[known])
    interval = float(np.median(np.diff(seconds))) if len(seconds) > 1 else 1.0
    longest = max_gap * MINUTE if max_gap else np.clip(INTERVALS * interval, BRIDGED, FARTHEST)
    record = BaseRecord(seconds, values, interval, float(longest), np.empty((0, 2)))
    progress.info(
        f'The base has "{column.name}" every {duration(interval)}, from {moment(seconds[0])} to '
        f"{moment(seconds[-1])}. Gaps of up to {duration(longest)} are bridged."
    )
    record = _without_repeats(record, rounding, progress)
    record = _without_spikes(record, progress)
    _warn_of_quality(record, column.name, progress)
    return record


def _in_nanoteslas(column: Column, count: int, igrf: float, progress: Progress) -> Array:
    """A total field in any unit, or else a variation about some level."""
    raw = read_numbers(column, count, progress)
    dropouts = np.isin(np.abs(raw), NO_READING)
    stated = raw[np.isfinite(raw) & (raw != 0) & ~dropouts]
    if not stated.size:
        raise RectharmError(f'The base has no readings in "{column.name}". Choose another column.')
    size = unit_size(column, stated / igrf, "", progress) or stated_size(column) or 1.0
    values = raw * size
    usual = float(np.median(stated)) * size
    if abs(usual) < VARIATION * igrf:
        progress.warn_of(
            "unit",
            f'The base\'s "{column.name}" is typically {usual:.4g} nT, so it is no total field. It '
            "is taken as the field's variation.",
        )
    elif abs(usual - igrf) > ELSEWHERE * igrf:
        progress.warn_of(
            "mismatch",
            f'The base\'s "{column.name}" is typically {usual:,.0f} nT, but the IGRF at the survey '
            f"is {igrf:,.0f}. Check that it is the total field, from a base near the survey.",
        )
    dropouts |= np.abs(values - usual) > WILD * igrf
    if dropouts.any():
        row = dropouts.argmax()
        progress.warn_of(
            "dummy",
            f"Left out {counted(dropouts.sum(), 'dropout')} of the base, such as {raw[row]:.8g} in "
            f"row {row + 1}.",
        )
    return np.where(dropouts, np.nan, values)


def _refuse_overlap(seconds: Array, values: Array) -> None:
    """Two records of the same hours, if sorted by time, jump to and fro between each other."""
    order = np.argsort(seconds, kind="stable")
    between = np.flatnonzero(np.abs(np.diff(order)) > 1)
    jumps = np.abs(np.diff(values[order]))[between]
    least = max(SPIKE * np.median(np.abs(np.diff(values))), LEAST_SPIKE)
    woven = between[(jumps > least) & (np.diff(seconds[order])[between] < BRIDGED)]
    if len(woven) > max(2 * FEWEST_AROUND, len(between) / 10):
        raise RectharmError(
            f"The base has two records that disagree, from {moment(seconds[order[woven[0]]])} on. "
            "If they are of different days, give the table a column of dates. If they are of two "
            "stations, keep one."
        )


def _each_second(seconds: Array, values: Array) -> tuple[Array, Array]:
    """In order, with one mean for the samples of each second. The field has no quicker change."""
    whole, index, counts = np.unique(np.floor(seconds), return_inverse=True, return_counts=True)
    fractions = np.bincount(index, seconds % 1) / counts
    return whole + fractions, np.bincount(index, values) / counts


def _without_repeats(record: BaseRecord, rounding: float, progress: Progress) -> BaseRecord:
    """Where the base froze, only the first sample was measured. The rest become a gap."""
    kept = np.ones(len(record.values), bool)
    named = []
    for run in record.runs:
        seconds = record.seconds[run]
        values = record.values[run]
        for span in frozen_spans(seconds, values, rounding):
            kept[run][span][1:] = False
            when = period(seconds[span.start], seconds[span.stop - 1])
            named.append(f"{values[span.start]:,.2f} nT from {when}")
    if not named:
        return record
    progress.warn_of(
        "gaps",
        f"The base's record is frozen at one value: {first_few(named)}. Its sensor seems to have "
        f"stopped, so {counted((~kept).sum(), 'sample')} are left out as a gap.",
    )
    return replace(record, seconds=record.seconds[kept], values=record.values[kept])


def _without_spikes(record: BaseRecord, progress: Progress) -> BaseRecord:
    """Hampel's test, with a scale that follows the field's own activity."""
    half = max(round(AROUND / record.interval), FEWEST_AROUND)
    excess = np.zeros(len(record.values))
    for run in record.runs:
        progress.check()
        values = record.values[run]
        if len(values) > FEWEST_AROUND:
            misfits = values - _running_median(values, half)
            excess[run] = misfits * (np.abs(misfits) > _limit(values, half))
    spikes = excess != 0
    if not spikes.any():
        return record
    worst = np.argsort(-np.abs(excess))[: spikes.sum()]
    named = [f"{excess[i]:+,.1f} nT at {moment(record.seconds[i])}" for i in worst]
    progress.warn_of(
        "spike",
        f"Dropped {counted(spikes.sum(), 'spike')} from the base's record: {first_few(named)}.",
    )
    dropped = np.column_stack([record.seconds, record.values])[spikes]
    return replace(
        record, seconds=record.seconds[~spikes], values=record.values[~spikes], spikes=dropped
    )


def _limit(values: Array, half: int) -> Array:
    """The most by which each sample may miss the running median.

    A slow wave misses it by far more than one sample differs from the next, so the scale is the
    usual change over several samples too.
    """
    scale = np.zeros(len(values))
    for lag in {1, max(min(half, len(values)) // 6, 1)}:
        changes = np.abs(values[lag:] - values[:-lag])
        usual = _running_median(changes, 2 * half)
        scale = np.maximum(scale, np.pad(usual, (lag // 2, lag - lag // 2), "edge"))
    return np.asarray(np.maximum(SPIKE * scale, LEAST_SPIKE))


def _running_median(values: Array, half: int) -> Array:
    return np.asarray(median_filter(values, 2 * min(half, len(values) - 1) + 1, mode="mirror"))


def _warn_of_quality(record: BaseRecord, name: str, progress: Progress) -> None:
    if record.interval > BRIDGED:
        progress.warn_of(
            "weak-data",
            f"The base was read only every {duration(record.interval)}, so any quicker change of "
            "the field stays in the anomaly.",
        )
        return
    if np.ptp(record.values) == 0:
        progress.warn_of(
            "weak-data", f'The base\'s "{name}" never changes. Check that it is the right column.'
        )
    bends = np.abs(np.diff(record.values, 2)) / 2
    if len(bends) > FEWEST_AROUND and (roughness := np.median(bends)) > ROUGH:
        progress.warn_of(
            "noise",
            f'The base\'s "{name}" scatters by {roughness:,.0f} nT from sample to sample, and that '
            "goes into the anomaly. Check that it is the record of one fixed sensor.",
        )


def sudden_steps(record: BaseRecord) -> list[tuple[float, float]]:
    """The time and size of each change between two samples that is far beyond those around it."""
    steps: list[tuple[float, float]] = []
    for run in record.runs:
        changes = np.diff(record.values[run])
        if len(changes) > FEWEST_AROUND:
            samples = np.diff(record.seconds[run]) / record.interval
            usual = _running_median(np.abs(changes), 2 * FEWEST_AROUND) * np.maximum(samples, 1)
            sudden = np.abs(changes) > np.maximum(2 * SPIKE * usual, LEAST_STEP)
            steps += zip(record.seconds[run][1:][sudden], changes[sudden])
    return steps
