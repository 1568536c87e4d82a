"""A free-air grid on the ground, from a model of the complete Bouguer anomaly and a DEM."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...datatypes.products import FIELD
from ...errors import RectharmError
from ...io.text.coordinates import words_of
from ...io.writing import Band, Raster
from ...projection.new_lattice import all_centres
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ...units import MGAL, in_metres_per_second2
from ..bouguer.density import estimate_density
from ..bouguer.misses import misses_of
from ..models.maps import Maps
from ..models.saved import SavedModel
from ..terrain.attraction import bouguer_cap
from ..terrain.dem import OpenDem
from ..terrain.opening import relief_around
from .load import PointSurvey

SAMPLE = 3000  # readings that are held against the DEM
# A Bouguer anomaly still follows the relief by a wrong density, but by under so many kg/m³.
LEFT_OVER = 1200
OTHER_ANOMALIES = re.compile(r"simple\w*|sba|iso|isostatic\w*|free\w*|faa|residual")
REMEDY = "To put the terrain back, grid the complete Bouguer anomaly in mGal."


def check_name(name: str) -> None:
    """Another anomaly can be as smooth as the complete one, and then only its name shows it."""
    if any(map(OTHER_ANOMALIES.fullmatch, words_of(name))):
        raise RectharmError(f'By its name, "{name}" is another anomaly. {REMEDY}')


@dataclass(frozen=True)
class Terrain:
    """The DEMs, and the `density` and the `sea` with which the readings were reduced."""

    dems: Sequence[OpenDem]
    density: float
    sea: bool

    def check(self, survey: PointSurvey, unit: str, progress: Progress) -> None:
        """Refuse readings that are not the Bouguer anomaly on this DEM, before they are fitted."""
        if survey.absolute or (unit and in_metres_per_second2(unit) != MGAL):
            what = "absolute gravity" if survey.absolute else f"in {unit}"
            raise RectharmError(f"The readings are {what}. {REMEDY}")
        some = np.random.default_rng(0).permutation(len(survey.readings))[:SAMPLE]
        x, y, heights = survey.places[survey.rows[some]].T
        relief = relief_around(self.dems, x, y, survey.crs, self.sea, progress)
        found = relief.attraction(heights, False, None, progress)
        misses_of(heights, found.footing, False, progress)
        readings = survey.readings[some]
        left = estimate_density(readings.plan, readings.values, found.of_rock(heights))
        if left and left.rules_out(-LEFT_OVER, LEFT_OVER):
            raise RectharmError(
                f"The readings still follow the relief, as over a density of {left.density:,.0f} "
                f"kg/m³, so they are no Bouguer anomaly. {REMEDY}"
            )

    def free_air(self, model: SavedModel, lowest: float, progress: Progress) -> Raster:
        """The model on the ground or the sea, plus the attraction of the relief there.

        The model is not continued below the `lowest` reading, where it would only be amplified.
        """
        covered = model.covered
        x, y = (each[covered.ravel()] for each in all_centres(model.grid))
        relief = relief_around(self.dems, x, y, model.grid.crs, self.sea, progress.quiet())
        found = relief.attraction(None, False, None, progress)
        on_surface = np.maximum(found.elevation, 0) if self.sea else found.elevation
        if lost := np.count_nonzero(np.isnan(on_surface)):
            words = f"The DEM has no elevation on {counted(lost, 'cell')}, which stay empty."
            progress.warn_of("gaps", words)
        heights = np.full(covered.shape, np.nan)
        heights[covered] = np.maximum(on_surface, lowest)
        maps = Maps(model, model.grid, heights)
        values = maps.band(FIELD, progress.quiet()).values
        values[covered] += bouguer_cap(found.ground, on_surface, self.density, self.sea)
        values[covered] -= found.terrain(self.density)
        band = Band(values, "free-air anomaly on the ground", "mGal")
        return maps.raster([band], {"DENSITY_KG_M3": f"{self.density:g}"})
