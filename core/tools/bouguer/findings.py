"""What a reduction has to say: facts for the log and the report, and warnings."""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted, span
from ..terrain.attraction import Attraction
from ..terrain.footing import AWASH
from ..terrain.rings import CAP
from .anomalies import Anomalies
from .options import FORMULAE

ROCKS = 1500, 3400  # kg/m³: from loose sediment to peridotite
# A DEM is too small if the ground beyond it may shift one station by this many mGal against
# another. That is about what a good terrain correction errs by.
TOLERABLE = 0.1


def facts_of(anomalies: Anomalies) -> dict[str, str]:
    stations = anomalies.stations
    reduction = anomalies.reduction
    reduced = counted(np.isfinite(stations.free_air).sum(), "station")
    facts = {
        "Stations": f"Reduced {reduced}, at {_range(stations.heights, 0)} m above sea level.",
        "Normal gravity": f"Normal gravity is by the {_formula(reduction.formula)}.",
        "Density": f"The reduction's density is {anomalies.density:,.0f} kg/m³. "
        + _estimate(anomalies),
    }
    found = anomalies.attraction
    misses = anomalies.misses
    if not (found and misses):
        facts["Terrain"] = "There is no DEM, so there is no terrain or isostatic correction."
        return facts
    facts["Terrain"] = f"The terrain correction is {_range(anomalies.columns['terrain'], 2)} mGal."
    facts["Reach"] = _reach(found, anomalies.density)
    if (afloat := np.count_nonzero(found.aloft)) and not reduction.airborne:
        facts["At sea"] = f"{counted(afloat, 'station is', 'stations are')} taken to be at sea."
    if afloat < len(found.aloft):
        facts["Heights"] = (
            f"On level ground the stations are {misses.offset:+.1f} m from the DEM. All of them "
            f"scatter about it by {misses.scatter:.1f} m, and it is bent through each."
        )
    facts["Isostasy"] = (
        f"The roots are Airy's, under {reduction.crust_thickness / 1000:g} km of crust and with a "
        f"contrast of {reduction.root_contrast:g} kg/m³."
    )
    return facts


def warn_of_doubts(anomalies: Anomalies, progress: Progress) -> None:
    stations = anomalies.stations
    below = stations.heights < -AWASH
    if anomalies.sea and below.any():
        progress.warn_of(
            "heights",
            f"{counted(below.sum(), 'station is', 'stations are')} below sea level "
            f"({stations.named(below)}), and so taken to be on the sea floor. If that is dry "
            f"land, turn on {setting('dry')}. For readings on a ship, the height is 0.",
        )
    estimate = anomalies.estimate
    if estimate and estimate.rules_out(*ROCKS):
        progress.warn_of(
            "mismatch",
            f"Gravity changes with height as it would over a density of {estimate.density:,.0f} "
            "kg/m³, which no rock has. Heights in feet give about 5,900, and readings that are "
            "corrected for height already give 7,400 or more. Check the fields and their units.",
        )
    if anomalies.attraction and anomalies.misses:
        _warn_of_dem(anomalies, anomalies.attraction, anomalies.misses.flagged, progress)


def _warn_of_dem(
    anomalies: Anomalies, found: Attraction, flagged: Array, progress: Progress
) -> None:
    stations = anomalies.stations
    if (off := np.isnan(found.rock)).any():
        progress.warn_of(
            "gaps",
            f"The DEM has no elevation at {counted(off.sum(), 'station')} ({stations.named(off)}). "
            'They have a "dem_flag" of 2, and no terrain correction. An outer DEM would serve.',
        )
    if flagged.any():
        worst = np.abs(anomalies.columns["dem_miss"][flagged]).max()
        progress.warn_of(
            "heights",
            f"{counted(flagged.sum(), 'station misses', 'stations miss')} the DEM, by up to "
            f'{worst:.0f} m ({stations.named(flagged)}). They have a "dem_flag" of 1. Check their '
            "heights and places: a height that is 10 m out moves the Bouguer anomaly by 2 mGal.",
        )
    likely = anomalies.density * found.likely[~off]
    if np.ptp(np.append(likely, 0)) > TOLERABLE:
        remedy = f"Add a wider, outer DEM{with_setting('outer_dem')}."
        progress.warn_of("edges", f"{_reach(found, anomalies.density)} {remedy}")


def _formula(key: str) -> str:
    return FORMULAE[key] if key == "1930" else f"formula of {FORMULAE[key]}"


def _range(values: Array, decimals: int) -> str:
    return span(*(f"{end:,.{decimals}f}" for end in (np.nanmin(values), np.nanmax(values))))


def _estimate(anomalies: Anomalies) -> str:
    estimate = anomalies.estimate
    if not estimate or 2 * estimate.error > ROCKS[1] - ROCKS[0]:
        return "These stations are too few, or too level, to show a density of their own."
    caveat = "" if anomalies.attraction else " With no DEM, that is too low in hills."
    return (
        f"The stations themselves suggest {round(estimate.density, -1):,.0f} ± "
        f"{max(round(estimate.error, -1), 10):,.0f} kg/m³.{caveat}"
    )


def _reach(found: Attraction, density: float) -> str:
    reach = found.reach[np.isfinite(found.rock)]
    if reach.min() >= CAP:
        return f"The DEM reaches the full {CAP / 1000:.1f} km around every station."
    likely = density * found.likely[np.nanargmax(np.abs(found.likely))]
    return (
        f"The DEM reaches {reach.min() / 1000:.3g} km around every station, and "
        f"{np.median(reach) / 1000:.3g} km around a typical one, of the {CAP / 1000:.1f} km that "
        f"count. Ground like its own would add up to {likely:.2f} mGal to a terrain correction, "
        f"and ground as high or low as any in it {density * np.nanmax(found.most):.2f} mGal."
    )
