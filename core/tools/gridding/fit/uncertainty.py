"""The error of a grid of readings: the kriging error, scaled to that at held-out readings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ....errors import RectharmError
from ....numerics.grid import Array
from ....numerics.local_kriging import LocalKriging
from ....numerics.precision import TINY
from ....runtime.blas import single_threaded
from ....runtime.progress import Progress
from ....runtime.threads import blocks, each
from .design import half_lost
from .fit import ScatteredFit
from .prior import EquivalentSources
from .readings import Readings, boxes

# No tuning of the constants below is on record.
PATCH = 2.5  # spacings across a square of cells that share their readings
# Those are the nearest, and some more from each ever coarser selection, for the long waves.
NEAREST = 110
FARTHER = 24
COARSER = 4
AT_ONCE = 2000  # cells
ROUNDING = 1e-11  # of each reading's variance, which is added to its noise
# The bounds on the factor that makes two standard deviations hold 95% of the held-out errors.
SCALES = (0.8, 5.0)
ENOUGH = 60  # tests, to find their 95th percentile
# Readings hold too few of their longest waves to fix their power, and the ground beyond differs. So
# a layer is added, this share of their width down, with so many times their variance.
DEEP = 0.3
DOUBT = 3.0


@single_threaded()
def grid_errors(fit: ScatteredFit, spacing: float, places: Array, progress: Progress) -> Array:
    """The field's standard deviation at rows of x, y and z."""
    sources = _with_deep_layer(fit)
    readings = fit.sources.placed(fit.readings)
    typical = readings.typical_variance
    targets = sources.placed(Readings(places, np.zeros(len(places)), np.full(len(places), typical)))
    if any(side.away(targets).min() < -side.depths[0] / 2 for side in sources.sides):
        raise RectharmError(
            "There is no error map for a grid that lies beyond the readings, toward their sources. "
            "Choose a height among or above them, or leave the error map out."
        )
    noise = np.maximum(sources.noise_of(readings), fit.solution.least_noise**2)
    counts = [len(readings) // COARSER**level for level in range(12)]
    trees = [cKDTree(readings.plan[:n], balanced_tree=False) for n in counts if n > FARTHER]
    patch = boxes(targets.plan, PATCH * spacing)
    level = float(readings.values.var())
    patches = np.split(np.argsort(patch, kind="stable"), np.cumsum(np.bincount(patch))[:-1])
    variances = np.empty(len(places))

    def covariance(one: Readings, other: Readings, middle: Array) -> Array:
        slopes = np.sum((one.plan - middle) * (other.plan - middle), axis=-1)
        return np.asarray(sources.covariance(one, other) + level + sources.slope * slopes)

    def krige(block: slice) -> None:
        for cells in patches[block]:
            middle = targets.plan[cells].mean(axis=0)
            wanted = [NEAREST] + [FARTHER] * (len(trees) - 1)
            found = [tree.query(middle, min(n, tree.n))[1] for tree, n in zip(trees, wanted)]
            near = np.unique(np.concatenate(found)) if found else np.arange(len(readings))
            used = readings[near]
            among = covariance(used[:, None], used[None, :], middle)
            kriging = LocalKriging.of(among[None], noise[near] + ROUNDING * among.diagonal())
            for part in blocks(len(cells), AT_ONCE):
                own = targets[cells[part]]
                between = covariance(own[:, None], used[None, :], middle)
                (explained,) = kriging.explained(between[None])
                variances[cells[part]] = covariance(own, own, middle) - explained

    each(krige, blocks(len(patches), 8), progress)
    # What the fit takes for noise on rough ground, or leaves out as too short, is field too.
    unresolved = replace(sources, slack=0.0).noise_of(targets)
    unresolved -= sources.noise * typical + sources.nugget
    variances += unresolved.clip(0) + sources.beyond(
        targets, half_lost(fit.solution.layout.wavelength)
    )
    return np.asarray(_calibration(fit) * np.sqrt(variances.clip(0)))


def _calibration(fit: ScatteredFit) -> float:
    """The factor with which two standard deviations hold 95% of each kind of held-out error.

    Tests beyond the outermost line count only with the rest, since most cells lie between lines.
    """
    ratios = np.abs(fit.errors) / np.sqrt(fit.expected + TINY)
    inner = [some & fit.trials.between for some in fit.trials.kinds]
    samples = [ratios, *(ratios[some] for some in inner if some.sum() >= ENOUGH)]
    return float(np.clip(max(np.percentile(each, 95) for each in samples) / 2, *SCALES))


def _with_deep_layer(fit: ScatteredFit) -> EquivalentSources:
    depth = DEEP * fit.readings.width
    variance = DOUBT * fit.readings.values.var()
    sides = (
        replace(
            side,
            depths=np.append(side.depths, max(depth, side.depths[-1])),
            variances=np.append(side.variances, variance),
        )
        for side in fit.sources.sides
    )
    return replace(fit.sources, sides=tuple(sides))
