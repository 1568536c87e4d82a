"""Whether the clocks of the readings and of the base agree, as far as the data can show it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from .base_record import BaseRecord
from .wording import HOUR, MINUTE, duration, period

REACH = 15 * HOUR  # a little more than any zone is from UTC
ZONE = HOUR / 2  # the step between zones
#: Seconds over which both records are averaged, from the field's pulsations to its bays.
CELLS = (5.0, 20.0, 80.0, 320.0)
MOST_CELLS = 2**20
FEWEST_CELLS = 50
AROUND = 9  # cells that give the readings' own roughness, by which they are weighed
QUIETEST = 0.001  # nT, below which no reading counts as smoother than another
# Standard deviations. Among the 20,000 shifts that are tried, chance reaches about 4.5.
CERTAIN = 6.0
#: The readings repeat the base's changes at about their own size.
GAIN = (0.5, 2.0)
NEGLIGIBLE = 0.05  # the share of readings outside the record that says nothing of the clocks


class Match(NamedTuple):
    """The base's changes recur in the readings if its clock is `lag` seconds ahead of theirs.

    The lag is known to a `cell` of seconds, and `score` is in standard deviations of chance.
    """

    lag: float
    cell: float
    score: float


def check_clocks(
    seconds: Array, anomaly: Array, record: BaseRecord, offset: float | None, progress: Progress
) -> str:
    """Returns the finding in words. If an `offset` in hours was given, a doubt only warns.

    The `anomaly` still has the diurnal in it. The record is on the readings' clock already.
    """
    match = best_match(seconds, anomaly, record, progress)
    covered = float(np.isfinite(record.at(seconds)).mean())
    stated = offset or 0.0
    if match and abs(match.lag) > match.cell:
        hours = _rounded(match) / HOUR + stated
        way = "ahead of" if hours > 0 else "behind"
        apart = duration(abs(hours) * HOUR)
        finding = f"The base's changes recur in the readings if its clock is {apart} {way} theirs."
        advice = (
            f"Give the clock offset in hours{with_setting('clock_offset')}: {hours:.4g} to follow "
            "the data, or 0 if the clocks do agree."
        )
        if not covered or (offset is None and abs(match.lag) >= ZONE / 2):
            raise RectharmError(f"{finding} {advice}")
        progress.warn_of("mismatch", f"{finding} {advice}")
        return finding
    if match and covered:
        finding = (
            "The base's changes recur in the readings at the same times, so the clocks agree to "
            f"{duration(match.cell)}."
        )
        progress.info(finding)
        return finding
    return _by_overlap(seconds, record, covered, offset, progress)


def best_match(
    seconds: Array, anomaly: Array, record: BaseRecord, progress: Progress
) -> Match | None:
    """The shift at which the records curve alike, on the finest scale that is beyond chance."""
    near = (seconds > record.seconds[0] - REACH) & (seconds < record.seconds[-1] + REACH)
    if not near.any():
        return None
    matches = []
    for cell in CELLS:
        progress.check()
        if cell >= record.interval / 2:
            matches.append(_match(seconds[near], anomaly[near], record, cell))
    if not (found := [match for match in matches if match]):
        return None
    surest = max(found, key=lambda match: match.score)
    return next(match for match in found if abs(match.lag - surest.lag) <= surest.cell)


def _match(seconds: Array, anomaly: Array, record: BaseRecord, cell: float) -> Match | None:
    """Correlate second differences, which have neither the geology's trends nor the daily wave."""
    reach = int(REACH / cell)
    start = seconds.min() - (reach + 0.5) * cell
    count = min(int(np.ptp(seconds) / cell) + 2 * reach + 2, MOST_CELLS)
    rover = np.diff(_cell_means(seconds, anomaly, start, cell, count), 2)
    rover[-reach:] = np.nan  # which keeps a survey that was cut short from wrapping round
    known = np.isfinite(rover)
    if known.sum() < FEWEST_CELLS:
        return None
    means = _cell_means(record.seconds, record.values, start, cell, count)
    between = record.at(start + cell * (np.arange(count) + 0.5))
    base = np.nan_to_num(np.diff(np.where(np.isnan(means), between, means), 2))
    rover = np.nan_to_num(rover)
    weights = _weights(rover, known)
    length = fft.next_fast_len(count, real=True)

    def at_each_lag(fixed: Array, shifted: Array) -> Array:
        spectrum = fft.rfft(fixed, length).conj() * fft.rfft(shifted, length)
        return np.roll(fft.irfft(spectrum, length), reach)[: 2 * reach + 1]

    products = at_each_lag(weights * rover, base)
    variances = at_each_lag((weights * rover) ** 2, base**2)
    overlaps = at_each_lag(known.astype(float), (base != 0).astype(float))
    tried = np.flatnonzero((overlaps > FEWEST_CELLS) & (variances > 1e-9 * variances.max()))
    if len(tried) < FEWEST_CELLS:
        return None
    scores = products[tried] / np.sqrt(variances[tried])
    # Neighbouring differences are not independent, so the other shifts show what chance gives.
    scores /= max(1.4826 * np.median(np.abs(scores)), 1.0)
    best = tried[scores.argmax()]
    gain = products[best] / at_each_lag(weights, base**2)[best]
    if scores.max() < CERTAIN or not GAIN[0] < gain < GAIN[1]:
        return None
    return Match(float((best - reach) * cell), cell, float(scores.max()))


