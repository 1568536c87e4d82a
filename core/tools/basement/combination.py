"""Depths from gravity and controls together, tested against those from the controls alone."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.grid import Array
from ...numerics.neighbours import nearest
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .basin import Basin
from .calibration import Calibration, calibrate
from .kriging import Alone, Kriging

MOST_KRIGED = 200  # of the wells, and of the outcrop. The cost grows with the cube of their sum.
FEWEST_WELLS = 5  # for the test to decide anything; a judgement
# Gravity has all the weight if its error is this share of the controls' alone, and none at 1.
CLEAR_GAIN = 0.85
ODD = 4.0  # standard deviations, beyond which a control is pointed out
BURIED = 0.5  # outcrop is pointed out too if it is predicted at this share of the deepest well
PRIOR_WELLS = 4  # the weight of the expected error, as a count of wells, beside the one found


@dataclass(frozen=True)
class Validation:
    """The `depths` of the controls that were tested, and what each is predicted to be when hidden.

    `tested` are their indices among all the controls, and `odd` those of any that fit badly. Each
    was hidden with its neighbours within `radius` metres. The `result` gives gravity this `weight`.
    """

    tested: Array
    depths: Array
    result: Array
    alone: Array
    radius: float
    weight: float
    odd: Array

    @property
    def wells(self) -> int:
        return int(np.count_nonzero(self.depths))

    @property
    def errors(self) -> tuple[float, float]:
        """The RMS of the result and of the controls alone: at the wells, or else on the outcrop."""
        judged = self.depths > 0 if self.wells else slice(None)
        return _rms((self.result - self.depths)[judged]), _rms((self.alone - self.depths)[judged])

    @property
    def in_words(self) -> str:
        result, alone = self.errors
        hidden = f"hidden in turn, with any controls within {self.radius:.0f} m,"
        if not self.wells:
            return (
                f"Outcrop that is {hidden} is missed by {result:.0f} m RMS. The controls alone "
                "would give a depth of 0 everywhere."
            )
        if len(self.depths) == 1:
            return "One control cannot be tested against others."
        return (
            f"At {counted(self.wells, 'well')} {hidden} the error is {result:.0f} m RMS. From the "
            f"controls alone it is {alone:.0f} m."
        )


@dataclass(frozen=True)
class Combination:
    """The `depth` and its standard `error` on the basin's mesh, in metres."""

    depth: Array
    error: Array
    calibration: Calibration
    validation: Validation


def combine(
    basin: Basin, contrast: float, places: Array, depths: Array, progress: Progress
) -> Combination:
    """For controls with these `depths`, and a first guess of the contrast's size in kg/m³."""
    mesh = basin.mesh
    kinds = (np.flatnonzero(depths > 0), np.flatnonzero(depths == 0))
    tested = np.concatenate([kind[_spread_out(places[kind])] for kind in kinds])
    known = depths[tested]
    wells = known > 0
    thicknesses = basin.thickness(known)
    found = calibrate(basin, contrast, places[tested], thicknesses, progress.part(0, 0.8))
    at = found.controls
    with_gravity = Kriging(found.covariance, at, thicknesses - at.base)
    alone = Kriging(Alone(20 * mesh.width), at, known - known.mean())

    radius = _usual_distance(found, places)
    missed, expected = with_gravity.held_out(radius)
    missed_alone, expected_alone = alone.held_out(radius)
    predicted = basin.depth(thicknesses - missed)
    predicted_alone = (known - missed_alone).clip(0)
    weight = _weight((predicted - known)[wells], (predicted_alone - known)[wells])
    blend = weight * predicted + (1 - weight) * predicted_alone
    # A blank that was typed as 0 spoils the calibration, and so widens its own limit.
    buried = ~wells & (predicted > BURIED * known.max()) & wells.any()
    odd = tested[(np.abs(missed) > ODD * expected) | buried] if weight else tested[:0]
    validation = Validation(tested, known, blend, predicted_alone, radius, weight, odd)

    depth = np.zeros(len(found.sites.places))
    error = np.zeros(len(depth))
    if weight > 0:
        change, sigma = with_gravity.at(found.sites, progress.part(0.8, 0.9))
        surprise = np.square(missed / expected)[wells].sum()
        sigma *= max(math.sqrt((surprise + PRIOR_WELLS) / (wells.sum() + PRIOR_WELLS)), 1)
        own = basin.depth(found.sites.base + change)
        depth += weight * own
        error += weight * sigma * np.exp(own / (basin.fade or math.inf))
    if weight < 1:
        change, sigma = alone.at(found.sites, progress.part(0.9, 1))
        depth += (1 - weight) * (known.mean() + change).clip(0)
        error += (1 - weight) * sigma * _rms((missed_alone / expected_alone)[wells])
    return Combination(depth.reshape(mesh.shape), error.reshape(mesh.shape), found, validation)


def _spread_out(places: Array) -> Array:
    """The indices of at most MOST_KRIGED places, each the farthest from those before it."""
    if len(places) <= MOST_KRIGED:
        return np.arange(len(places))
    down, across = np.ascontiguousarray(places.T)
    chosen = [0]
    squares = np.full(len(places), np.inf)
    while len(chosen) < MOST_KRIGED:
        last = chosen[-1]
        np.minimum(squares, (down - down[last]) ** 2 + (across - across[last]) ** 2, out=squares)
        chosen.append(int(squares.argmax()))
    return np.array(chosen)


def _usual_distance(found: Calibration, places: Array) -> float:
    """The median distance from the deeper half of the map to a control.

    A test from nearer than that, as along a seismic line, would flatter any method.
    """
    sites = found.sites[found.basin.known.ravel()]
    deeper = sites.places[sites.thickness >= np.median(sites.thickness)]
    return float(np.median(nearest(cKDTree(places), deeper)[0]))


def _weight(with_gravity: Array, alone: Array) -> float:
    """That of gravity, for these errors at hidden wells. No blend errs by more than `alone`."""
    if len(alone) < FEWEST_WELLS:
        return 1.0
    ratio = _rms(with_gravity) / max(_rms(alone), 1e-9)
    return float(np.clip((1 - ratio) / (1 - CLEAR_GAIN), 0, 1))


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
