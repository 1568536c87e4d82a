"""Whether two grids that meet can be one field, and if not, why."""

from __future__ import annotations

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...numerics.precision import TINY
from ...numerics.trend import without_plane
from ...pipeline.surroundings.agreement import RELATED, Agreement
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from .comparison import Comparison
from .meeting import Meeting
from .quantities import unlike_reductions
from .trust import RIM

# These are judgements, and not tuned. They refuse none of the benchmarks' random surveys.
# Ground is quiet where a grid varies by under so many times its noise, or by under this share of
# its own anomalies elsewhere.
NOISY = 5.0
QUIET = 0.25
TRUSTED = 0.1  # the share of the greatest weight under which a cell is left out of the checks
# Correlated this well, two grids tell their ratio even on quiet ground or from their rims alone.
SURE = 0.9
# Shares of the signal that are left as misfit. From the first a cause is sought, and from the
# second there is a warning.
SUSPECT = 0.2
POOR = 0.5
# Other heights are named if they leave so many times less misfit. By the second, they are certain.
BETTER = 2.0
FAR_BETTER = 5.0
# These differences of height, in cells, are tried if one signal is so many times the other.
TRIED_RISES = (1, 2, 3, 4, 6, 10)
UNLIKE = 1.5


def check(meeting: Meeting, comparison: Comparison, progress: Progress) -> bool:
    """Refuse or warn of grids that disagree. Return whether their unit and sign could be told."""
    first, second = (part.title for part in meeting.pair)
    verb = "abut" if comparison.abutting else "overlap"
    _refuse_dummies(meeting, comparison)
    trusted = np.where(_trusted(comparison), comparison.first, np.nan)
    lag = max(round(max(part.cell for part in meeting.pair) / meeting.cells.size), 1)
    agreement = Agreement.of(trusted, comparison.second, lag)
    if agreement is None:
        return False
    correlations = agreement.correlation, agreement.detail
    sure = min(correlations) > SURE or max(correlations) < -SURE
    lively = _lively(meeting, comparison)
    inside_rims = meeting.trusts.min(axis=0).max() > 0.5
    if sure or (all(lively) and inside_rims):
        try:
            agreement.check(first, second, verb)
        except RectharmError as error:
            cause = unlike_reductions(*meeting.pair) or _other_heights(meeting, comparison)
            raise RectharmError(cause or str(error)) from None
    if not (abs(agreement.correlation) > RELATED or any(lively)):
        return False

    misfit = _misfit(comparison)
    if meeting.rise and misfit > SUSPECT:
        swapped = _misfit(meeting.compared(-meeting.rise))
        if FAR_BETTER * swapped < misfit:
            raise RectharmError(_swapped(meeting))
        if BETTER * swapped < misfit:
            progress.warn_of("heights", _swapped(meeting))
            return True
    if misfit > POOR:
        if cause := _other_heights(meeting, comparison):
            progress.warn_of("heights", cause)
            return True
        progress.warn_of(
            "mismatch",
            f'Where they {verb}, "{first}" and "{second}" agree poorly: they differ by '
            f"{misfit:.0%} of their anomalies. Their offset is unsure, and the seam may show. "
            "Check their units, heights and CRSs.",
        )
    return True


def _trusted(comparison: Comparison) -> Array:
    return np.asarray(comparison.weights > TRUSTED * comparison.weights.max())


def _signal(values: Array, where: Array) -> float:
    """The deviation of some values about their plane, which may belong to a datum."""
    return float(np.nanstd(without_plane(np.where(where, values, np.nan))))


def _lively(meeting: Meeting, comparison: Comparison) -> list[bool]:
    """For each grid, whether it has anomalies where the two are compared."""
    trusted = _trusted(comparison)
    return [
        _signal(values, trusted) > max(NOISY * part.noise, QUIET * part.spread)
        for part, values in zip(meeting.pair, (comparison.first, comparison.second))
    ]


def _misfit(comparison: Comparison | None) -> float:
    """As a share of the larger of the two signals."""
    if comparison is None:
        return np.inf
    trusted = _trusted(comparison)
    signal = max(_signal(values, trusted) for values in (comparison.first, comparison.second))
    return _signal(comparison.excess, trusted) / (signal + TINY)


def _refuse_dummies(meeting: Meeting, comparison: Comparison) -> None:
    """Refuse a likely dummy that lies where the grids meet, if the other grid contradicts it."""
    if not any(part.dummies for part in meeting.pair):
        return
    near = meeting.cells.distance_to(comparison.used) < RIM * meeting.cells.size
    everywhere = Comparison(comparison.first, comparison.second, 1.0 * comparison.used, False)
    for part, other, values in zip(meeting.pair, meeting.pair[::-1], meeting.values):
        for dummy in part.dummies:
            # Resampling blurs it, so a value counts if it is nearer to it than to the readings.
            usual = float(np.nanmedian(part.sample))
            found = np.abs(values[near] + part.normal - dummy) < abs(usual - dummy) / 2
            if found.any() and _misfit(everywhere) > SUSPECT:
                raise RectharmError(
                    f'"{part.title}" holds exactly {dummy:.8g} where it meets "{other.title}", '
                    f"which probably means no data. Declare it{with_setting('nodata')}."
                )


def _swapped(meeting: Meeting) -> str:
    lower, higher = sorted(meeting.pair, key=lambda part: part.height)
    return (
        f'The heights seem to be swapped: "{lower.title}" is given {lower.height:g} m and '
        f'"{higher.title}" {higher.height:g} m, but they agree far better the other way round. '
        "Give the heights in the order of the grids."
    )


def _other_heights(meeting: Meeting, comparison: Comparison) -> str:
    """A sentence if other heights would make the grids agree."""
    enough = min(_misfit(comparison) / BETTER, POOR)
    if meeting.rise and _misfit(meeting.compared(-meeting.rise)) < enough:
        return _swapped(meeting)
    trusted = _trusted(comparison)
    signals = [_signal(values, trusted) for values in (comparison.first, comparison.second)]
    if max(signals) < UNLIKE * min(signals):
        return ""
    way = 1 if signals[0] > signals[1] else -1
    rises = [0.0] + [way * count * meeting.cells.size for count in TRIED_RISES]
    misfits = [_misfit(meeting.compared(rise)) for rise in rises]
    if min(misfits) >= min(enough, SUSPECT):
        return ""
    rise = rises[int(np.argmin(misfits))]
    lower, higher = meeting.pair if rise >= 0 else meeting.pair[::-1]
    seen = f"about {float(f'{abs(rise):.2g}'):g} m higher than" if rise else "at the height of"
    return (
        f'The grids do not agree at the heights given: "{higher.title}" looks as if it was '
        f'measured {seen} "{lower.title}". Give the height of each grid{with_setting("heights")}.'
    )
