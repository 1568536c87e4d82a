"""Warnings about readings that the fit misses."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.precision import TINY
from ...runtime.naming import setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .cleaning import Cleaned
from .fit.fit import ScatteredFit
from .fit.readings import Readings

# These are judgements, and not tuned.
REJECTED = 0.1  # a reading with less trust than this is called an outlier
VISIBLE = 0.1  # a residual below this share of the anomaly there is not warned of
NEIGHBOURS = 9  # readings, of which the largest is the anomaly there
ROUNDING = 1e-6  # of the readings, which is all that constant ones vary by
POOR = 0.7  # residuals of this share of the readings' deviation hold half of their variance


def report_misfits(cleaned: Cleaned, fit: ScatteredFit, robust: bool, progress: Progress) -> None:
    doubted = fit.trust < REJECTED
    if not robust:
        values = cleaned.readings.values
        sound = values[~cleaned.spikes]
        least = max(sound.std(), ROUNDING * np.abs(sound).max())
        plan = cleaned.readings.plan
        doubted &= ~cleaned.spikes
        near = cKDTree(plan, balanced_tree=False).query(plan[doubted], NEIGHBOURS)[1]
        anomalies = np.abs(values[near] - np.median(sound)).max(axis=1)
        doubted[doubted] = np.abs(fit.residuals[doubted]) > VISIBLE * anomalies.clip(least)
    outliers = np.count_nonzero(doubted)
    if robust:
        progress.info(f"Found {counted(outliers, 'outlier')}. Outliers get almost no weight.")
    elif outliers > 1e-3 * len(fit.trust) + 2:
        progress.warn_of(
            "spike",
            f"The fit misses {outliers:,} readings by far more than it misses those nearby. Look "
            f"at the residuals. If they are scattered errors, turn on {setting('robust')}. If "
            "they are on sharp anomalies, set smaller cells; if along whole lines, level those.",
        )
    if _unexplained(cleaned.readings, fit) > POOR:
        progress.warn_of(
            "weak-data",
            "The residuals vary about as much as the readings do, so the grid shows little of "
            f"them. Check the field and the heights. If they are right, lower {setting('noise')} "
            f"or {setting('wavelength')}.",
        )


def _unexplained(readings: Readings, fit: ScatteredFit) -> float:
    """The residuals' RMS as a share of the readings' deviation, outliers and poor ones apart."""
    weights = fit.trust * readings.worth
    kinds = readings.kinds
    levels = np.bincount(kinds, weights * readings.values) / (np.bincount(kinds, weights) + TINY)
    spread = weights @ ((readings.values - levels[kinds]) ** 2 + (1e-5 * levels[kinds]) ** 2)
    return float(np.sqrt(weights @ fit.residuals**2 / spread)) if spread else 0.0