def _cell_means(seconds: Array, values: Array, start: float, cell: float, count: int) -> Array:
    inside = (seconds >= start) & (seconds < start + count * cell)
    index = ((seconds[inside] - start) / cell).astype(int)
    counts = np.bincount(index, minlength=count)[:count]
    sums = np.bincount(index, values[inside], count)[:count]
    return np.asarray(sums / np.where(counts, counts, np.nan))


def _weights(differences: Array, known: Array) -> Array:
    """Inverse to the local variance, so that quiet ground and halts decide."""
    squares = uniform_filter1d(differences[known] ** 2, AROUND)
    weights = np.zeros(len(differences))
    weights[known] = 1 / np.maximum(squares, QUIETEST**2)
    return weights


def _rounded(match: Match) -> float:
    """A lag that is within its uncertainty of a difference between zones is that difference."""
    zones = round(match.lag / (15 * MINUTE)) * 15 * MINUTE
    return zones if abs(zones - match.lag) <= match.cell else match.lag


def _by_overlap(
    seconds: Array, record: BaseRecord, covered: float, offset: float | None, progress: Progress
) -> str:
    """A base runs while the crew works, so its record should hold the readings."""
    sample = np.sort(seconds[:: len(seconds) // 5000 + 1])
    shifts = np.arange(-REACH, REACH + 1, ZONE)
    shares = np.array([np.isfinite(record.at(sample + shift)).mean() for shift in shifts])
    spans = (
        f"The readings are from {period(seconds.min(), seconds.max())}, and the base's record is "
        f"from {period(record.seconds[0], record.seconds[-1])}"
        f"{' on their clock' if offset else ''}."
    )
    if covered < 1 - NEGLIGIBLE and 1 - shares.max() < (1 - covered) / 5:
        fitting = shifts[shares >= shares.max() - 0.002] / HOUR + (offset or 0)
        hours = f"{fitting[0]:g}" + (f" to {fitting[-1]:g}" if len(fitting) > 1 else "")
        finding = (
            f"The base's record holds {covered:.0%} of the readings, but would hold "
            f"{shares.max():.0%} with a clock offset of {hours} h."
        )
        doubt = (
            f"{finding} {spans} One clock may be on UTC, and the other on local time. Give the "
            f"clock offset in hours{with_setting('clock_offset')}: those by which the base's is "
            "ahead, or 0 if the clocks do agree."
        )
        if not covered or (offset is None and covered < 0.5):
            raise RectharmError(doubt)
        progress.warn_of("mismatch", doubt)
        return finding
    if not covered:
        raise RectharmError(
            f"The base's record holds none of the readings. {spans} Check that it is the right "
            "file, the order of day and month, and "
            f"{setting('max_gap', otherwise='the longest gap to bridge')}."
        )
    finding = (
        "The data cannot show whether the clocks agree: the base's changes are not seen in the "
        "readings, as is usual over strong anomalies. Check that both were on one time zone."
    )
    progress.info(finding)
    return finding
