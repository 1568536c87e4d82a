"""The regional field and the contrast that bring the depths from gravity to the controls.

Each round inverts the gravity, finds how the result responds to both, and kriges the controls'
misfits for better ones. These are Gauss-Newton steps.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from ...numerics.grid import Array
from ...runtime.progress import Progress
from .basin import SLAB, Basin, Mesh
from .inversion import STEPS, Inversion, Solution
from .kriging import CONTRAST_SPREAD, Kriging, Sites, Sizes, WithGravity

SIDE = 96  # cells of the mesh for these rounds, which seek only long waves
MOST_ROUNDS = 7
SETTLED = 0.02  # the change of the thickness that ends them, as a share of its RMS
LONGEST_STEP = 0.4  # in the logarithm of the contrast
FARTHEST = 3.0  # the factor by which the contrast may differ from the given one
NUDGE = 0.1  # of the contrast, and of the anomaly's range, for finite differences
# A change of the regional moves the floor by about its slab, and by more in a narrow basin.
RESPONSES = (0.5, 4.0)


@dataclass(frozen=True)
class Calibration:
    """The `regional` in mGal, the `contrast` in kg/m³, and the `solution` for them on a `basin`.

    `sites` are all of its cells, and `controls` the places of known depth. The `covariance` is
    that of their errors.
    """

    basin: Basin
    regional: Array
    contrast: float
    solution: Solution
    sites: Sites
    controls: Sites
    covariance: WithGravity


def calibrate(
    basin: Basin, given: float, places: Array, thicknesses: Array, progress: Progress
) -> Calibration:
    """For controls with these `thicknesses`, and a positive contrast that is `given` in kg/m³."""
    coarse = basin.at_most(SIDE)
    inversion = Inversion(coarse)
    mesh = coarse.mesh
    prior = _prior(coarse, given, thicknesses)

    # The first round takes each control for a slab, and keeps the given contrast.
    slabs = mesh.sample(coarse.anomaly, places) / (SLAB * given)
    level = float(np.median(slabs - thicknesses)) * SLAB * given
    response = np.full(len(places), -1 / (SLAB * given))
    at = Sites(places, thicknesses, response, -thicknesses, slabs + level * response)
    covariance = prior.tuned(at, thicknesses - at.base, prior.sizes, progress)
    regional = level + _most_probable(coarse, covariance, at, thicknesses)[0]
    contrast = given
    solution = inversion.solve(regional, contrast, progress.quiet())

    rounds = progress.part(0, 1 if coarse is basin else 0.4)
    for done in range(1, MOST_ROUNDS + 1):
        rounds.advance(done / MOST_ROUNDS)
        responses = _responses(inversion, regional, contrast, solution, progress.quiet())
        factor = math.log(contrast / given)
        sites = _linearised(coarse, solution, responses, regional - level, factor)
        at = _at_controls(mesh, sites, places, thicknesses == 0, factor)
        covariance = prior.tuned(at, thicknesses - at.base, covariance.sizes, progress)
        better, wanted = _most_probable(coarse, covariance, at, thicknesses)
        allowed = np.clip(wanted, -math.log(FARTHEST), math.log(FARTHEST)) - factor
        allowed = np.clip(allowed, -LONGEST_STEP, LONGEST_STEP)
        share = allowed / (wanted - factor) if wanted != factor else 1.0
        shift = share * (level + better - regional)
        change = (responses[0] * shift + responses[1] * allowed)[coarse.known]
        size = np.linalg.norm(solution.thickness[coarse.known])
        if done == MOST_ROUNDS or np.linalg.norm(change) <= SETTLED * size:
            break
        regional = regional + shift
        contrast *= math.exp(allowed)
        solution = inversion.solve(regional, contrast, progress.quiet(), solution.thickness)

    if coarse is not basin:
        cells = basin.mesh.places
        regional, start, *responses = (
            mesh.sample(each, cells, 3).reshape(basin.mesh.shape)
            for each in (regional, solution.thickness, *responses)
        )
        solution = Inversion(basin).solve(regional, contrast, progress.part(0.4, 1), start)
        sites = _linearised(basin, solution, responses, regional - level, factor)
        at = _at_controls(basin.mesh, sites, places, thicknesses == 0, factor)
        covariance = prior.tuned(at, thicknesses - at.base, covariance.sizes, progress)
    return Calibration(basin, regional, contrast, solution, sites, at, covariance)


def _prior(basin: Basin, contrast: float, thicknesses: Array) -> WithGravity:
    """First guesses, in proportion to the map. They are judgements, and not tuned."""
    slab = SLAB * contrast
    amplitude = basin.amplitude
    typical = min(amplitude / slab, basin.deepest) / 2
    sizes = Sizes(
        regional=0.1 * amplitude,
        regional_length=0.3 * basin.mesh.width,
        shallow=basin.noise / slab + 0.02 * typical,
        share=0.1,
        relief_length=basin.mesh.cell + typical,
    )
    return WithGravity(sizes, 2 * (amplitude + slab * float(thicknesses.max())))


def _responses(
    inversion: Inversion, regional: Array, contrast: float, solution: Solution, progress: Progress
) -> list[Array]:
    """The change of the thickness for each mGal of regional, and each factor of e in contrast.

    Both are smoothed over a cell, since the finest detail of a difference is noise.
    """
    start = solution.thickness
    nudge = NUDGE * inversion.basin.amplitude / 2
    raised = inversion.solve(regional + nudge, contrast, progress, start, STEPS // 2)
    denser = inversion.solve(regional, contrast * math.exp(NUDGE), progress, start, STEPS // 2)
    least, most = np.divide(RESPONSES, SLAB * contrast)
    by_regional = ndimage.gaussian_filter((raised.signed - solution.signed) / nudge, 1)
    by_contrast = ndimage.gaussian_filter((denser.thickness - start) / NUDGE, 1)
    return [by_regional.clip(-most, -least), by_contrast.clip(-RESPONSES[1] * start, 0)]


def _linearised(
    basin: Basin, solution: Solution, responses: list[Array], regional: Array, factor: float
) -> Sites:
    by_regional, by_contrast = responses
    base = solution.signed - by_regional * regional - by_contrast * factor
    maps = (solution.thickness, by_regional, by_contrast, base)
    return Sites(basin.mesh.places, *(each.ravel() for each in maps))


def _at_controls(mesh: Mesh, sites: Sites, places: Array, bare: Array, factor: float) -> Sites:
    """The `sites`, which are all of a mesh's cells, at the controls.

    Those that are `bare` say nothing of the contrast. Otherwise the false fill on a wide outcrop
    would be thinned by raising it.
    """
    maps = (sites.thickness, sites.by_regional, sites.by_contrast, sites.base)
    thickness, by_regional, by_contrast, base = (
        mesh.sample(each.reshape(mesh.shape), places) for each in maps
    )
    dropped = by_contrast * bare
    return Sites(places, thickness, by_regional, by_contrast - dropped, base + dropped * factor)


def _most_probable(
    basin: Basin, covariance: WithGravity, at: Sites, thicknesses: Array
) -> tuple[Array, float]:
    """The regional on the mesh, and the logarithm of the contrast over the given one."""
    weights = Kriging(covariance, at, thicknesses - at.base).weights
    shared = covariance.regional(cdist(basin.mesh.places, at.places))
    regional = shared @ (weights * at.by_regional)
    return regional.reshape(basin.mesh.shape), float(CONTRAST_SPREAD**2 * weights @ at.by_contrast)
